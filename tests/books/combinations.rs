//! The table in `docs/contracts.md` says what combines with what, and so must the pricer.

use thetagrid_pricing::{Pricer, PricingError};
use thetagrid_tables::{Field, Fields, Purpose};

type Terms = &'static [(&'static str, &'static str)];

const BASE: Terms = &[
    ("type", "put"),
    ("spot", "100"),
    ("strike", "95"),
    ("expiry", "1"),
    ("rate", "0.05"),
    ("tol", "0.01"),
];
const HESTON: Terms = &[
    ("heston_v0", "0.04"),
    ("heston_kappa", "2"),
    ("heston_theta", "0.04"),
    ("heston_xi", "0.3"),
    ("heston_rho", "-0.5"),
];

/// The fields that a heading of the table stands for.
fn terms(heading: &str) -> Terms {
    match heading {
        "Alone" | "European vanilla" | "`implied`" | "`boundary`" => &[],
        "American vanilla" => &[("exercise", "american")],
        "Bermudan vanilla" => &[("exercise", "bermudan"), ("exercise_times", "0.5")],
        "European digital" => &[("payoff", "cash")],
        "American digital" => &[("payoff", "cash"), ("exercise", "american")],
        "Bermudan digital" => {
            &[("payoff", "asset"), ("exercise", "bermudan"), ("exercise_times", "0.5")]
        }
        "European Asian" => &[("payoff", "asian")],
        "American Asian" => &[("payoff", "asian"), ("exercise", "american")],
        "Bermudan Asian" => {
            &[("payoff", "asian"), ("exercise", "bermudan"), ("exercise_times", "0.5")]
        }
        "Rate and yield curves" => &[("rate", "0.5:0.03 1:0.05"), ("yield", "0.3:0.01 1:0.02")],
        "Proportional dividends" => &[("dividends", "0.4:2%")],
        "Cash dividends, spot model" => &[("dividends", "0.4:2")],
        "Cash dividends, escrowed" => &[("dividends", "0.4:2"), ("dividend_model", "escrowed")],
        "Knock-out" => &[("lower_barrier", "70"), ("upper_barrier", "130")],
        "Knock-out with a rebate" => &[("upper_barrier", "130"), ("rebate", "0.5")],
        "Knock-in" => &[("upper_barrier", "110"), ("knock", "in"), ("rebate", "0.5")],
        "Barrier on dates" => &[("upper_barrier", "130"), ("monitoring", "4")],
        "Heston" => HESTON,
        other => panic!("the test does not know the heading {other:?}"),
    }
}

fn attempt(row: &str, column: &str) -> Result<(), PricingError> {
    let mut fields = Fields::new(Purpose::Price);
    let vol: Terms = if [row, column].contains(&"Heston") { &[] } else { &[("vol", "0.2")] };
    for &(name, value) in [BASE, vol, terms(row), terms(column)].into_iter().flatten() {
        fields.set(Field::from_name(name).unwrap(), value);
    }
    let (pricer, request) = (Pricer::new().with_greeks(true), fields.request().unwrap());
    match column {
        "`implied`" => pricer.implied_vols(&[(request, 6.0)]).remove(0).map(drop),
        "`boundary`" => pricer.exercise_boundary(&request).map(drop),
        _ => pricer.sweep(&request, &[95.0]).remove(0).and(pricer.price(&request)).map(drop),
    }
}

#[test]
fn the_tables_of_combinations_are_true() {
    let page = std::fs::read_to_string(crate::file("docs/contracts.md")).unwrap();
    let section = page.split("\n## ").find(|part| part.starts_with("What combines")).unwrap();
    let (mut columns, mut checked, mut wrong) = (Vec::new(), 0, Vec::new());
    for line in section.lines().filter(|line| line.starts_with("| ")) {
        let cells: Vec<&str> = line.trim_matches('|').split('|').map(str::trim).collect();
        if cells[0].is_empty() {
            columns = cells;
            continue;
        }
        assert_eq!(cells.len(), columns.len(), "{line}");
        for (&column, &said) in columns.iter().zip(&cells).skip(1) {
            let found = match attempt(cells[0], column) {
                Ok(()) => "yes",
                Err(PricingError::Unsupported { .. }) => "no",
                Err(error) => panic!("{} with {column}: {error}", cells[0]),
            };
            wrong.extend((said != found).then(|| format!("{} with {column}: {found}", cells[0])));
            checked += 1;
        }
    }
    assert!(wrong.is_empty(), "the page differs from the pricer, which says {wrong:#?}");
    assert!(checked > 100, "only {checked} cells were found");
}
