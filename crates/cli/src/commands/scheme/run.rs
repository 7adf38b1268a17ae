//! One row's run, and the cells that answer it.

use thetagrid_pricing::Request;
use thetagrid_pricing::scheme::{Scheme, SchemeError, Solution, System, closed_form};
use thetagrid_tables::{Cell, FieldError, Fields, Row};

use crate::book::failure;
use crate::outcome::{Fatal, warn};
use crate::results::Answers;

pub(super) const COLUMNS: &[&str] =
    &["scheme", "price", "closed_form", "lambda", "solver_used", "iterations", "residual"];

pub(super) struct Run {
    pub(super) request: Request,
    pub(super) scheme: Scheme,
}

impl Run {
    pub(super) fn read(fields: &Fields<'_>) -> Result<Self, FieldError> {
        Ok(Self { request: fields.request()?, scheme: fields.scheme()? })
    }

    pub(super) fn solve(&self) -> Result<Solution, SchemeError> {
        self.scheme.solve(self.request.contract(), self.request.market())
    }

    pub(super) fn first_step(&self) -> Result<System, SchemeError> {
        self.scheme.first_step(self.request.contract(), self.request.market())
    }
}

/// What a run computed, even if it was unstable.
pub(super) fn computed(outcome: &Result<Solution, SchemeError>) -> Option<&Solution> {
    outcome.as_ref().map_or_else(SchemeError::unstable_solution, Some)
}

/// A run's outcome without its curve, so that a file of runs holds few curves at a time.
pub(super) struct Answer {
    name: String,
    /// The columns after the scheme's name.
    cells: Vec<Cell<'static>>,
    warning: Option<String>,
    failure: Option<Fatal>,
}

impl Answer {
    pub(super) fn new(run: &Run, outcome: &Result<Solution, SchemeError>) -> Self {
        let exact = closed_form(run.request.contract(), run.request.market()).into();
        let cells = match (computed(outcome), outcome) {
            (Some(it), _) => vec![
                it.price.into(),
                exact,
                it.lambda.into(),
                it.solver.method().name().into(),
                it.iterations.into(),
                it.residual.map(Cell::Rough).into(),
            ],
            (_, Err(SchemeError::Unstable { lambda, .. })) => {
                vec![Cell::Empty, exact, (*lambda).into()]
            }
            _ => Vec::new(),
        };
        let unsolved =
            outcome.as_ref().ok().filter(|it| !it.is_converged).and_then(|it| it.residual);
        let warning = unsolved.zip(run.scheme.solver().sweeps()).map(|(residual, sweeps)| {
            format!(
                "not converged: with sweeps {sweeps}, a step is left with residual {residual:.1e}; \
                 leave sweeps out to converge"
            )
        });
        let failure = outcome.as_ref().err().map(|error| match error {
            // As itself, so that the status can point at the field's cell.
            SchemeError::Input(error) => error.clone().into(),
            error => error.to_string().into(),
        });
        Self { name: run.scheme.theta().to_string(), cells, warning, failure }
    }

    pub(super) fn give(&self, answers: &mut Answers, row: &Row<'_>) {
        answers.rows.push(Cell::Text(&self.name));
        answers.rows.extend(self.cells.iter().copied());
        answers.end_row(self.failure.as_ref().map(|error| failure(row, error.as_ref())));
        self.warning.iter().for_each(|warning| warn(row.locate(None, warning)));
    }
}
