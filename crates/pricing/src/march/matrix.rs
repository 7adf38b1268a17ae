//! A step taken through matA: assembled as a CSR matrix with identity edge rows, and handed to
//! whichever solver was asked for.

use thetagrid_grid::{CsrMatrix, StepRow, refill_step_matrix, step_matrix};
use thetagrid_solvers::{Choice, Error, Options, backward_error};

use super::factored::Factored;
use super::meter::{Cost, timed};
use super::{Problem, Stepper};

/// One step, node by node.
pub(crate) trait Equations {
    /// The row of an interior node.
    fn row(&self, node: usize) -> StepRow;

    /// Whether the implicit side differs from the previous step's.
    fn has_new_matrix(&self) -> bool;

    /// The right-hand sides of the first and the last row.
    fn edges(&self) -> [f64; 2];

    /// The share `c` of its neighbour that the last node takes: `w[last] = edge + c w[last - 1]`.
    fn upper_coupling(&self) -> f64 {
        0.0
    }

    /// Writes the lower bound at every node, or returns false if there is none.
    fn obstacle(&self, bounds: &mut [f64]) -> bool;

    /// Replaces an iterative solver's first iterate: the known level, with the new edges.
    fn first_iterate(&self, _right_side: &[f64], _bounds: &[f64], _values: &mut [f64]) {}
}

/// What the steps so far have cost, and left unsolved.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    steps: usize,
    pub(crate) iterations: usize,
    /// The largest residual of any step, if the solver measures one.
    pub(crate) residual: Option<f64>,
}

/// Solves the steps of one problem, factoring only when the matrix changes.
pub(crate) struct MatrixStepper {
    options: Options,
    system: Option<(CsrMatrix<f64>, Factored)>,
    right_side: Vec<f64>,
    bounds: Vec<f64>,
    tally: Tally,
    /// The steps to be taken, and the most node updates that their iterations may come to.
    budget: Option<(usize, f64)>,
    cost: Option<Cost>,
}

impl MatrixStepper {
    pub(crate) fn new(options: Options) -> Self {
        let (right_side, bounds, tally) = Default::default();
        Self { options, system: None, right_side, bounds, tally, budget: None, cost: None }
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
        let memory_bytes = self.system.as_ref().map_or(0, |system| system.1.memory_bytes());
        Cost { memory_bytes, ..self.cost.unwrap_or_default() }
    }

    pub(crate) fn tally(&self) -> Tally {
        self.tally
    }

    /// The solver that ran and its relaxation factor, once a step has been taken.
    pub(crate) fn choice(&self) -> Option<(&Choice, Option<f64>)> {
        self.system.as_ref().map(|system| system.1.choice())
    }

    /// Turns the known level in `values` into the first iterate. Returns the step's right-hand side,
    /// and its lower bounds if it has any.
    pub(crate) fn assemble(
        &mut self,
        step: &impl Equations,
        values: &mut [f64],
    ) -> (&[f64], Option<&[f64]>) {
        let last = values.len() - 1;
        self.bounds.resize(values.len(), f64::NEG_INFINITY);
        let is_bounded = step.obstacle(&mut self.bounds);
        if !is_bounded && matches!(self.system, Some((_, Factored::Complementarity(_)))) {
            self.bounds.fill(f64::NEG_INFINITY);
        }

        self.right_side.resize(values.len(), 0.0);
        for ((b, v), node) in self.right_side[1..].iter_mut().zip(values.windows(3)).zip(1..) {
            *b = step.row(node).explicit.apply(v[0], v[1], v[2]);
        }
        let edges = step.edges();
        [self.right_side[0], self.right_side[last]] = edges;
        [values[0], values[last]] = edges;
        step.first_iterate(&self.right_side, &self.bounds, values);
        (&self.right_side, is_bounded.then_some(&self.bounds))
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

impl<P: Problem<Value = f64, Step: Equations>> Stepper<P> for MatrixStepper {
    fn advance(&mut self, step: &P::Step, values: &mut [f64]) -> Result<(), Error> {
        let last = values.len() - 1;
        let coupling = step.upper_coupling();
        let implicit = |node| {
            let mut row = step.row(node).implicit;
            if node == last - 1 {
                row.centre += coupling * row.upper;
            }
            row
        };
        let is_bounded = self.assemble(step, values).1.is_some();

        let setup = self.cost.as_mut().map(|cost| &mut cost.setup_seconds);
        let (matrix, factored) = match &mut self.system {
            // A linear solver gives way when an obstacle first appears.
            Some(system) if !is_bounded || matches!(system.1, Factored::Complementarity(_)) => {
                if step.has_new_matrix() {
                    refill_step_matrix(&mut system.0, implicit);
                    timed(setup, || system.1.refactor(&system.0))?;
                }
                system
            }
            system => {
                let matrix = step_matrix(values.len(), implicit);
                let factored = timed(setup, || Factored::new(&matrix, &self.options, is_bounded))?;
                system.insert((matrix, factored))
            }
        };
        let solve = self.cost.as_mut().map(|cost| &mut cost.solve_seconds);
        let report = timed(solve, || factored.solve(&self.right_side, &self.bounds, values))?;
        if let Some(cost) = &mut self.cost {
            let error = report
                .residual()
                .unwrap_or_else(|| backward_error(matrix, values, &self.right_side));
            cost.backward_error = cost.backward_error.max(error);
        }
        values[last] += coupling * values[last - 1];

        self.tally.steps += 1;
        self.tally.iterations += report.iterations();
        if report.residual() > self.tally.residual {
            self.tally.residual = report.residual();
        }
        self.check_pace(values.len())
    }
}
