//! JSON and JSON Lines.

use std::io::Cursor;

use thetagrid_tables::Reader;

use crate::{assert_mentions, expected, read, refusal};

pub(crate) const FIRST: &str = r#"{"type": "put", "exercise": "american", "spot": 1250.5, "strike": 1300,
    "expiry": 0.5, "rate": "5.72%", "yield": 0.01, "vol": 0.2, "note": "a \"}\" {"}"#;
pub(crate) const SECOND: &str = r#"{"Type": "call", "spot": 100, "strike": 95.25, "expiry": 1.125, "rate": -5e-3,
    "yield": null, "vol": 0.35, "dividends": [[0.25, 1.2], {"time": 0.75, "amount": "2%"}]}"#;

fn on_one_line(record: &str) -> String {
    record.replace('\n', "")
}

#[test]
fn arrays_lines_and_wrappers() {
    let forms = [
        format!("[\n{FIRST},\n{SECOND}\n]\n"),
        format!("\u{feff}[{FIRST},{SECOND}]"),
        format!("{}\r\n\r\n{}", on_one_line(FIRST), on_one_line(SECOND)),
        format!("// a {{book}}\n{FIRST}\n{}", SECOND.replace("]}", "],}")),
        format!("```json\n{FIRST}\n{SECOND}\n```"),
        format!("{{\"version\": 1, \"options\": [\n{FIRST},\n{SECOND}]}}"),
    ];
    for form in forms {
        assert_eq!(read(&form).requests(), expected(), "{form}");
    }
    assert_eq!(read(SECOND).requests(), expected()[1..]);
}

#[test]
fn tables_by_column() {
    let plain =
        read("type,spot,strike,expiry,rate,vol\nput,100,90,1,0.05,0.2\ncall,100,95,1,0.05,0.2")
            .requests();
    for form in [
        r#"{"type":["put","call"],"spot":[100,100],"K":[90,95],"T":[1,1],"r":[0.05,0.05],"vol":[0.2,0.2]}"#,
        r#"{"type":{"0":"put","1":"call"},"spot":{"0":100,"1":100},"K":{"0":90,"1":95},"T":{"0":1,"1":1},"r":{"0":0.05,"1":0.05},"vol":{"0":0.2,"1":0.2}}"#,
        r#"{"columns":["type","spot","K","T","r","vol"],"data":[["put",100,90,1,0.05,0.2],["call",100,95,1,0.05,0.2]]}"#,
        r#"{"spot":100,"T":1,"r":0.05,"vol":0.2,"puts":[{"strike":90}],"calls":[{"strike":95}]}"#,
    ] {
        assert_eq!(read(form).requests(), plain, "{form}");
    }
}

#[test]
fn a_key_that_first_appears_late_is_read() {
    let lines = format!("{}\n", on_one_line(FIRST)).repeat(3000) + &on_one_line(SECOND);
    assert_eq!(read(lines).requests()[3000], expected()[1]);
}

#[test]
fn numbers_are_not_subject_to_the_decimal_commas_of_strings() {
    let reading = read(
        r#"{"type": "put", "spot": 1.250, "strike": "1,5", "expiry": 1, "rate": "0,05", "vol": 0.2}"#,
    );
    assert_eq!(reading.requests()[0].market().spot(), 1.25);
}

#[test]
fn a_broken_record_costs_no_other() {
    let good = on_one_line(FIRST);
    for broken in [
        r#"{"type": "put", "spot":"#,
        r#"{"type": "pu"#,
        r#"{"spot": 1, "spot": 2}"#,
        "oops",
        r#"{"type": "p", "strike": NaN}"#,
    ] {
        let reading = read(format!("{good}\n{broken}\n{good}\n"));
        assert_eq!(
            reading.rows.iter().map(Result::is_ok).collect::<Vec<_>>(),
            [true, false, true],
            "{broken}"
        );
        assert_mentions(reading.status(1), &["line 2"]);
    }
    assert_mentions(read(format!("[{FIRST},{SECOND},")).status(2), &["record 3", "cut short"]);
    assert_mentions(&refusal("[]"), &["empty"]);
}

#[test]
fn rows_and_fields_at_any_depth() {
    let plain = read("type,spot,strike,expiry,rate,vol\ncall,100,90,1,0,0.2\nput,100,90,1,0,0.3");
    for form in [
        r#"{"data":{"market":{"spot":100,"rate":0},"expiries":[{"T":1,"calls":[{"K":90,"vol":0.2}],"puts":[{"K":90,"vol":0.3}]},{"T":2,"calls":[]}]}}"#,
        r#"[{"spot":100,"r":0,"T":1,"calls":[{"K":90,"vol":0.2}],"puts":[{"K":{"raw":90,"fmt":"90.00"},"vol":0.3}]}]"#,
        r#"{"spot":100,"r":0,"T":1,"callMap":{"90.0":[{"vol":0.2}]},"putMap":{"90.0":[{"vol":0.3}]}}"#,
        r#"{"0":{"type":"call","S":100,"K":90,"T":1,"r":0,"vol":0.2},"1":{"type":"put","S":100,"K":90,"T":1,"r":0,"vol":0.3}}"#,
        r#"[{"terms":{"side":"C","strike":90,"expiry":1},"underlying":{"last":100},"r":0,"vol":0.2},
            {"terms":{"side":"P","strike":90,"expiry":1},"underlying":{"last":100},"r":0,"vol":0.3}]"#,
    ] {
        assert_eq!(read(form).requests(), plain.requests(), "{form}");
    }
}

#[test]
fn an_object_in_a_complete_row_is_passed_through_unread() {
    let members = r#"[{"meta":{"dividends":"0.1:5"},"legs":[{"K":1}],"#;
    let reading = read(FIRST.replacen('{', members, 1) + "]");
    assert_eq!(reading.requests(), expected()[..1]);
    assert!(reading.echo.starts_with("meta,legs,type,"), "{}", reading.echo);
}

#[test]
fn nesting_beyond_the_limit_is_only_text() {
    let deep = format!("{}1{}", r#"{"a":[{"b":"#.repeat(20_000), "}]}".repeat(20_000));
    assert_mentions(&refusal(deep), &["no column"]);
}

#[test]
fn a_long_shared_field_reaches_each_row_in_small_batches_and_is_not_echoed() {
    let dividends = vec!["[0.5,0.001]"; 5000].join(",");
    let rows = vec![r#"{"strike":95}"#; 30_000].join(",");
    let book = format!(
        r#"{{"type":"put","S":100,"T":1,"r":0,"vol":0.2,"dividends":[{dividends}],"rows":[{rows}]}}"#
    );
    let mut reader = Reader::new(Cursor::new(book), "book", &crate::options()).unwrap();
    assert_eq!(reader.output_columns(&[]), ["type", "S", "T", "r", "vol", "strike"]);
    let batch = reader.next_batch(30_000).unwrap().unwrap();
    let request = batch.rows().last().unwrap().fields().unwrap().request().unwrap();
    assert!(batch.rows().len() < 100 && request.market().dividends().len() == 5000);
}
