//! One matrix and its right-hand sides, as a problem to compare solvers on.

use std::time::Instant;

use thetagrid_solvers::{
    CsrMatrix, Error, Method, Options, Preconditioner, Solver, backward_error,
};

use super::{Contestant, Failure, Problem, Run, answer::Answer, contestant::linear_solvers};

/// Dense LU takes a fraction of a second up to this many rows.
const SMALL: usize = 1200;

/// A x = b, solved from x = 0.
#[derive(Clone, Debug)]
pub struct LinearSystem {
    matrix: CsrMatrix<f64>,
    right_sides: Vec<f64>,
}

impl LinearSystem {
    /// The system whose solution is a vector of ones.
    pub fn new(matrix: CsrMatrix<f64>) -> Self {
        let right_sides = matrix.row_iter().map(|row| row.values().iter().sum()).collect();
        Self { matrix, right_sides }
    }

    /// Sets the right-hand sides, column after column.
    #[must_use]
    pub fn with_right_sides(self, right_sides: Vec<f64>) -> Self {
        Self { right_sides, ..self }
    }

    /// A.
    pub fn matrix(&self) -> &CsrMatrix<f64> {
        &self.matrix
    }

    /// The right-hand sides, column after column.
    pub fn right_sides(&self) -> &[f64] {
        &self.right_sides
    }

    /// Sets up a solver and solves into `x`, timing each. Returns the solver too, for its factors.
    ///
    /// # Errors
    /// If the solver does.
    pub fn solve(&self, options: &Options, x: &mut [f64]) -> Result<(Run, Solver), Error> {
        let start = Instant::now();
        let count = self.right_sides.len() / self.rows().max(1);
        let mut solver = Solver::new(&self.matrix, &options.with_right_hand_sides(count))?;
        let setup_seconds = start.elapsed().as_secs_f64();
        let start = Instant::now();
        let report = solver.solve_many(&self.right_sides, x)?;
        let solve_seconds = start.elapsed().as_secs_f64();

        let columns = x.chunks(self.rows()).zip(self.right_sides.chunks(self.rows()));
        let run = Run {
            used: Some(solver.choice().method()),
            preconditioner: Some(solver.choice().preconditioner()),
            setup_seconds,
            solve_seconds,
            solves: columns.len(),
            iterations: report.iterations(),
            memory_bytes: solver.memory_bytes(),
            backward_error: columns
                .map(|(x, b)| backward_error(&self.matrix, x, b))
                .fold(0.0, f64::max),
            omega: solver.omega(),
            ..Run::default()
        };
        Ok((run, solver))
    }
}

impl Problem for LinearSystem {
    fn rows(&self) -> usize {
        self.matrix.nrows()
    }

    /// Unless a preconditioner is named, each Krylov method runs bare and with those that suit it.
    fn contestants(&self, options: &Options) -> Vec<Contestant> {
        use Preconditioner::{Amg, Ic0, Ilu0, Ilut};
        let variants = |each: Options| {
            let kinds: &[_] = match each.method() {
                Method::Cg => &[Ilu0, Ic0, Amg],
                Method::Minres => &[Ilut],
                method if method.is_krylov() => &[Ilu0, Ilut, Amg],
                _ => &[],
            };
            Contestant::variants(each, kinds)
        };
        linear_solvers(options, self.rows() <= SMALL).flat_map(variants).collect()
    }

    fn run(&self, contestant: &Contestant) -> Result<Run, Failure> {
        let options = contestant.options().ok_or_else(|| Failure::unknown(contestant))?;
        let mut x = vec![0.0; self.right_sides.len()];
        let (run, _) = self.solve(&options, &mut x)?;
        Ok(Run { answer: Some(Answer::of_system(&self.matrix, x, &self.right_sides)), ..run })
    }

    fn history(&self, contestant: &Contestant) -> Vec<f64> {
        let Some(options) = contestant.options() else { return Vec::new() };
        let b = self.right_sides.get(..self.rows()).unwrap_or_default();
        linear_history(&self.matrix, b, vec![0.0; self.rows()], options)
    }
}

pub(super) fn linear_history(
    a: &CsrMatrix<f64>,
    b: &[f64],
    mut x: Vec<f64>,
    options: Options,
) -> Vec<f64> {
    let Ok(mut solver) = Solver::new(a, &options.with_history(true)) else { return Vec::new() };
    // A failure has a history too.
    let _ = solver.solve(b, &mut x);
    solver.history().to_vec()
}
