//! Times library calls in-process, for `benches/run.py`.
//!
//! `thetagrid-timer JOB ARGUMENT...` prints one `name value` line for each figure.

mod lecture;
mod pricing;
mod solvers;

use std::{error::Error, time::Instant};

/// The named figures that a job measured.
type Figures = Result<Vec<(&'static str, f64)>, Box<dyn Error>>;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let figures = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["tridiagonal", rows, lambda] => solvers::tridiagonal(rows.parse()?, lambda.parse()?),
        ["band", method, rows, half] => {
            solvers::band(method.parse()?, rows.parse()?, half.parse()?)
        }
        ["matrix", method, path] => solvers::matrix(method.parse()?, path),
        ["lecture", time, space] => lecture::implicit_call(time.parse()?, space.parse()?),
        ["alone", path] => pricing::alone(path),
        ["line", model, nodes, steps] => pricing::line(model, nodes.parse()?, steps.parse()?),
        ["kernel", nodes] => pricing::kernel(nodes.parse()?),
        ["frontier", path, ref points @ ..] => pricing::frontier(path, points),
        _ => Err(format!("no job is called {arguments:?}; see benches/src/main.rs").into()),
    }?;
    figures.iter().for_each(|(name, value)| println!("{name} {value:e}"));
    Ok(())
}

/// The seconds that one call takes: the best of `rounds` rounds, each of at least 20 ms.
/// `harness.best_seconds` times the peers by the same rule.
fn best_seconds<T>(rounds: usize, mut work: impl FnMut() -> T) -> f64 {
    let (mut best, mut calls, mut done) = (f64::INFINITY, 1u32, 0);
    while done < rounds {
        let start = Instant::now();
        (0..calls).for_each(|_| drop(std::hint::black_box(work())));
        let seconds = start.elapsed().as_secs_f64();
        if seconds < 0.02 {
            calls *= 2;
        } else {
            (best, done) = (best.min(seconds / f64::from(calls)), done + 1);
        }
    }
    best
}
