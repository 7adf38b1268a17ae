//! Writes `docs/published.md`, or checks that it is still true.

use std::fmt::Write;

use approx::abs_diff_eq;
use thetagrid_pricing::Pricer;
use thetagrid_tables::Purpose;

use crate::book::{self, Entry};

const INTRODUCTION: &str = "\
# Published values

thetagrid's prices beside values from the literature. The contracts are those of `data/books/published.csv`, each at
that book's `tol`. The published values come from the authors' code or from test suites that quote them, and their ± covers
rounding and the known error of the printed value. Ours is followed by its `error`. Names are those of the
[fields](usage.md#fields).

This command writes the page, and `cargo test` fails if the page no longer matches the pricer:

```sh
THETAGRID_WRITE=1 cargo test --test books published_page
```
";

const TERMS: [&str; 21] = [
    "exercise",
    "payoff",
    "type",
    "spot",
    "strike",
    "expiry",
    "rate",
    "yield",
    "vol",
    "dividends",
    "exercise_times",
    "lower_barrier",
    "upper_barrier",
    "knock",
    "rebate",
    "monitoring",
    "heston_v0",
    "heston_kappa",
    "heston_theta",
    "heston_xi",
    "heston_rho",
];

fn describe<'a>(entry: &Entry, terms: impl Iterator<Item = &'a str>) -> String {
    let phrases = terms.filter_map(|term| match (term, entry.text(term)) {
        (_, "") => None,
        ("exercise" | "payoff" | "type", word) => Some(word.to_owned()),
        (_, value) => Some(format!("{term} {value}")),
    });
    phrases.collect::<Vec<_>>().join(", ")
}

/// One source's table. The terms that its rows share are stated once, above it.
fn section(page: &mut String, rows: &[&Entry]) -> std::fmt::Result {
    let is_shared = |term: &&str| rows.iter().all(|row| row.text(term) == rows[0].text(term));
    let terms = || TERMS.into_iter();
    writeln!(page, "\n## {}\n", rows[0].text("source"))?;
    writeln!(page, "Terms: {}.\n", describe(rows[0], terms().filter(is_shared)))?;
    writeln!(page, "| Contract | Published | ± | thetagrid | ± | Difference |")?;
    writeln!(page, "|---|--:|--:|--:|--:|--:|")?;
    for row in rows {
        let ours = Pricer::new().price(&row.request).unwrap();
        let contract = describe(row, terms().filter(|term| !is_shared(term)));
        writeln!(
            page,
            "| {} | {} | {:.0e} | {:.8} | {:.1e} | {:+.1e} |",
            if contract.is_empty() { "As above" } else { &contract },
            row.text("ref_price"),
            row.number("ref_error"),
            ours.price,
            ours.error,
            ours.price - row.number("ref_price"),
        )?;
    }
    Ok(())
}

fn page() -> String {
    let book = book::read("published", Purpose::Price);
    let first_of_source =
        |entry: &&Entry| book.iter().position(|other| other.text("source") == entry.text("source"));
    let mut rows: Vec<&Entry> = book.iter().collect();
    rows.sort_by_key(first_of_source);
    let mut page = INTRODUCTION.to_owned();
    for rows in rows.chunk_by(|a, b| a.text("source") == b.text("source")) {
        section(&mut page, rows).unwrap();
    }
    page
}

/// A table row as its fixed text and its `[published, ours, error, difference]`.
fn split(line: &str) -> Option<(Vec<&str>, [f64; 4])> {
    let cells: Vec<&str> = line.split('|').map(str::trim).collect();
    let number = |index: usize| cells.get(index)?.parse().ok();
    let numbers = [number(2)?, number(4)?, number(5)?, number(6)?];
    Some((cells[..4].to_vec(), numbers))
}

/// Prices may move within their errors, as they do from one processor to another.
#[test]
fn published_page() {
    let (path, fresh) = (crate::file("docs/published.md"), page());
    if std::env::var_os("THETAGRID_WRITE").is_some() {
        std::fs::write(&path, &fresh).unwrap();
    }
    let stored = std::fs::read_to_string(path).unwrap();
    assert_eq!(stored.lines().count(), fresh.lines().count(), "write the page again");
    for (stored, fresh) in stored.lines().zip(fresh.lines()) {
        let (Some(old), Some(new)) = (split(stored), split(fresh)) else {
            assert_eq!(stored, fresh, "write the page again");
            continue;
        };
        let ([published, price, error, difference], [_, new_price, new_error, _]) = (old.1, new.1);
        let is_current =
            old.0 == new.0 && abs_diff_eq!(price, new_price, epsilon = error + new_error + 1e-8);
        assert!(is_current, "write the page again: it has\n{stored}\nin place of\n{fresh}");
        assert!(
            abs_diff_eq!(price - published, difference, epsilon = 0.06 * difference.abs() + 1e-8),
            "{stored}"
        );
    }
}
