//! The pricer's jobs: one contract at a time, the kernel, and the plot of error against time.

use std::hint::black_box;
use std::time::Instant;

use thetagrid_pricing::Pricer;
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
