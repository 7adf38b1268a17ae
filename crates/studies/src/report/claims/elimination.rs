//! Claims about the heat matrix and its direct solution.

use std::time::Instant;

use nalgebra::DMatrix;
use thetagrid_grid::{CsrMatrix, tridiagonal};
use thetagrid_solvers::{Method, Solver, backward_error};

use super::PART;
use crate::convergence::slope;
use crate::plot::{Chart, Series};
use crate::report::Topic;
use crate::report::outcome::Outcome;
use crate::report::page::{Finding, Page, Verdict, rough};
use crate::report::run::Run;

const LAMBDA: f64 = 10.0;

/// The rows [-λ, 1 + 2λ, -λ] of an implicit heat step.
fn heat_matrix(size: usize) -> Outcome<CsrMatrix<f64>> {
    let beside = vec![-LAMBDA; size];
    Ok(tridiagonal(&beside, &vec![1.0 + 2.0 * LAMBDA; size], &beside)?)
}

/// Factors and solves with a right-hand side of ones.
fn solve(matrix: &CsrMatrix<f64>, method: Method) -> Outcome<Vec<f64>> {
    let mut x = vec![0.0; matrix.nrows()];
    Solver::new(matrix, &method.into())?.solve(&vec![1.0; x.len()], &mut x)?;
    Ok(x)
}

pub(in crate::report) const RECURSIVE_SOLVE: Topic = Topic {
    name: "recursive-solve",
    part: PART,
    title: "The recursive solveTridiagonal",
    build: recursive_solve,
};

/// Solves the heat system as the lecture does. Returns its pivots, and the solution.
fn cross_multiply(size: usize) -> (Vec<f64>, Vec<f64>) {
    let (beside, diagonal) = (-LAMBDA, 1.0 + 2.0 * LAMBDA);
    let next =
        |&[b, c, d]: &[f64; 3]| Some([b * diagonal - beside * c, b * beside, b - beside * d]);
    let rows: Vec<_> =
        std::iter::successors(Some([diagonal, beside, 1.0]), next).take(size).collect();
    let mut x = vec![0.0; size + 1];
    for (i, [b, c, d]) in rows.iter().enumerate().rev() {
        x[i] = (d - c * x[i + 1]) / b;
    }
    x.truncate(size);
    (rows.iter().map(|row| row[0]).collect(), x)
}

fn recursive_solve(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "The lecture removes one unknown at a time by cross-multiplying two rows [<i>a b c</i>], \
         and never divides. Each pivot is then a leading minor of the matrix, and these grow \
         geometrically. Thomas's algorithm divides by the last pivot. Here λ = 10.",
    );
    page.equations(&[
        "lecture: b<sub>2</sub> ← b<sub>1</sub> b<sub>2</sub> − a<sub>2</sub> c<sub>1</sub>, &emsp; \
         Thomas: b<sub>2</sub> ← b<sub>2</sub> − a<sub>2</sub> c<sub>1</sub> / b<sub>1</sub>",
    ]);
    let mut thomas_worst: f64 = 0.0;
    page.table(&["unknowns", "backward error, cross-multiplying", "backward error, Thomas"]);
    for size in [50, 250, 300, 10_000] {
        let (matrix, ones) = (heat_matrix(size)?, vec![1.0; size]);
        let [lecture, thomas] = [cross_multiply(size).1, solve(&matrix, Method::Thomas)?]
            .map(|x| backward_error(&matrix, &x, &ones));
        page.row(
            size,
            [if lecture.is_finite() { rough(lecture) } else { "overflows".into() }, rough(thomas)],
        );
        thomas_worst = thomas_worst.max(thomas);
    }
    let overflows = |size: &usize| cross_multiply(*size).1.iter().any(|x| !x.is_finite());
    let first = (1..1000).find(overflows).ok_or("cross-multiplying never overflowed")?;
    let thomas = std::iter::successors(Some(1.0 + 2.0 * LAMBDA), |pivot| {
        Some(1.0 + 2.0 * LAMBDA - LAMBDA * LAMBDA / pivot)
    });
    let digits = |pivots: Vec<f64>| (1..).map(f64::from).zip(pivots.into_iter().map(f64::log10));
    let chart = Chart::new("Growth of the pivots", "row", "log10 of the pivot")
        .with_series(Series::line("cross-multiplying", digits(cross_multiply(first).0)))
        .with_series(Series::line("Thomas", digits(thomas.take(300).collect())))
        .with_series(Series::dashed(
            "the largest double",
            [1.0, 300.0].map(|x| (x, f64::MAX.log10())),
        ));
    page.figure("pivot-growth", chart)?;
    Finding::Slip.given(
        (251..=300).contains(&first) && thomas_worst < 1e-14,
        format!(
            "It overflows from {first} unknowns on. Thomas's backward error stays within {}.",
            rough(thomas_worst)
        ),
    )
}

