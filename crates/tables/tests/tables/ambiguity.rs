//! What cannot be known is never guessed, and the message names the flag that settles it.

use thetagrid_tables::{DateOrder, DecimalMark, Field};

use crate::{assert_mentions, options, read, refusal, try_read};

const HEADER: &str = "type,spot,strike,expiry,rate,vol";

#[test]
fn a_lone_thousands_comma() {
    let book = format!("{HEADER}\nput,\"1,234\",1200,1,5%,20%");
    assert_mentions(read(&book).status(0), &["line 2", "spot", "`1,234`", "--decimal"]);
    for (mark, spot) in [(DecimalMark::Point, 1234.0), (DecimalMark::Comma, 1.234)] {
        let reading = try_read(&book, &options().with_decimal(mark)).unwrap();
        assert_eq!(reading.requests()[0].market().spot(), spot);
    }
}

#[test]
fn a_lone_point_is_decimal_only_where_commas_separate() {
    let book = format!("{HEADER}\nput,1.234,1,1,5%,20%");
    assert_eq!(read(&book).requests()[0].market().spot(), 1.234);
    assert_mentions(read(book.replace(',', ";")).status(0), &["--decimal"]);
}

#[test]
fn a_decimal_mark_contradicted_late_fails_that_row() {
    let book = format!("{HEADER}\n{}", "put,100,95.5,1,0.05,0.2\n".repeat(3000)).replace(',', ";");
    let reading = read(format!("{book}put;100;95,5;1;0,05;0,2\n"));
    assert_mentions(reading.status(3000), &["line 3002", "`95,5`", "decimal comma", "--decimal"]);
    assert!(reading.rows[..3000].iter().all(Result::is_ok));

    let reading = read(format!("{}put;100;95.5;1;0.05;0.2\n", book.replace('.', ",")));
    assert_mentions(reading.status(3000), &["line 3002", "95.5", "decimal point"]);
}

#[test]
fn a_mixed_file_reads_only_what_has_one_meaning() {
    let reading = read(
        "type;spot;strike;expiry;rate;vol\np;9.5;9;1;0.05;0.2\np;9,5;9;1;0,05;0,2\np;1.250;9;1;0;1",
    );
    assert_eq!(reading.rows[0], reading.rows[1]);
    assert_mentions(reading.status(2), &["ambiguous"]);
}

#[test]
fn a_comma_in_a_list_is_not_taken_for_a_decimal_mark() {
    let book = format!("{HEADER},exercise,exercise_times\nput,100,95,3,0.05,0.2,bermudan,\"1,2\"");
    assert_mentions(read(book).status(0), &["exercise_times", "`1,2`"]);
}

#[test]
fn day_and_month() {
    let dated = options().with_default(Field::Date, "2027-01-01");
    let row = |date: &str| format!("put,100,95,{date},0.05,0.2\n");
    let days = |book: &str, options| {
        try_read(book, options).unwrap().requests()[0].contract().expiry() * 365.0
    };
    let book = format!("{HEADER}\n{}", row("03/04/2027"));
    let reading = try_read(&book, &dated).unwrap();
    assert_mentions(reading.status(0), &["2027-04-03", "2027-03-04", "--date-order"]);
    let month_first = dated.clone().with_date_order(DateOrder::MonthFirst);
    assert_eq!(days(&book, &month_first).round(), 62.0);
    let day_first = dated.clone().with_date_order(DateOrder::DayFirst);
    assert_eq!(days(&book, &day_first).round(), 92.0);

    // A date far down the file settles the ones above it, and a later contradiction fails alone.
    let settled = format!("{book}{}{}", row("03/04/2027").repeat(1000), row("25/04/2027"));
    assert_eq!(days(&settled, &dated).round(), 92.0);
    let contradicted = format!("{HEADER}\n{}{}", row("25/04/2027").repeat(1000), row("04/25/2027"));
    assert_mentions(
        try_read(contradicted, &dated).unwrap().status(1000),
        &["month first", "--date-order"],
    );
}

#[test]
fn two_columns_for_one_field() {
    let book = format!("{HEADER},sigma\nput,100,95,1,0.05,0.2,0.3");
    assert_mentions(&refusal(&book), &["`vol`", "`sigma`", "--column 'vol=sigma'"]);
    let vol = |book: &str, options| {
        try_read(book, &options).unwrap().requests()[0].market().vol().unwrap().at(0.0)
    };
    assert_eq!(vol(&book, options().with_column(Field::Vol, "sigma")), 0.3);
    assert_eq!(vol(&book, options().with_ignored("sigma")), 0.2);

    let twins = book.replace("sigma", "vol");
    assert_mentions(&refusal(&twins), &["--column vol=#7"]);
    assert_eq!(vol(&twins, options().with_column(Field::Vol, "#7")), 0.3);
}

#[test]
fn a_column_that_looks_like_a_field_is_warned_of() {
    for (name, field) in [
        ("dividens", "dividends"),
        ("yeild", "yield"),
        ("Barrier", "lower_barrier"),
        ("yield (furlongs)", "yield"),
    ] {
        let book = format!("{HEADER},{name}\nput,100,95,1,0.05,0.2,1");
        assert_mentions(&read(&book).warnings[0], &[name, field, "--column"]);
        assert!(try_read(&book, &options().with_ignored(name)).unwrap().warnings.is_empty());
    }
    assert!(read(format!("{HEADER},id,note,desk,quantity,currency,theta\n")).warnings.is_empty());
}

#[test]
fn a_missing_column_lists_the_unread_ones() {
    let book = "type,spot,Level,expiry,rate,vol\nput,100,95,1,0.05,0.2";
    assert_mentions(&refusal(book), &["strike", "--column", "`Level`"]);
    let reading = try_read(book, &options().with_column(Field::Strike, "level")).unwrap();
    assert_eq!(reading.requests()[0].contract().strike(), 95.0);
}

#[test]
fn readings_that_may_surprise_are_warned_of() {
    assert_mentions(
        &read("type,spot,strike,expiry,rate,vol %\nput,100,95,1,0.05,0.2").warnings[0],
        &["percent"],
    );
    let rates: String = ["4", "5", "0.5"].map(|rate| format!("put,100,95,1,{rate},0.2\n")).concat();
    assert_mentions(
        &read(format!("{HEADER}\n{rates}")).warnings[0],
        &["looks like percentages", "`rate %`"],
    );
    let shadowed = try_read(
        format!("{HEADER}\nput,100,95,1,0.05,0.2"),
        &options().with_default(Field::Vol, "0.3"),
    );
    assert_mentions(&shadowed.unwrap().warnings[0], &["--vol", "--ignore"]);
}
