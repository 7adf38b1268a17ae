//! Times of day, zones, and lengths of time.

use thetagrid_pricing::{Dividend, Exercise, Request};
use thetagrid_tables::Field::{self, Date, Dividends, ExerciseTimes, Expiry, ExpiryTime, Symbol};
use thetagrid_tables::{Fields, Purpose};

use crate::{assert_mentions, read};

fn request(extra: &[(Field, &str)]) -> Result<Request, String> {
    let mut fields = Fields::new(Purpose::Price);
    let market = [(Field::Spot, "100"), (Field::Rate, "0"), (Field::Vol, "0.2")];
    let terms = [(Field::Type, "call"), (Field::Strike, "100")];
    market.iter().chain(&terms).chain(extra).for_each(|&(field, text)| fields.set(field, text));
    fields.request().map_err(|error| error.to_string())
}

fn hours(extra: &[(Field, &str)]) -> f64 {
    (request(extra).unwrap().contract().expiry() * 8760e6).round() / 1e6
}

#[test]
fn the_clock_counts_when_both_ends_have_one() {
    for (today, expiry, expected) in [
        ("2026-03-02 15:30", "2026-03-03 09:30", 18.0),
        ("3/13/2026 3:30 PM", "3/14/2026 12:30 am", 9.0),
        ("2026-03-02T21:00:00-05:00", "2026-03-03T08:00:00.000Z", 6.0),
        ("2026-03-02 09:30 ET", "2026-03-02 15:00 CST", 6.5),
        ("2026-03-02 10:00 UTC+5:30", "2026-03-02 10:00 +0100", 4.5),
        ("2026-03-02 09:00 Asia/Tokyo", "2026-03-02 09:00 Europe/London", 9.0),
        ("1772460000000", "2026-03-03 08:00 UTC", 18.0),
        ("2026-03-02T00:00:00Z", "2026-03-02T08:00:00Z", 8.0),
        // New York loses an hour on 8 March, and a time without a zone is in the other's.
        ("2026-03-06 16:00 EST", "2026-03-09 16:00", 71.0),
        ("2026-03-06 16:00", "2026-03-09 16:00", 72.0),
        // Otherwise the days count, and midnight is how programs spell a bare date.
        ("2026-03-02", "2026-03-03 09:30", 24.0),
        ("2026-03-02 15:30", "2026-03-03", 24.0),
        ("2026-03-02 00:00:00", "2026-03-03 09:30", 24.0),
        ("2026-03-02 15:30", "2026-03-03 00:00:00+09:00", 24.0),
        ("2026-03-02 15:30 Mars", "2026-03-03", 24.0),
    ] {
        assert_eq!(hours(&[(Date, today), (Expiry, expiry)]), expected, "{today} to {expiry}");
    }
}

#[test]
fn a_clock_that_cannot_count_is_refused() {
    for (extra, says) in [
        (&[(Date, "2026-03-02 15:30 Mars"), (Expiry, "2026-03-03 09:30")][..], "date is"),
        (&[(Date, "2026-03-02 15:30"), (Expiry, "2026-03-03 25:30")], "expiry is"),
        (&[(Date, "2026-03-02 15:30"), (Expiry, "2026-03-02 09:30")], "earlier today"),
        (&[(Date, "2026-03-02"), (Expiry, "2026-03-03"), (ExpiryTime, "16:00")], "--date '2026"),
        (&[(Date, "2026-03-02 15:30"), (Expiry, "2026-03-03"), (ExpiryTime, "late")], "16:00"),
    ] {
        assert_mentions(&request(extra).unwrap_err(), &[says]);
    }
}

#[test]
fn a_morning_expiry_ends_at_the_open_in_new_york() {
    let of = |symbol, today, close| hours(&[(Symbol, symbol), (Date, today), (ExpiryTime, close)]);
    assert_eq!(of("SPXW260303C00100000", "2026-03-02 16:00", "4pm"), 24.0);
    assert_eq!(of("SPX260303C00100000", "2026-03-02 16:00", "4pm"), 17.5);
    assert_eq!(of("SPX260303C00100000", "2026-03-02 15:00", "15:00 CT"), 17.5);
}

#[test]
fn a_column_of_expiry_times_is_read_only_where_it_counts() {
    let book = "type,spot,strike,rate,vol,date,expiry,expiry_time
        put,100,95,0,0.2,2026-03-02,2026-03-03,16:00
        put,100,95,0,0.2,2026-03-02 10:00,2026-03-03,16:00";
    let years: Vec<f64> = read(book).requests().iter().map(|it| it.contract().expiry()).collect();
    assert_eq!(years, [24.0 / 8760.0, 30.0 / 8760.0]);
}

#[test]
fn dates_in_lists_keep_their_side_of_an_expiry_that_has_a_clock() {
    let request = request(&[
        (Date, "2026-03-02 15:30"),
        (Expiry, "2026-03-04 09:30"),
        (Dividends, "2026-03-04:1"),
        (Field::Exercise, "bermudan"),
        (ExerciseTimes, "2026-03-03 2026-03-04"),
    ])
    .unwrap();
    assert_eq!(request.market().dividends(), [Dividend::cash(32.5 / 8760.0, 1.0)]);
    let times = vec![18.0 / 8760.0, request.contract().expiry()];
    assert_eq!(request.contract().exercise(), &Exercise::Bermudan(times));
}

#[test]
fn lengths_of_time() {
    for (text, expected) in [
        ("6.5h", 6.5),
        ("90 min", 1.5),
        ("63/252", 2190.0),
        ("1/12", 730.0),
        ("30 days 06:00:00", 726.0),
        ("1 day, 6:30:00", 30.5),
        ("P30DT6H0M0S", 726.0),
    ] {
        assert_eq!(hours(&[(Expiry, text)]), expected, "{text}");
    }
    for part_of_a_date in ["6/18", "6/2027", "06/52", "1/0"] {
        assert!(request(&[(Expiry, part_of_a_date)]).is_err(), "{part_of_a_date}");
    }
    assert_mentions(
        &request(&[(Expiry, "6/12"), (Date, "2026-03-02")]).unwrap_err(),
        &["fraction"],
    );
}

#[test]
fn lists_as_python_prints_them() {
    let of = |text| request(&[(Expiry, "1"), (Date, "2026-01-01"), (Dividends, text)]);
    for text in [
        "[(0.2, 1.5), (0.4, '2%')]",
        "((0.2, 1.5), (0.4, '2%'))",
        "[[0.2,1.5],[0.4,\"2%\"]]",
        "{0.2: 1.5, 0.4: '2%'}",
        "{datetime.date(2026, 3, 15): np.float64(1.5), Timestamp('2026-05-27 00:00:00'): '2%'}",
        "[array([0.2, 1.5]) array(['0.4', '2%'])]",
    ] {
        assert_eq!(of(text).unwrap(), of("0.2:1.5 0.4:2%").unwrap(), "{text}");
    }
    assert!(of("[(0.2, 1.5, 3)]").is_err() && of("[0.2, 1.5]").is_err());
}
