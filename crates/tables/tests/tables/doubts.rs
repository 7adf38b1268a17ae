//! Columns whose units are not what their names say, and sources that disagree.

use thetagrid_tables::{Columns, Field, Purpose, ReadOptions, Value};

use crate::{Reading, assert_mentions, options, read, try_read};

/// The Black-Scholes price of a call at the money: spot 100, rate 4%, vol 25%, 91 days.
const CALL: &str = "5.4639";

fn implied() -> ReadOptions {
    let flags = [(Field::Spot, "100"), (Field::Rate, "4%"), (Field::Date, "2026-03-02")];
    let options = ReadOptions::new(Purpose::Implied);
    flags.iter().fold(options, |options, &(field, text)| options.with_default(field, text))
}

fn chain(header: &str, row: &str) -> Reading {
    try_read(format!("{header}\n{row}\n{row}"), &implied()).unwrap()
}

#[track_caller]
fn assert_says_once(reading: &Reading, parts: &[&str]) {
    assert_eq!(reading.warnings.len(), 1, "{:?}", reading.warnings);
    assert_mentions(&reading.warnings[0], parts);
}

#[test]
fn a_sound_chain_gets_no_warning() {
    let row = format!("XYZ260601C00100000,2026-06-01,{CALL},5.4,5.5,25.3");
    assert_eq!(chain("symbol,expiry,mid,bid,ask,IV", &row).warnings, [""; 0]);
}

#[test]
fn whole_numbers_in_a_book_are_years_unless_they_cannot_be() {
    let of = |expiries: &[u32]| {
        let rows: String = expiries.iter().map(|it| format!("put,100,95,{it},0,0.2\n")).collect();
        let reading = read(format!("type,spot,strike,expiry,rate,vol\n{rows}"));
        (reading.rows[0].as_ref().unwrap().contract().expiry(), reading.warnings.len())
    };
    assert_eq!(of(&[1, 5, 10]), (1.0, 0));
    assert_eq!(of(&[30, 60, 90]), (30.0, 1));
    assert_eq!(of(&[29, 91, 365]), (29.0 / 365.0, 1));
    for stray in [999, 2027, 120_000, 2_592_000_001] {
        assert_eq!(of(&[1, stray]).0, 1.0);
    }
}

#[test]
fn days_far_down_a_chain_settle_those_at_its_top() {
    let rows = [1, 8, 29, 91].map(|days| format!("call,100,{days},1\n").repeat(1000)).concat();
    let reading = try_read(format!("type,strike,expiry,quote\n{rows}"), &implied()).unwrap();
    assert_eq!(reading.requests()[0].contract().expiry(), 1.0 / 365.0);
}

