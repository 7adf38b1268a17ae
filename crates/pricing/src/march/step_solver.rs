//! The solver of one march, in any number of dimensions: its factors, and an account of its work.

use thetagrid_grid::CsrMatrix;
use thetagrid_solvers::{Choice, Error, Method, Options, backward_error};

use super::factored::Factored;
use super::meter::{Cost, timed};

/// A dense factorisation of this many rows takes about as long as the rest of a step through matA.
const DENSE_ROWS: usize = 24;

/// How many times dearer a step is with `method` than with a sparse solver, on so many rows.
pub(crate) fn solver_cost(method: Method, rows: usize) -> u64 {
    if method == Method::DenseLu { 1 + (rows / DENSE_ROWS).pow(2) as u64 } else { 1 }
}

/// What the steps so far have cost, and left unsolved.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    steps: usize,
    pub(crate) iterations: usize,
    /// The largest residual of any step, if the solver measures one.
    pub(crate) residual: Option<f64>,
}

pub(crate) struct StepSolver {
    options: Options,
    factored: Option<Factored>,
    tally: Tally,
    /// The steps to be taken, and the most node updates that their iterations may come to.
    budget: Option<(usize, f64)>,
    cost: Option<Cost>,
}

impl StepSolver {
    pub(crate) fn new(options: Options) -> Self {
        Self { options, factored: None, tally: Tally::default(), budget: None, cost: None }
    }

    /// Gives up as soon as the pace of the iterations shows that `steps` steps would take more than
    /// `work` node updates.
    pub(crate) fn with_budget(self, steps: usize, work: f64) -> Self {
        Self { budget: Some((steps, work)), ..self }
    }

    /// Also measures the solver's [`cost`](Self::cost), and holds the whole march to its time limit.
    pub(crate) fn metered(self) -> Self {
        Self { cost: Some(Cost::default()), ..self }
    }

    pub(crate) fn cost(&self) -> Cost {
        let memory_bytes = self.factored.as_ref().map_or(0, Factored::memory_bytes);
        Cost { memory_bytes, ..self.cost.unwrap_or_default() }
    }

    pub(crate) fn tally(&self) -> Tally {
        self.tally
    }

    /// The solver that ran and its relaxation factor, once a step has been taken.
    pub(crate) fn choice(&self) -> Option<(&Choice, Option<f64>)> {
        self.factored.as_ref().map(Factored::choice)
    }

    /// The residual at each iteration of the last step, if the options asked for it.
    pub(crate) fn history(&self) -> &[f64] {
        self.factored.as_ref().map_or(&[], Factored::history)
    }

    /// Whether it holds factors for this kind of step. A linear solver's give way to an obstacle.
    pub(super) fn serves(&self, is_bounded: bool) -> bool {
        self.factored
            .as_ref()
            .is_some_and(|it| !is_bounded || matches!(it, Factored::Complementarity(_)))
    }

    /// Factors `matrix`, reusing the analysis of the last one if it can.
    pub(crate) fn factor(
        &mut self,
        matrix: &CsrMatrix<f64>,
        is_bounded: bool,
    ) -> Result<(), Error> {
        let serves = self.serves(is_bounded);
        timed(self.cost.as_mut().map(|cost| &mut cost.setup_seconds), || match &mut self.factored {
            Some(factored) if serves => factored.refactor(matrix),
            slot => Factored::new(matrix, &self.options, is_bounded).map(|new| *slot = Some(new)),
        })
    }

    /// Solves a step with the `matrix` that was last factored, starting from `values`.
    pub(crate) fn solve(
        &mut self,
        matrix: &CsrMatrix<f64>,
        right_side: &[f64],
        bounds: &[f64],
        values: &mut [f64],
    ) -> Result<(), Error> {
        let factored = self.factored.as_mut().expect("a step is factored before it is solved");
        let seconds = self.cost.as_mut().map(|cost| &mut cost.solve_seconds);
        let report = timed(seconds, || factored.solve(right_side, bounds, values))?;
        if let Some(cost) = &mut self.cost {
            let error =
                report.residual().unwrap_or_else(|| backward_error(matrix, values, right_side));
            cost.backward_error = cost.backward_error.max(error);
        }
        self.tally.steps += 1;
        self.tally.iterations += report.iterations();
        if report.residual() > self.tally.residual {
            self.tally.residual = report.residual();
        }
        self.check_pace(values.len())
    }

    fn check_pace(&self, nodes: usize) -> Result<(), Error> {
        let Some((steps, limit)) = self.budget else { return Ok(()) };
        // The first steps, at the kink, are the dearest, so they count for less.
        let share = ((self.tally.steps + 4) as f64 / steps as f64).min(1.0);
        if let (Some(cost), Some(limit)) = (self.cost, self.options.time_limit()) {
            // The first steps can be far dearer than the rest, so the pace is not judged early.
            let is_telling = cost.solve_seconds > 0.5 * limit.as_secs_f64();
            let seconds = cost.setup_seconds + cost.solve_seconds / share;
            if is_telling && seconds > limit.as_secs_f64() {
                let reason = format!(
                    "at its pace it needs {seconds:.1} s, past the time limit of {limit:?}"
                );
                return Err(Error::TooSlow { method: self.options.method(), reason });
            }
        }
        let work = self.tally.iterations as f64 * nodes as f64 / share;
        if work <= limit {
            return Ok(());
        }
        let reason = format!(
            "at its pace it needs over {work:.1e} node updates, and the limit is {limit:.0e}; use \
             a direct solver, or a coarser grid"
        );
        Err(Error::TooSlow { method: self.options.method(), reason })
    }
}
