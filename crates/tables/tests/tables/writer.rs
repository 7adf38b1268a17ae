//! The table writer and its files.

use std::fs;
use std::io::Write;

use proptest::prelude::*;
use thetagrid_tables::{Cell, Format, Output, Reader, TableWriter};

use crate::damage::seeded;
use crate::{options, read};

fn written(format: Format, columns: &[&str], rows: &[&[Cell<'_>]]) -> String {
    let mut table = TableWriter::new(Vec::new(), format, columns);
    rows.iter().for_each(|row| table.write_row(row.iter().copied()).unwrap());
    String::from_utf8(table.finish().unwrap()).unwrap()
}

#[test]
fn formulas_are_neutralised_and_negative_numbers_are_not() {
    let passed = |text: &str| {
        let echo =
            read(format!("type,spot,strike,expiry,rate,vol,note\nput,1,1,1,0,1,{text}")).echo;
        echo.rsplit_once("0,1,").unwrap().1.trim_end().to_owned()
    };
    for formula in ["=1+1", "+A1", "-2+3", "-E5", "@SUM(A1)", "-1-1", "＝1"] {
        assert_eq!(passed(formula), format!("'{formula}"));
    }
    for harmless in ["-0.5", "-1e-3", "+2.17", "-5%", "-", "a=b", "\"-4,650\""] {
        assert_eq!(passed(harmless), harmless);
    }
    assert_eq!(passed("a;=1"), "\"a;=1\"");
    assert_eq!(
        written(Format::Csv, &["=name"], &[&[Cell::Text(" =1,\"2\"")]]),
        "'=name\n\"' =1,\"\"2\"\"\"\n"
    );
}

#[test]
fn json_keeps_numbers_and_text_apart() {
    let row = ["1.50", "007", "", "12345678901234567890", "a\"\n"].map(Cell::Given);
    let text =
        written(Format::Json, &["a", "b", "c", "d", "e", "f"], &[&row, &[Cell::Number(f64::NAN)]]);
    let parsed: serde_json::Value = serde_json::from_str(&text).unwrap();
    let first = serde_json::json!({"a": 1.5, "b": "007", "c": null, "d": "12345678901234567890", "e": "a\"\n", "f": null});
    assert_eq!((&parsed[0], parsed[1]["a"].is_null()), (&first, true));
    assert_eq!(written(Format::Json, &["a"], &[]), "[]\n");
}

#[test]
fn a_text_table_lines_up_decimal_points_and_sends_no_escapes() {
    let rows: [&[Cell<'_>]; 2] = [
        &[Cell::Text("日本"), Cell::Number(100.0 / 3.0), Cell::Rough(1.2345e-5)],
        &[Cell::Text("\u{1b}[m"), Cell::Number(5.5), Cell::Empty],
    ];
    let lines = ["id          price    error", "日本  33.33333333  1.23e-5", " [m    5.5", ""];
    assert_eq!(written(Format::Table, &["id", "price", "error"], &rows), lines.join("\n"));
}

#[test]
fn output_columns_are_distinct() {
    let book = "type,spot,strike,expiry,rate,vol,price,input_price,note,note\n";
    let columns =
        Reader::new(book.as_bytes(), "book", &options()).unwrap().output_columns(&["price"]);
    assert_eq!(columns[6..], ["input_price_2", "input_price", "note", "note_2", "price"]);
}

#[test]
fn an_abandoned_file_leaves_the_old_one_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("prices.csv");
    fs::write(&path, "old").unwrap();
    let draft = || {
        let mut output = Output::create(&path).unwrap();
        output.write_all(b"new").and_then(|()| output.flush()).unwrap();
        output
    };
    drop(draft());
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    draft().commit().unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "new");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_link_and_its_target_s_permissions_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (target, link) = (folder.path().join("target.csv"), folder.path().join("link.csv"));
    fs::write(&target, "old").unwrap();
    fs::set_permissions(&target, fs::Permissions::from_mode(0o600)).unwrap();
    symlink(&target, &link).unwrap();
    assert!(Output::ensure_distinct(Some(&link), &target).is_err());
    Output::create(&link).unwrap().commit().unwrap();
    assert!(link.is_symlink());
    let metadata = fs::metadata(&target).unwrap();
    assert_eq!((metadata.len(), metadata.permissions().mode() & 0o777), (0, 0o600));
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn numbers_read_back_to_the_same_bits(value in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL) {
        let text = written(Format::Csv, &["x"], &[&[Cell::Number(value)]]);
        prop_assert_eq!(text[2..].trim_end().parse::<f64>().unwrap().to_bits(), value.to_bits());
    }

    #[test]
    fn text_reads_back_as_it_was_written(note in "[a-z][a-z,;\"\n\t é]{0,8}[a-z\"]") {
        let row = ["put", "1", "1", "1", "0", "1", &note].map(Cell::Text);
        let book = written(Format::Csv, &["type", "spot", "strike", "expiry", "rate", "vol", "note"], &[&row]);
        prop_assert_eq!(read(&book).echo, book);
    }
}
