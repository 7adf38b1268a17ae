//! A step taken through matA: assembled as a CSR matrix with identity edge rows, and handed to
//! whichever solver was asked for.

use thetagrid_grid::{CsrMatrix, StepRow, refill_step_matrix, step_matrix};
use thetagrid_solvers::{Error, Options};

use super::step_solver::StepSolver;
use super::stepping::{Problem, Stepper};

/// What an iterative solver may spend on one march before it is given up.
const MOST_NODE_UPDATES: f64 = 2e9;

/// One step, node by node.
pub(crate) trait Equations {
    /// The row of an interior node.
    fn row(&self, node: usize) -> StepRow;

    /// What an interior node's right-hand side has besides its row.
    fn source(&self, _node: usize) -> f64 {
        0.0
    }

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

/// Solves the steps of one problem, factoring only when the matrix changes.
pub(crate) struct MatrixStepper {
    pub(crate) solver: StepSolver,
    matrix: Option<CsrMatrix<f64>>,
    right_side: Vec<f64>,
    bounds: Vec<f64>,
}

impl MatrixStepper {
    pub(crate) fn new(solver: StepSolver) -> Self {
        Self { solver, matrix: None, right_side: Vec::new(), bounds: Vec::new() }
    }

    /// For so many of a pricer's steps, on which an iterative solver may be too slow to wait for.
    pub(crate) fn for_steps(options: Options, steps: usize) -> Self {
        Self::new(StepSolver::new(options).with_budget(steps, MOST_NODE_UPDATES))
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
        if !is_bounded && self.solver.serves(true) {
            self.bounds.fill(f64::NEG_INFINITY);
        }

        self.right_side.resize(values.len(), 0.0);
        for ((b, v), node) in self.right_side[1..].iter_mut().zip(values.windows(3)).zip(1..) {
            *b = step.row(node).explicit.apply(v[0], v[1], v[2]) + step.source(node);
        }
        let edges = step.edges();
        [self.right_side[0], self.right_side[last]] = edges;
        [values[0], values[last]] = edges;
        step.first_iterate(&self.right_side, &self.bounds, values);
        (&self.right_side, is_bounded.then_some(&self.bounds))
    }

    /// Replaces the known level in `values` with the new one.
    pub(crate) fn solve(&mut self, step: &impl Equations, values: &mut [f64]) -> Result<(), Error> {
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

        let is_new = step.has_new_matrix() || !self.solver.serves(is_bounded);
        if let Some(matrix) = self.matrix.as_mut().filter(|_| is_new) {
            refill_step_matrix(matrix, implicit);
        }
        let matrix = self.matrix.get_or_insert_with(|| step_matrix(values.len(), implicit));
        if is_new {
            self.solver.factor(matrix, is_bounded)?;
        }
        self.solver.solve(matrix, &self.right_side, &self.bounds, values)?;
        values[last] += coupling * values[last - 1];
        Ok(())
    }
}

impl<P: Problem<Value = f64, Step: Equations>> Stepper<P> for MatrixStepper {
    fn advance(&mut self, step: &P::Step, values: &mut [f64]) -> Result<(), Error> {
        self.solve(step, values)
    }
}