#[test]
fn milliseconds_are_told_from_unix_dates() {
    let dated = options().with_default(Field::Date, "2026-03-02");
    for (expiry, days) in [
        ("2592000000", 30.0),
        ("2613600000", 30.25),
        ("2613612345", 2_613_612_345.0 / 86_400_000.0),
        ("23400000", 6.5 / 24.0),
        ("31536000000", 365.0),
        ("1780272000", 91.0),
        ("1780272000000", 91.0),
        ("20260601", 91.0),
    ] {
        let book = format!(r#"{{"type":"put","S":100,"K":95,"r":0,"vol":0.2,"expiry":{expiry}}}"#);
        let years = try_read(book, &dated).unwrap().requests()[0].contract().expiry();
        assert!((365.0 * years - days).abs() < 1e-9, "{expiry}: {years}");
    }
}

#[test]
fn a_date_in_an_unknown_order_is_no_count_of_milliseconds() {
    for expiry in ["18062026", "202606", "202606181600", "946684800"] {
        let reading = read(format!("type,spot,strike,expiry,rate,vol\nput,100,95,{expiry},0,0.2"));
        assert_mentions(reading.status(0), &["expiry"]);
    }
}

#[test]
fn sides_under_unusual_names_are_not_lost_behind_a_last_price() {
    let reading = chain("type,strike,expiry,last,bid_px", &format!("call,100,91d,{CALL},5.4"));
    assert_says_once(&reading, &["--column 'bid=bid_px'"]);
}

#[test]
fn an_expiry_that_contradicts_its_symbol_fails() {
    let reading = chain("symbol,expiry,quote", &format!("XYZ260601C00100000,2026-09-01,{CALL}"));
    assert_says_once(&reading, &["2026-09-01", "2026-06-01", "--ignore 'expiry'"]);
    assert_mentions(reading.status(0), &["symbol has 2026-06-01"]);
}

#[test]
fn strikes_far_from_the_spot() {
    let reading = chain("type,strike,expiry,quote", &format!("call,100000,91d,{CALL}"));
    assert_says_once(&reading, &["1,000 times", "--unit strike=money"]);
    assert_eq!(reading.requests()[0].contract().strike(), 100.0);
    let pence = chain("type,strike,expiry,quote", &format!("call,10000,91d,{CALL}"));
    assert_says_once(&pence, &["100 times the spot"]);

    let header = "exdate,cp_flag,strike_price,best_bid,best_offer";
    let divided = chain(header, "2026-06-01,C,100,5.4,5.5");
    assert_eq!((divided.requests()[0].contract().strike(), divided.warnings.len()), (100.0, 0));
}

#[test]
fn vols_far_from_the_files_own_or_from_any() {
    let header = "type,strike,expiry,quote,IV";
    assert_says_once(&chain(header, &format!("call,100,30d,{CALL},0.25")), &["`IV`", "25.0%"]);
    assert_says_once(&chain(header, "call,100,91d,546.39,25"), &["whole contract"]);
    assert_says_once(&chain("type,strike,expiry,quote", "put,105,91d,0.07"), &["quote=coins"]);
    assert_says_once(&chain("type,strike,expiry,quote", "put,100,9d,0.001"), &["quote=coins"]);
}

#[test]
fn a_quote_outside_its_spread() {
    let reading = chain("type,strike,expiry,premium,bid,ask", "call,100,91d,6,5.4,5.5");
    assert_says_once(&reading, &["outside", "--ignore 'premium'"]);
}

#[test]
fn a_weekend_holds_fridays_quotes() {
    let saturday = implied().with_default(Field::Date, "2026-02-28");
    let reading = try_read(format!("symbol,quote\nXYZ260601C00100000,{CALL}"), &saturday).unwrap();
    assert_says_once(&reading, &["Saturday", "--date 2026-02-27"]);
}

#[test]
fn one_spot_for_several_underlyings() {
    let rows = ["SPX", "SPXW", "XYZ"].map(|root| format!("{root}260601C00100000,{CALL}\n"));
    let of = |rows: &[String]| try_read(format!("symbol,quote\n{}", rows.concat()), &implied());
    assert_says_once(&of(&rows).unwrap(), &["`SPX`", "`XYZ`"]);
    assert!(of(&rows[..2]).unwrap().warnings.is_empty());
}

#[test]
fn only_columns_that_could_hold_a_field_are_offered_for_it() {
    let book = "type,strike,expiry,Volume,Notional,Desk,Paid\ncall,100,1,12,54639,A,5.46";
    let message = try_read(book, &implied()).unwrap_err().to_string();
    assert!(message.ends_with("--column quote=NAME with one of `Paid`"), "{message}");
}

#[test]
fn a_table_in_memory_gets_a_files_warnings() {
    let names = ["type", "spot", "strike", "expiry", "rate", "vol", "yield"];
    let yields = [2.5, 1.8, 0.75];
    let cell = |row: usize, column: usize| match column {
        0 => Value::Text("put"),
        _ => Value::Number([100.0, 95.0, 1.0, 0.04, 0.2, yields[row]][column - 1]),
    };
    let rows = yields.map(|it| format!("\nput,100,95,1,0.04,0.2,{it}")).concat();
    let columns = Columns::surveyed(&names, 3, cell, &options()).unwrap();
    assert_eq!(
        read(names.join(",") + &rows).warnings,
        [format!("book: {}", columns.warnings()[0])]
    );
}
