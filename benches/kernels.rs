//! Criterion benchmarks of the inner loops, as rows a second: `cargo bench -p thetagrid-benches`.

use criterion::{Criterion, Throughput};
use thetagrid_benches::{band, heat, heat_batch, heat_row, right_hand_side};
use thetagrid_solvers::{
    Complementarity, Method, Options, Solver,
    batch::{InstructionSet, Lanes, Obstacle, Toeplitz},
};

const ROWS: usize = 256;
const LAMBDA: f64 = 10.0;
const SWEEPS: usize = 10;

fn direct(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("direct");
    group.throughput(Throughput::Elements(ROWS as u64));
    let (b, mut x) = (right_hand_side(ROWS), vec![0.0; ROWS]);
    for (name, method, a) in [
        ("thomas", Method::Thomas, heat(ROWS, LAMBDA)),
        ("banded-lu/3", Method::BandedLu, heat(ROWS, LAMBDA)),
        ("banded-lu/65", Method::BandedLu, band(ROWS, 32)),
        ("cholesky", Method::Cholesky, heat(ROWS, LAMBDA)),
        ("sparse-lu", Method::SparseLu, heat(ROWS, LAMBDA)),
    ] {
        let mut solver = Solver::new(&a, &method.into()).unwrap();
        group.bench_function(format!("{name}/factor"), |timer| {
            timer.iter(|| solver.refactor(&a).unwrap())
        });
        group.bench_function(format!("{name}/solve"), |timer| {
            timer.iter(|| solver.solve(&b, &mut x).unwrap())
        });
    }
}

fn sweeps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("sweep");
    group.throughput(Throughput::Elements((ROWS * SWEEPS) as u64));
    let (a, b, mut x) = (heat(ROWS, LAMBDA), right_hand_side(ROWS), vec![0.0; ROWS]);
    for method in [Method::Jacobi, Method::GaussSeidel, Method::Sor] {
        let mut solver = Solver::new(&a, &Options::from(method).with_sweeps(SWEEPS)).unwrap();
        group.bench_function(method.name(), |timer| {
            timer.iter(|| solver.solve(&b, &mut x).unwrap())
        });
    }
}

fn complementarity(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("complementarity");
    group.throughput(Throughput::Elements(ROWS as u64));
    let put = |i| (1.0 - (2.0 * i as f64 / ROWS as f64 - 1.0).exp()).max(0.0);
    let (a, payoff) = (heat(ROWS, LAMBDA), (0..ROWS).map(put).collect::<Vec<_>>());
    let mut w = payoff.clone();
    for method in [Method::BrennanSchwartz, Method::PolicyIteration, Method::Psor] {
        let mut solver = Complementarity::new(&a, &method.into()).unwrap();
        group.bench_function(method.name(), |timer| {
            timer.iter(|| {
                w.copy_from_slice(&payoff);
                solver.solve(&payoff, &payoff, &mut w).unwrap()
            });
        });
    }
}

fn batch(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("batch");
    group.throughput(Throughput::Elements((ROWS * Lanes::COUNT) as u64));
    let (implicit, explicit) =
        (heat_row(LAMBDA).map(Lanes::from), heat_row(-LAMBDA).map(Lanes::from));
    let obstacle = Obstacle { constant: 2.0.into(), first: (-0.5).into(), ratio: 1.01.into() };
    let (edge, mut values) = (Lanes::from(1.5), vec![Lanes::from(1.5); ROWS]);
    for set in InstructionSet::available() {
        let (factors, mut toeplitz, name) =
            (heat_batch(set, ROWS, LAMBDA), Toeplitz::new(set), set.name());
        group.bench_function(format!("{name}/tridiagonal"), |timer| {
            timer.iter(|| factors.solve(&mut values))
        });
        group.bench_function(format!("{name}/step-open"), |timer| {
            timer.iter(|| {
                toeplitz.step_open(&implicit, &explicit, &[edge; 3], Some(&obstacle), &mut values)
            });
        });
        group.bench_function(format!("{name}/step-closed"), |timer| {
            timer.iter(|| {
                toeplitz.step_closed(&implicit, &explicit, &[edge; 2], Some(&obstacle), &mut values)
            });
        });
    }
}

fn main() {
    let second = std::time::Duration::from_secs(1);
    let quick = Criterion::default().warm_up_time(second / 4).measurement_time(second);
    let mut criterion = quick.configure_from_args();
    for group in [direct, sweeps, complementarity, batch] {
        group(&mut criterion);
    }
    criterion.final_summary();
}
