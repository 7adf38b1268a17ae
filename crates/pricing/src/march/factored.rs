//! matA in the hands of a linear solver, or of a complementarity solver if there is an obstacle.

use std::borrow::Cow;

use thetagrid_grid::CsrMatrix;
use thetagrid_solvers::{Choice, Complementarity, Error, Options, Report, Solver};

pub(super) enum Factored {
    Linear(Solver),
    Complementarity(Complementarity),
}

impl Factored {
    pub(super) fn new(
        matrix: &CsrMatrix<f64>,
        options: &Options,
        is_bounded: bool,
    ) -> Result<Self, Error> {
        if is_bounded || options.method().is_complementarity() {
            Complementarity::new(&nonzeros(matrix), options).map(Self::Complementarity)
        } else {
            Solver::new(&nonzeros(matrix), options).map(Self::Linear)
        }
    }

    pub(super) fn refactor(&mut self, matrix: &CsrMatrix<f64>) -> Result<(), Error> {
        match self {
            Self::Linear(solver) => solver.refactor(&nonzeros(matrix)),
            Self::Complementarity(solver) => solver.refactor(&nonzeros(matrix)),
        }
    }

    pub(super) fn solve(
        &mut self,
        b: &[f64],
        bounds: &[f64],
        w: &mut [f64],
    ) -> Result<Report, Error> {
        match self {
            Self::Linear(solver) => solver.solve(b, w),
            Self::Complementarity(solver) => solver.solve(b, bounds, w),
        }
    }

    /// The method in use, and its relaxation factor.
    pub(super) fn choice(&self) -> (&Choice, Option<f64>) {
        match self {
            Self::Linear(solver) => (solver.choice(), solver.omega()),
            Self::Complementarity(solver) => (solver.choice(), solver.omega()),
        }
    }

    pub(super) fn history(&self) -> &[f64] {
        match self {
            Self::Linear(solver) => solver.history(),
            Self::Complementarity(solver) => solver.history(),
        }
    }

    pub(super) fn memory_bytes(&self) -> usize {
        match self {
            Self::Linear(solver) => solver.memory_bytes(),
            Self::Complementarity(solver) => solver.memory_bytes(),
        }
    }
}

/// Solvers go by the stored pattern, and an explicit step's zeros would hide that it is diagonal.
fn nonzeros(matrix: &CsrMatrix<f64>) -> Cow<'_, CsrMatrix<f64>> {
    if matrix.values().contains(&0.0) {
        Cow::Owned(matrix.filter(|_, _, &value| value != 0.0))
    } else {
        Cow::Borrowed(matrix)
    }
}
