//! The pricer's jobs: one contract at a time, one grid, the kernel, and the plot of error against time.

use std::hint::black_box;
use std::time::Instant;

use thetagrid_pricing::{Contract, Exercise, Grid, Jumps, LocalVol, Market, Pricer, Request};
use thetagrid_solvers::Options;
use thetagrid_solvers::batch::{InstructionSet, Lanes, Obstacle, Toeplitz};
use thetagrid_studies::plot::{Chart, Figure, Series};
use thetagrid_tables::{Purpose, ReadOptions, Reader};

use crate::{Figures, best_seconds};

/// The median, over a book, of the time to price one contract alone.
pub(crate) fn alone(path: &str) -> Figures {
    let mut reader = Reader::open(path, &ReadOptions::new(Purpose::Price))?;
    let (pricer, mut seconds) = (Pricer::new(), Vec::new());
    while let Some(batch) = reader.next_batch(1024)? {
        for row in batch.rows() {
            let request = row.fields()?.request()?;
            let start = Instant::now();
            black_box(pricer.price(&request)?);
            seconds.push(start.elapsed().as_secs_f64());
        }
    }
    seconds.sort_by(f64::total_cmp);
    Ok(vec![("median_seconds", *seconds.get(seconds.len() / 2).ok_or("the book is empty")?)])
}

/// The time of an American put on one grid under a model, and the rise in the process's peak memory.
pub(crate) fn line(model: &str, nodes: usize, steps: usize) -> Figures {
    let market = Market::new(100.0).with_rate(0.05).with_vol(0.2);
    let market = match model {
        "local-vol" => market.with_local_vol(LocalVol::formula("0.2 * (s / 100)^-0.5 * (1 + t)")?),
        "kou" => market.with_jumps(Jumps::kou(1.0, 0.3, 12.0, 8.0)),
        "merton" => market.with_jumps(Jumps::merton(1.0, -0.1, 0.15)),
        _ => return Err(format!("no model is called {model}").into()),
    };
    let request = Request::new(Contract::put(100.0, 1.0).with_exercise(Exercise::American), market);
    let solve = |nodes| Grid::line(nodes, steps).measure(&request, &Options::new());
    // A small grid first, so that the code's own pages are not counted.
    solve(50)?;
    let before = peak_bytes();
    solve(nodes)?;
    let bytes = peak_bytes() - before;
    Ok(vec![("seconds", best_seconds(3, || solve(nodes))), ("bytes", bytes)])
}

/// The most memory that this process has held, or NaN where the system does not say.
fn peak_bytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kilobytes = line.and_then(|line| line.split_whitespace().next()?.parse().ok());
    1024.0 * kilobytes.unwrap_or(f64::NAN)
}

/// On each instruction set: the kernel's seconds per node and lane, and one multiplication's.
pub(crate) fn kernel(nodes: usize) -> Figures {
    let [implicit, explicit] =
        [[-1.0, 3.0, -1.0], [0.25, 0.5, 0.25]].map(|row| row.map(Lanes::from));
    let obstacle = Obstacle { constant: 1.0.into(), first: (-0.5).into(), ratio: 1.001.into() };
    let (edges, mut figures) = ([Lanes::from(1.0); 3], Vec::new());
    for set in InstructionSet::available() {
        let (kernel, mut values) = (Toeplitz::new(set), vec![Lanes::from(1.0); nodes]);
        let step = best_seconds(9, || {
            kernel.step_open(&implicit, &explicit, &edges, Some(&obstacle), &mut values)
        });
        let label = |figure| &*format!("{}_{figure}", set.name()).leak();
        figures.push((label("step"), step / (nodes * Lanes::COUNT) as f64));
        // As many chains as hide a multiplication's latency and still fit in the registers.
        let chains = [multiplication::<1>(set), multiplication::<3>(set), multiplication::<6>(set)];
        figures.push((label("multiplication"), chains.into_iter().fold(f64::INFINITY, f64::min)));
    }
    Ok(figures)
}

fn multiplication<const CHAINS: usize>(set: InstructionSet) -> f64 {
    const REPEATS: usize = 10_000;
    let work = || {
        set.run(
            #[inline(always)]
            || {
                let (mut chains, factor) =
                    (black_box([Lanes::from(1.0); CHAINS]), Lanes::from(black_box(1.000_001)));
                for _ in 0..REPEATS {
                    for chain in &mut chains {
                        *chain = *chain * factor;
                    }
                }
                chains
            },
        )
    };
    best_seconds(5, work) / (REPEATS * CHAINS * Lanes::COUNT) as f64
}

/// Plots points that are spelt `engine:microseconds:error`.
pub(crate) fn frontier(path: &str, points: &[&str]) -> Figures {
    let title = "American options: error against time";
    let mut chart = Chart::new(title, "microseconds per option", "99th-percentile error")
        .with_log_x()
        .with_log_y();
    let points: Vec<Vec<&str>> = points.iter().map(|point| point.split(':').collect()).collect();
    for engine in points.chunk_by(|a, b| a[0] == b[0]) {
        let line = engine.iter().map(|point| Ok((point[1].parse()?, point[2].parse()?)));
        let line: Result<Vec<_>, std::num::ParseFloatError> = line.collect();
        chart = chart.with_series(Series::marked_line(engine[0][0], line?));
    }
    Figure::from(chart).save(path)?;
    Ok(Vec::new())
}
