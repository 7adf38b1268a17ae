//! Scores the pricer on fresh contracts of every family.

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

use thetagrid_reference::{FAMILIES, Family, Score, Source};

const HELP: &str = "\
Draws fresh contracts, and reports how often the pricer misses its tolerance or its estimate.

Usage: trust --seed N [--rows N] [--tol X] [--own] [--greeks] [--list] [FAMILY...]

  --seed N  The seed of the draws
  --rows N  The contracts in each family [default: 10 to 2,000, by the cost of its references]
  --tol X   The tolerance, on a spot of 100 [default: 1e-4, or more under other models and at extremes]
  --own     Take every reference from the pricer at tol/100: quicker, but not independent
  --greeks  Score all the greeks in place of the price, against the pricer's own at tol/1000
  --list    List the command of each contract that is not ok, misses, or has too low an estimate

An error counts as far as it exceeds the reference's own. Coverage is the share of ok prices that
lie within their estimate. A reference is blunt if it did not reach a tenth of tol.";

const MOST_ROWS: u64 = 1_000_000;

struct Arguments {
    families: Vec<Family>,
    seed: u64,
    rows: Option<u64>,
    tol: Option<f64>,
    own: bool,
    greeks: bool,
    list: bool,
}

fn names() -> String {
    FAMILIES.iter().map(|family| family.name).collect::<Vec<_>>().join(", ")
}

fn parse(mut words: pico_args::Arguments) -> Result<Arguments, Box<dyn Error>> {
    let seed = words
        .value_from_fn("--seed", |text| text.parse().map_err(|_| "--seed takes a whole number"))?;
    let rows = words.opt_value_from_fn("--rows", |text| {
        let rows = text.parse().ok().filter(|rows| (1..=MOST_ROWS).contains(rows));
        rows.ok_or(format!("--rows takes a whole number from 1 to {MOST_ROWS}"))
    })?;
    let tol = words.opt_value_from_fn("--tol", |text| {
        let tol = text.parse().ok().filter(|tol: &f64| tol.is_finite() && *tol > 0.0);
        tol.ok_or("--tol takes a positive number, such as 1e-4")
    })?;
    let [own, greeks, list] = ["--own", "--greeks", "--list"].map(|flag| words.contains(flag));
    let families = words.finish().into_iter().map(|word| {
        let family = word.to_str().and_then(Family::named);
        family.ok_or_else(|| format!("{word:?} is no option or family; use {}", names()))
    });
    Ok(Arguments {
        families: families.collect::<Result<_, _>>()?,
        seed,
        rows,
        tol,
        own,
        greeks,
        list,
    })
}

const COLUMNS: [&str; 8] = [
    "  tol",
    "   rows",
    "not ok",
    "beyond tol",
    "worst error / tol",
    "coverage",
    "blunt",
    "  mean work",
];

fn line(family: &str, source: &str, cells: [String; 8]) -> String {
    let cells = cells.iter().zip(COLUMNS).map(|(cell, name)| format!(" {cell:>0$} |", name.len()));
    format!("| {family:20} | {source:16} |{}", cells.collect::<String>())
}

fn figures(score: &Score, tol: f64) -> [String; 8] {
    let priced = score.priced() as f64;
    let if_priced = |text: String| if priced > 0.0 { text } else { String::new() };
    [
        format!("{tol:e}"),
        score.rows.to_string(),
        score.not_ok.len().to_string(),
        if_priced(score.beyond_tol.len().to_string()),
        if_priced(format!("{:.2}", score.worst)),
        if_priced(format!("{:.2}%", 100.0 * (1.0 - score.too_low.len() as f64 / priced))),
        if_priced(score.blunt.to_string()),
        if_priced(format!("{:.0}", score.work as f64 / priced)),
    ]
}

fn report(Arguments { families, seed, rows, tol, own, greeks, list }: Arguments) -> io::Result<()> {
    let (mut out, mut findings) = (io::stdout(), Vec::new());
    writeln!(out, "{}", line("family", "reference", COLUMNS.map(String::from)))?;
    writeln!(out, "{}", line("---", "---", COLUMNS.map(|_| "--:".into())))?;
    for family in if families.is_empty() { FAMILIES } else { &families } {
        let mut cases = family.cases(seed, rows.unwrap_or(family.rows));
        cases.iter_mut().for_each(|case| case.tol = tol.unwrap_or(case.tol));
        let source = if own { Source::OwnPrice } else { family.source };
        let (mut score, source) = match greeks {
            true => (Score::of_greeks(&cases), "ours at tol/1000".into()),
            false => (Score::of(&cases, source), source.to_string()),
        };
        writeln!(out, "{}", line(family.name, &source, figures(&score, cases[0].tol)))?;
        score.too_low.retain(|it| !score.beyond_tol.contains(it));
        let kinds =
            [("Not ok", score.not_ok), ("Miss", score.beyond_tol), ("Too low", score.too_low)];
        for (kind, lines) in kinds.into_iter().filter(|_| list) {
            findings.extend(lines.into_iter().map(|line| format!("{kind}: {line}")));
        }
    }
    findings.iter().try_for_each(|finding| writeln!(out, "\n{finding}"))
}

fn main() -> ExitCode {
    let mut words = pico_args::Arguments::from_env();
    let written = if words.contains(["-h", "--help"]) {
        writeln!(io::stdout(), "{HELP}\n\nFamilies [default: all]: {}", names())
    } else {
        match parse(words) {
            Ok(arguments) => report(arguments),
            Err(error) => {
                eprintln!("error: {error}. See --help");
                return ExitCode::from(2);
            }
        }
    };
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
