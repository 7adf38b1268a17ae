//! The ways in which a delimited file gets saved.

use thetagrid_tables::Field;

use crate::{BOOK, assert_mentions, expected, options, read, try_read};

#[track_caller]
fn assert_reads_as_clean(bytes: impl AsRef<[u8]>) {
    assert_eq!(read(bytes).requests(), expected());
}

#[test]
fn a_clean_book_passes_through_unchanged_and_without_warnings() {
    let reading = read(BOOK);
    assert_eq!(reading.requests(), expected());
    assert_eq!((reading.echo.as_str(), reading.warnings.len()), (BOOK, 0));
}

#[test]
fn encodings() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{BOOK}");
    let forms: [Vec<u8>; 6] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(BOOK, u16::to_le_bytes),
        utf16(BOOK, u16::to_be_bytes),
        BOOK.chars().map(|latin| latin as u8).collect(),
    ];
    for form in forms {
        assert_eq!(read(form).echo, BOOK);
    }
}

#[test]
fn another_code_page_is_warned_of_and_can_be_named() {
    let book = BOOK.replace("café", "пут");
    let bytes = encoding_rs::WINDOWS_1251.encode(&book).0;
    assert_mentions(&read(&bytes).warnings[0], &["--encoding"]);
    assert_eq!(try_read(&bytes, &options().with_encoding("cp1251")).unwrap().echo, book);
}

#[test]
fn characters_and_line_ends_survive_the_edge_of_a_buffer() {
    let rows = "put,100,100,1,0.05,0.2,€€€\nput,100,100,1,0.05,0.2,\"é,\r\né\"\n".repeat(4000);
    for padding in 0..8 {
        let book =
            format!("type,spot,strike,expiry,rate,vol,note{}\n{rows}bad\n", "x".repeat(padding));
        let reading = read(book.replace("\"\n", "\"\r\n").replace("€\n", "€\r\n"));
        assert!(reading.echo.starts_with(book.trim_end()));
        assert_mentions(reading.status(8000), &["line 12002:"]);
    }
}

#[test]
fn separators_line_ends_quotes_and_spaces() {
    let quoted = BOOK.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\", \"")));
    let forms = [
        BOOK.replace(',', ";"),
        BOOK.replace(',', "\t"),
        BOOK.replace(',', "|"),
        BOOK.replace(',', " ,\u{a0}"),
        BOOK.replace('\n', "\r\n"),
        BOOK.replace('\n', "\r"),
        BOOK.replace('\n', ",\n"),
        BOOK.trim_end().into(),
        quoted.collect(),
        format!("sep=;\n{}", BOOK.replace(',', ";")),
    ];
    for form in forms {
        assert_eq!(read(&form).echo, BOOK, "{form}");
    }
    assert_eq!(
        read("type spot  strike expiry rate vol\n put 100 95 1 0.05 0.2 \n").requests()[0]
            .contract()
            .strike(),
        95.0
    );
}

#[test]
fn titles_empty_rows_and_joined_files() {
    let (header, rows) = BOOK.split_once('\n').unwrap();
    let forms = [
        format!("Options book, March\nDate,2026-03-02\n\n{header}\n\n  \n{rows},,,,\n"),
        format!("{header}\n,,-,-,-,-,-,-,,\n{rows}"),
        format!("```csv\n{BOOK}```\n"),
        format!("{BOOK}\u{feff}{header}\n# checked\n"),
        format!("{BOOK}Total,,1350.5,1395.25,,,,,,\n"),
    ];
    for form in forms {
        assert_eq!(read(&form).echo, BOOK, "{form}");
    }
    assert_mentions(
        &read("Yield: 2%\ntype,spot,strike,expiry,rate,vol\n").warnings[0],
        &["line 1", "--yield"],
    );
}

#[test]
fn decimal_commas_thousands_and_percentages() {
    let header = "type;exercise;spot;strike;expiry;rate;yield;vol;dividends\n";
    for rows in [
        "P;American;1.250,5;1.300;0,5;0,0572;0,01;0,2;\nC;;100;95,25;1,125;-0,005;;0,35;0,25:1,2 0,75:2%",
        "p;A;1 250,50 €;1\u{202f}300;0,5;5,72 %;1%;20%;-\nc;E;100;95,25;1,125;−0,5%;;35%;0.25:1.2 0.75:2%",
        "PUT;AM;$1,250.50;1,300;6m;572bp;1e-2;2E-1;0\nCall.;eu;１００;95.25;1.125y;(0.005);;.35;0.25: 1.2, 0.75: 2 %",
        "put;american;1'250.5;1'300;0.5;0.0572;0.01;0.2;NA\ncall;;100;95.25;1.125;-0.005;;0.35;0.25:1.2,0.75:2%",
    ] {
        assert_reads_as_clean(format!("{header}{rows}"));
    }
}

#[test]
fn usual_column_names_and_units() {
    let rows = BOOK.split_once('\n').unwrap().1;
    assert_reads_as_clean(format!("C/P,Style,S0,K,T,r,q,sigma,Divs,note\n{rows}"));
    assert_reads_as_clean(format!(
        "Option Type,EXERCISE,Spot (USD),strike_price,Maturity [years],Risk-free rate,dividendYield,Volatility,dividends,x\n{rows}"
    ));
    let plain = read("type,spot,strike,expiry,rate,vol\nput,100,95,0.2,0.0572,0.2").requests();
    for book in [
        "type,spot,strike,expiry (days),rate %,vol_pct\nput,100,95,73,5.72,20",
        "type,spot,strike,DTE,rate (bp),vol (%)\nput,100,95,73,572,20%",
        "type,spot,strike,expiry,rate,vol\n,USD,USD,days,%,[%]\nput,100,95,73,5.72,20",
    ] {
        assert_eq!(read(book).requests(), plain, "{book}");
    }
}

#[test]
fn date_spellings() {
    let options = options().with_default(Field::Date, "2026-03-02");
    for date in [
        "2026-06-18",
        "2026/6/18",
        "20260618",
        "1781740800000",
        "2026-06-18T16:00:00-04:00",
        "2026-06-18 00:00:00",
        "18/06/2026",
        "6/18/2026",
        "6/18/26",
        "18.06.2026",
        "18-06-2026",
        "18-Jun-2026",
        "18JUN26",
        "18 June 2026",
        "\"June 18th, 2026\"",
        "Thu Jun 18 2026",
        "6/18/2026 4:00 PM",
        "2026年6月18日",
    ] {
        let book = format!("type,spot,strike,expiry,rate,vol\nput,100,95,{date},0.05,0.2");
        let expiry = try_read(book, &options).unwrap().requests()[0].contract().expiry();
        assert_eq!(expiry, 108.0 / 365.0, "{date}");
    }
}

#[test]
fn flags_fill_only_what_is_missing_and_keep_their_decimal_point() {
    let options = [(Field::Type, "put"), (Field::Rate, "0.04"), (Field::Spot, "1.250")]
        .into_iter()
        .fold(options(), |options, (field, text)| options.with_default(field, text));
    let requests = try_read("strike;expiry;rate;vol\n1,5;1;;0,2\n1,5;1;0,01;0,2", &options)
        .unwrap()
        .requests();
    assert_eq!(
        requests.iter().map(|it| it.market().rate().at(0.0)).collect::<Vec<_>>(),
        [0.04, 0.01]
    );
    assert_eq!(requests[0].market().spot(), 1.25);
}
