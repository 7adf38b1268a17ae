//! Refits the safety factors of the error estimate on fresh contracts.

use std::collections::BTreeMap;
use std::process::ExitCode;

use rayon::prelude::*;
use thetagrid_pricing::{Pricer, Safety};
use thetagrid_reference::{Case, FAMILIES, Source};

const HELP: &str = "\
Prices fresh contracts of every family at three tolerances, and finds for each class of contracts the
safety factors that make its estimates smallest while at most 1 in 1,000 is too low.

Usage: refit --seed N [--scale N] [--own]

  --seed N   The seed of the draws
  --scale N  A multiple of each family's usual rows [default: 1]
  --own      Take every reference from the pricer at tol/100: quicker, but not independent

The factors are in crates/pricing/src/refine/safety.rs. They decide where refinement stops, and so
what is sampled: after changing them, run this again, and then `trust` on another seed. A class with
under 1,000 samples cannot show its rare misses, so do not lower its factors.";

/// The share of estimates that may be too low.
const TOO_LOW: f64 = 1e-3;

/// One price. Its estimate is `change * terms[0] + correction * terms[1] + rest`, in tolerances.
struct Sample {
    terms: [f64; 2],
    rest: f64,
    miss: f64,
}

impl Sample {
    fn estimate(&self, [change, correction]: [f64; 2]) -> f64 {
        change * self.terms[0] + correction * self.terms[1] + self.rest
    }
}

fn samples(case: &Case, source: Source) -> Vec<(&'static Safety, Sample)> {
    let reference = source.reference(case);
    let sample = |tol: f64| {
        let (valuation, found) =
            Pricer::new().error_terms(&Case { tol, ..case.clone() }.request())?;
        let (safety, terms) = (found.safety, found.terms.map(|term| term / tol));
        let mut sample = Sample { terms, rest: 0.0, miss: reference.miss(valuation.price) / tol };
        sample.rest = valuation.error / tol - sample.estimate([safety.change, safety.correction]);
        Some((safety, sample))
    };
    [1.0, 5.0, 25.0].into_iter().filter_map(|multiple| sample(multiple * case.tol)).collect()
}

/// The estimates that are too low under these factors, and their mean.
fn judge(samples: &[Sample], factors: [f64; 2]) -> (usize, f64) {
    let too_low = samples.iter().filter(|sample| sample.miss > sample.estimate(factors)).count();
    (
        too_low,
        samples.iter().map(|sample| sample.estimate(factors)).sum::<f64>() / samples.len() as f64,
    )
}

/// The best factors from a quarter of the `current` ones to four times them, if any will do.
fn refit(samples: &[Sample], current: [f64; 2]) -> Option<[f64; 2]> {
    let multiples = || (-8..=8).map(|step| 2.0_f64.powf(f64::from(step) / 4.0));
    let candidates =
        multiples().flat_map(|a| multiples().map(move |b| [a * current[0], b * current[1]]));
    let judged = candidates.map(|factors| (factors, judge(samples, factors)));
    let passing =
        judged.filter(|(_, (too_low, _))| *too_low as f64 <= TOO_LOW * samples.len() as f64);
    passing.min_by(|a, b| a.1.1.total_cmp(&b.1.1)).map(|(factors, _)| factors)
}

fn report(seed: u64, scale: u64, own: bool) {
    let mut classes: BTreeMap<&str, ([f64; 2], Vec<Sample>)> = BTreeMap::new();
    for family in FAMILIES {
        let source = if own { Source::OwnPrice } else { family.source };
        let cases = family.cases(seed, scale.saturating_mul(family.rows));
        let found: Vec<_> =
            cases.par_iter().with_max_len(1).flat_map_iter(|case| samples(case, source)).collect();
        for (safety, sample) in found {
            let class = classes
                .entry(safety.class)
                .or_insert(([safety.change, safety.correction], Vec::new()));
            class.1.push(sample);
        }
    }
    println!(
        "| class | samples | change, correction | too low | refitted | too low | estimates shrink to |"
    );
    println!("| --- | --: | --- | --: | --- | --: | --: |");
    for (class, (current, samples)) in classes {
        let (too_low, mean) = judge(&samples, current);
        print!("| {class} | {} | {}, {} | {too_low} | ", samples.len(), current[0], current[1]);
        match refit(&samples, current).map(|factors| (factors, judge(&samples, factors))) {
            Some(([a, b], (too_low, new))) => {
                println!("{a:.2}, {b:.4} | {too_low} | {:.0}% |", 100.0 * new / mean)
            }
            None => println!("none will do: see trust --list | | |"),
        }
    }
}

fn main() -> ExitCode {
    let mut words = pico_args::Arguments::from_env();
    let (seed, scale) = (words.value_from_str("--seed"), words.opt_value_from_str("--scale"));
    match (seed, scale, words.contains("--own"), words.finish().is_empty()) {
        (Ok(seed), Ok(scale @ (None | Some(1..=1000))), own, true) => {
            report(seed, scale.unwrap_or(1), own)
        }
        _ => {
            eprintln!("{HELP}");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}
