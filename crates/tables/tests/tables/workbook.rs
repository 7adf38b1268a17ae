//! Workbooks, which are written here part by part.

use std::io::{Cursor, Write};

use thetagrid_tables::Field;
use zip::write::SimpleFileOptions;

use crate::{assert_mentions, expected, options, read, refusal, try_read};

const STYLES: &str = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0.0&quot;%&quot;"/>
<numFmt numFmtId="165" formatCode="0.0\%"/><numFmt numFmtId="166" formatCode="0.0_%"/></numFmts>
<cellXfs><xf numFmtId="0"/><xf numFmtId="10"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="166"/></cellXfs></styleSheet>"#;

/// A sheet whose table starts at B2. `%0.2` is a percent cell, `@46191` a date cell, `~20` a
/// number shown with a literal percent sign, and `=1+1` a formula without a result.
pub(crate) fn sheet(table: &str) -> String {
    let cell = |place: String, text: &str| match text.split_at_checked(1) {
        None => String::new(),
        Some(("%", number)) => format!(r#"<c r="{place}" s="1"><v>{number}</v></c>"#),
        Some(("@", serial)) => format!(r#"<c r="{place}" s="2"><v>{serial}</v></c>"#),
        Some(("~", number)) => format!(r#"<c r="{place}" s="3"><v>{number}</v></c>"#),
        Some(("=", formula)) => format!(r#"<c r="{place}"><f>{formula}</f><v></v></c>"#),
        _ if text.parse::<f64>().is_ok() => format!(r#"<c r="{place}"><v>{text}</v></c>"#),
        _ => format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let rows = (2..).zip(table.lines()).map(|(row, line)| {
        let cells =
            ('B'..).zip(line.split(',')).map(|(column, text)| cell(format!("{column}{row}"), text));
        format!(r#"<row r="{row}">{}</row>"#, cells.collect::<String>())
    });
    format!("<worksheet><sheetData>{}</sheetData></worksheet>", rows.collect::<String>())
}

/// Sheets named `Sheet1` and on.
pub(crate) fn workbook(sheets: &[impl AsRef<[u8]>]) -> Vec<u8> {
    const TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let each = |part: &dyn Fn(usize) -> String| (1..=sheets.len()).map(part).collect::<String>();
    let names = each(&|n| format!(r#"<sheet name="Sheet{n}" sheetId="{n}" r:id="rId{n}"/>"#));
    let links = each(&|n| {
        format!(
            r#"<Relationship Id="rId{n}" Type="{TYPES}/worksheet" Target="worksheets/sheet{n}.xml"/>"#
        )
    });
    let root = format!(
        r#"<Relationship Id="rId1" Type="{TYPES}/officeDocument" Target="xl/workbook.xml"/>"#
    );

    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, bytes: &[u8]| {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    };
    add("_rels/.rels", format!("<Relationships>{root}</Relationships>").as_bytes());
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{TYPES}"><sheets>{names}</sheets></workbook>"#).as_bytes(),
    );
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>").as_bytes());
    add("xl/styles.xml", STYLES.as_bytes());
    for (n, sheet) in (1..).zip(sheets) {
        add(&format!("xl/worksheets/sheet{n}.xml"), sheet.as_ref());
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_sheet_reads_as_the_clean_book() {
    let reading = read(workbook(&[sheet(&format!("Options book\n\n{}", crate::BOOK))]));
    assert_eq!(reading.requests(), expected());
    assert_eq!(reading.echo, crate::BOOK);
}

#[test]
fn dates_and_percentages_mean_what_they_show() {
    let book = workbook(&[sheet(
        "type,spot,strike,date,expiry,rate,vol (%)\nput,100,95,@46083,@46191,%0.07,%0.2\nput,100,95,@46083,@46191,0.07,~20",
    )]);
    let plain = read("type,spot,strike,expiry,rate,vol\nput,100,95,108d,0.07,0.2").requests();
    let reading = read(book);
    assert_eq!(reading.requests(), [plain.clone(), plain].concat());
    assert_mentions(&reading.echo, &["2026-03-02,2026-06-18,7%,20%"]);
}

#[test]
fn a_formula_without_a_result_is_not_an_empty_cell() {
    let reading = read(workbook(&[sheet(
        "type,spot,strike,expiry,rate,vol,yield\nput,100,95,1,0.05,0.2,=1/50",
    )]));
    assert_mentions(reading.status(0), &["row 3", "yield", "#UNCALCULATED"]);
    assert_mentions(&reading.warnings[0], &["save it"]);
}

#[test]
fn the_sheet_is_found_or_named() {
    let book = workbook(&[
        sheet("Read me"),
        sheet(crate::BOOK),
        sheet("type,spot,strike,expiry,vol\nput,1,2,3,0.2"),
    ]);
    let reading = read(&book);
    assert_eq!(reading.requests(), expected());
    assert_mentions(&reading.warnings[0], &["Sheet3", "--sheet"]);
    let third = try_read(&book, &options().with_sheet("sheet3").with_default(Field::Rate, "0"));
    assert_eq!(third.unwrap().requests()[0].contract().strike(), 2.0);
    assert_mentions(
        &try_read(&book, &options().with_sheet("Other")).unwrap_err().to_string(),
        &["`Sheet2`"],
    );
}

#[test]
fn damaged_and_oversized_workbooks_are_refused() {
    let mut book = workbook(&[sheet(crate::BOOK)]);
    assert_mentions(&refusal(&book[..book.len() / 2]), &["not a sound .xlsx"]);

    let far = r#"<worksheet><sheetData><row r="1"><c r="XFD1"><v>1</v></c></row></sheetData></worksheet>"#;
    assert_mentions(&refusal(workbook(&[far])), &["limit", "columns"]);

    // The unzipped size stands 24 bytes into an entry of the archive's directory.
    let entry = book.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    book[entry + 24..entry + 28].copy_from_slice(&3_000_000_000_u32.to_le_bytes());
    assert_mentions(&refusal(&book), &["limit", "GiB"]);
}

#[test]
fn a_percent_sign_that_is_only_text_is_shown_and_one_that_only_pads_is_not() {
    let table = sheet("type,spot,strike,expiry,rate,vol\nput,100,95,1,~0.5,0.2");
    for (style, rate) in [(3, 0.005), (4, 0.005), (5, 0.5)] {
        let book = workbook(&[table.replace(r#"s="3""#, &format!(r#"s="{style}""#))]);
        assert_eq!(read(book).requests()[0].market().rate().at(0.0), rate, "{style}");
    }
}

#[test]
fn a_formula_whose_result_is_zero_is_believed_unless_the_workbook_is_stale() {
    let table = sheet("type,spot,strike,expiry,rate,vol\nput,100,95,1,=1-1,0.2");
    let book = workbook(&[table.replace("<v></v>", "<v>0</v>")]);
    assert_eq!(read(book).requests()[0].market().rate().at(0.0), 0.0);
    let stale = read(include_bytes!("../../../../data/inputs/uncalculated.xlsx"));
    assert_mentions(stale.status(0), &["rate", "#UNCALCULATED"]);
}

#[test]
fn a_merged_cell_fills_its_region_and_a_merged_title_stays_a_title() {
    let table = "Vol\ntype,spot,strike,expiry,vol,rate,yield\nput,100,,1,0.2,0.05\n,90,,1,0.2";
    let regions = ["B2:H2", "B4:B5", "C4:D4", "C5:D5", "G4:H5"];
    let regions = regions.map(|region| format!(r#"<mergeCell ref="{region}"/>"#)).concat();
    let merged = format!("<mergeCells>{regions}</mergeCells></worksheet>");
    let echo = read(workbook(&[sheet(table).replace("</worksheet>", &merged)])).echo;
    assert!(echo.ends_with("put,100,100,1,0.2,0.05,0.05\nput,90,90,1,0.2,0.05,0.05\n"), "{echo}");
}
