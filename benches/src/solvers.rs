//! The linear solvers' jobs.

use std::fs::File;

use thetagrid_benches::{heat, heat_batch, right_hand_side};
use thetagrid_solvers::{
    CsrMatrix, Method, Solver, backward_error,
    batch::{InstructionSet, Lanes},
    matrix_market::read_matrix,
};

use crate::{Figures, best_seconds};

/// One factored solve of the heat matrix: alone, and as one lane of a batch.
pub(crate) fn tridiagonal(rows: usize, lambda: f64) -> Figures {
    let (a, b, mut x) = (heat(rows, lambda), right_hand_side(rows), vec![0.0; rows]);
    let mut solver = Solver::new(&a, &Method::Thomas.into())?;
    let single = best_seconds(9, || solver.solve(&b, &mut x));

    // Each solution is the next right-hand side, as in a time march. The edges keep it away from 0.
    let batch = heat_batch(InstructionSet::detect(), rows, lambda);
    let mut lanes: Vec<Lanes> = b.iter().map(|&b| b.into()).collect();
    batch.solve(&mut lanes);
    let last_lane: Vec<f64> = lanes.iter().map(|pack| pack[Lanes::COUNT - 1]).collect();
    let batched = best_seconds(9, || batch.solve(&mut lanes)) / Lanes::COUNT as f64;
    Ok(vec![
        ("single_seconds", single),
        ("single_error", backward_error(&a, &x, &b)),
        ("batch_seconds", batched),
        ("batch_error", backward_error(&a, &last_lane, &b)),
    ])
}

/// A full band.
pub(crate) fn band(method: Method, rows: usize, half_width: usize) -> Figures {
    phases(&thetagrid_benches::band(rows, half_width), method)
}

/// A Matrix Market file.
pub(crate) fn matrix(method: Method, path: &str) -> Figures {
    phases(&read_matrix(File::open(path)?)?, method)
}

/// Setting up from nothing, factoring again, and solving.
fn phases(a: &CsrMatrix<f64>, method: Method) -> Figures {
    let (b, mut x) = (right_hand_side(a.nrows()), vec![0.0; a.nrows()]);
    let setup = best_seconds(3, || Solver::new(a, &method.into()));
    let mut solver = Solver::new(a, &method.into())?;
    let refactor = best_seconds(3, || solver.refactor(a));
    let solve = best_seconds(3, || solver.solve(&b, &mut x));
    Ok(vec![
        ("setup_seconds", setup),
        ("refactor_seconds", refactor),
        ("solve_seconds", solve),
        ("bytes", solver.memory_bytes() as f64),
        ("error", backward_error(a, &x, &b)),
    ])
}
