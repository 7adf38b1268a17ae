//! Each book holds, by the rule in `data/README.md`, and costs no more than it used to.
//!
//! `heston.csv` and `lecture.csv` are held to stricter rules by the tests of their own models.

use thetagrid_pricing::{Greeks, Pricer, Valuation};
use thetagrid_tables::Purpose;

use crate::book::{self, Entry};

/// Takes each row's error as a multiple of what it is allowed.
#[track_caller]
fn assert_within(book: &[Entry], misses: impl Iterator<Item = f64>) {
    let ids = book.iter().map(|entry| entry.text("id"));
    let outside: Vec<_> =
        ids.zip(misses).filter(|(_, miss)| miss.is_nan() || *miss > 1.0).collect();
    assert!(outside.len() <= (book.len() / 100).max(1), "(id, miss): {outside:?}");
    assert!(outside.iter().all(|(_, miss)| *miss <= 3.0), "(id, miss): {outside:?}");
}

/// The least that the price is off by.
fn price_error(entry: &Entry, valuation: &Valuation) -> f64 {
    let want = entry.number("ref_price");
    (valuation.price - want).abs() - entry.number("ref_error") - 1e-11 * want
}

fn greeks_miss(entry: &Entry, greeks: Greeks) -> f64 {
    let rules = [
        (greeks.delta, "ref_delta", 0.0, 2e-4),
        (greeks.gamma, "ref_gamma", 2e-3, 1e-5),
        (greeks.theta, "ref_theta", 2e-3, 2e-3),
        (greeks.vega, "ref_vega", 2e-3, 2e-3),
        (greeks.rho, "ref_rho", 2e-3, 2e-3),
    ];
    let misses = rules.map(|(got, column, relative, absolute)| {
        let want = entry.number(column);
        (got - want).abs() / (relative * want.abs() + absolute)
    });
    misses.into_iter().fold(0.0, f64::max)
}

/// `most_work` caps the mean of nodes times steps, at about a quarter above what is needed. It stands
/// in for a clock: raise it only for a change that is worth being slower for.
#[track_caller]
fn assert_holds(book: &[Entry], most_work: u64) {
    let greeks = !book[0].text("ref_delta").is_empty();
    assert_holds_with(&Pricer::new().with_greeks(greeks), book, most_work);
}

#[track_caller]
fn assert_holds_with(pricer: &Pricer, book: &[Entry], most_work: u64) {
    let requests: Vec<_> = book.iter().map(|entry| entry.request.clone()).collect();
    let rows = book.iter().zip(pricer.price_book(&requests)).map(|(entry, outcome)| {
        (entry, outcome.unwrap_or_else(|error| panic!("id {}: {error}", entry.text("id"))))
    });
    let rows: Vec<(&Entry, Valuation)> = rows.collect();

    let misses = rows.iter().map(|(entry, valuation)| {
        let greeks = valuation.greeks.filter(|_| !entry.text("ref_delta").is_empty());
        let greeks = greeks.map_or(0.0, |greeks| greeks_miss(entry, greeks));
        (price_error(entry, valuation) / entry.request.tolerance()).max(greeks)
    });
    assert_within(book, misses);

    let uncovered = rows.iter().filter(|(entry, valuation)| {
        !(price_error(entry, valuation)..=entry.request.tolerance()).contains(&valuation.error)
    });
    let uncovered: Vec<&str> = uncovered.map(|(entry, _)| entry.text("id")).collect();
    assert!(uncovered.len() <= (book.len() / 100).max(1), "the estimate fails on {uncovered:?}");

    let work = rows.iter().map(|(_, valuation)| valuation.work).sum::<u64>() / book.len() as u64;
    assert!(work <= most_work, "the mean work is {work}, above {most_work}");
}

fn prices(name: &str) -> Vec<Entry> {
    book::read(name, Purpose::Price)
}

fn american_at(tolerance: f64) -> Vec<Entry> {
    let mut book = prices("american");
    for entry in &mut book {
        entry.request = entry.request.clone().with_tolerance(tolerance);
    }
    book
}

#[test]
fn american() {
    assert_holds(&prices("american"), 16_500);
}

#[test]
fn american_to_a_cent() {
    assert_holds(&american_at(1e-2), 1_900);
}

#[test]
fn american_to_three_decimals() {
    assert_holds(&american_at(1e-3), 3_800);
}

#[test]
fn american_to_five_decimals() {
    assert_holds(&american_at(1e-5), 97_000);
}

#[test]
fn american_with_greeks() {
    assert_holds_with(&Pricer::new().with_greeks(true), &prices("american"), 61_000);
}

#[test]
fn european() {
    assert_holds(&prices("european"), 920);
}

#[test]
fn extreme() {
    assert_holds(&prices("extreme"), 29_000);
}

#[test]
fn dividends() {
    assert_holds(&prices("dividends"), 41_000);
}

#[test]
fn exotic() {
    assert_holds(&prices("exotic"), 54_000);
}

#[test]
fn greeks() {
    assert_holds(&prices("greeks"), 41_000);
}

#[test]
fn published() {
    assert_holds(&prices("published"), 112_000);
}

/// Each row stands for a kind of input, so none is excused.
#[test]
fn field() {
    let book = prices("field");
    assert_holds(&book, 340_000);
    for entry in &book {
        let error = price_error(entry, &Pricer::new().price(&entry.request).unwrap());
        assert!(error <= entry.request.tolerance(), "{}: off by {error}", entry.text("kind"));
    }
}

#[test]
fn implied() {
    let book = book::read("implied", Purpose::Implied);
    let quote = |entry: &Entry| (entry.request.clone(), entry.number("quote"));
    let found = Pricer::new().implied_vols(&book.iter().map(quote).collect::<Vec<_>>());
    let misses = book.iter().zip(found).map(|(entry, found)| {
        let vol = found.unwrap_or_else(|error| panic!("id {}: {error}", entry.text("id"))).vol;
        let in_price = (vol - entry.number("ref_vol")).abs() * entry.number("ref_vega");
        in_price / (2.0 * entry.request.tolerance())
    });
    assert_within(&book, misses);
}

#[test]
fn local_vol() {
    assert_holds(&prices("local-vol"), 26_000);
}

#[test]
fn jumps() {
    assert_holds(&prices("jumps"), 35_000);
}

#[test]
fn terms() {
    assert_holds(&prices("terms"), 23_000);
}