pub(in crate::report) const DEFINITE: Topic = Topic {
    name: "definite",
    part: PART,
    title: "The heat matrix is symmetric and positive definite",
    build: definite,
};

fn definite(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "The second row refers to the edge node, but the edge's row of the identity does not refer \
         back. Moving the two known edge values to the right-hand side leaves the interior block, \
         with these eigenvalues.",
    );
    page.equations(&["1 + 4λ sin²(kπ / 2n), &emsp; k = 1, …, n − 1"]);
    let run = Run::call().on("heat", 0.0, 1, 40);
    let whole = DMatrix::from(&run.first_step()?.matrix);
    let interior = whole.view((1, 1), (39, 39)).into_owned();
    let mut chart = Chart::new("Eigenvalues of the symmetric part", "k", "eigenvalue");
    let mut facts = Vec::new();
    page.table(&["matrix, at λ = 12.5", "largest entry of A − Aᵀ", "least xᵀA x for |x| = 1"]);
    for (name, matrix) in [("with its edge rows", whole), ("interior block", interior)] {
        let asymmetry = (&matrix - matrix.transpose()).amax();
        let symmetric_part = (&matrix + matrix.transpose()) / 2.0;
        let mut eigenvalues = symmetric_part.symmetric_eigenvalues().as_slice().to_vec();
        eigenvalues.sort_by(f64::total_cmp);
        page.row(name, [asymmetry, eigenvalues[0]].map(|value| format!("{value:.4}")));
        facts.push((asymmetry, eigenvalues[0]));
        chart = chart.with_series(Series::markers(name, (1..).map(f64::from).zip(eigenvalues)));
    }
    page.figure("eigenvalues", chart)?;
    page.repeat(&run, "--export-matrix A.mtx");
    let ((asymmetry, least), (none, positive)) = (facts[0], facts[1]);
    Finding::Qualified.given(
        asymmetry > 0.0 && least < 0.0 && none == 0.0 && positive > 1.0,
        format!(
            "Only once the two edge rows are eliminated: the least eigenvalue is then \
             {positive:.3}. With them the matrix is not symmetric, and xᵀA x falls to {least:.3}."
        ),
    )
}

pub(in crate::report) const COST: Topic = Topic {
    name: "cost",
    part: PART,
    title: "A tridiagonal solve costs O(n), and dense elimination O(n³)",
    build: cost,
};

fn cost(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "Both solvers factor and solve the same heat system. Each time is the least of several \
         tries on the machine that wrote this page, so this section alone varies from run to run.",
    );
    page.equations(&["Thomas: about 8n operations, &emsp; dense LU: about 2n³ / 3"]);
    let seconds = |matrix: &CsrMatrix<f64>, method, tries| {
        (0..tries).try_fold(f64::INFINITY, |least, _| {
            let start = Instant::now();
            solve(matrix, method).map(|_| start.elapsed().as_secs_f64().min(least))
        })
    };
    let (mut thomas, mut dense) = (Vec::new(), Vec::new());
    page.table(&["unknowns", "Thomas, seconds", "dense LU, seconds", "ratio"]);
    for size in [50, 100, 200, 400, 800] {
        let matrix = heat_matrix(size)?;
        let fast = seconds(&matrix, Method::Thomas, 200)?;
        let slow = seconds(&matrix, Method::DenseLu, 1600 / size)?;
        page.row(size, [rough(fast), rough(slow), format!("{:.0}", slow / fast)]);
        thomas.push((size as f64, fast));
        dense.push((size as f64, slow));
    }
    let [linear, cubic] = [&thomas, &dense].map(|times| slope(times[1], times[4]));
    let chart = Chart::new("Time to factor and solve", "unknowns", "seconds")
        .with_series(Series::marked_line(format!("Thomas: slope {linear:.1}"), thomas))
        .with_series(Series::marked_line(format!("dense LU: slope {cubic:.1}"), dense));
    page.figure("cost", chart.with_log_x().with_log_y())?;
    Finding::True.given(
        linear < 1.5 && cubic > 2.0,
        format!(
            "The time grows as n to the power {linear:.1} for Thomas, and {cubic:.1} for dense LU."
        ),
    )
}
