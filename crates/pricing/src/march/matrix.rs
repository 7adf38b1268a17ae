//! A step taken through matA: assembled as a CSR matrix with identity edge rows, and handed to
//! whichever solver was asked for.

use thetagrid_grid::{CsrMatrix, StepRow, refill_step_matrix, step_matrix};
use thetagrid_solvers::{Complementarity, Error, Options, Solver};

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
}

enum Factored {
    Linear(Solver),
    Complementarity(Complementarity),
}

/// Solves the steps of one problem, factoring only when the matrix changes.
pub(crate) struct MatrixStepper {
    options: Options,
    system: Option<(CsrMatrix<f64>, Factored)>,
    right_side: Vec<f64>,
    bounds: Vec<f64>,
}

impl MatrixStepper {
    pub(crate) fn new(options: Options) -> Self {
        Self { options, system: None, right_side: Vec::new(), bounds: Vec::new() }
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
        self.bounds.resize(values.len(), 0.0);
        let constrained = step.obstacle(&mut self.bounds);

        let factored = match &mut self.system {
            Some((matrix, factored)) => {
                if step.has_new_matrix() {
                    refill_step_matrix(matrix, implicit);
                    match factored {
                        Factored::Linear(solver) => solver.refactor(matrix)?,
                        Factored::Complementarity(solver) => solver.refactor(matrix)?,
                    }
                }
                factored
            }
            system @ None => {
                let matrix = step_matrix(values.len(), implicit);
                let factored = if constrained {
                    Factored::Complementarity(Complementarity::new(&matrix, &self.options)?)
                } else {
                    Factored::Linear(Solver::new(&matrix, &self.options)?)
                };
                &mut system.insert((matrix, factored)).1
            }
        };

        let [lower, upper] = step.edges();
        let known = values.windows(3).zip(1..);
        self.right_side.clear();
        self.right_side.push(lower);
        self.right_side
            .extend(known.map(|(v, node)| step.row(node).explicit.apply(v[0], v[1], v[2])));
        self.right_side.push(upper);

        (values[0], values[last]) = (lower, upper);
        match factored {
            Factored::Linear(solver) => solver.solve(&self.right_side, values)?,
            Factored::Complementarity(solver) => {
                solver.solve(&self.right_side, &self.bounds, values)?
            }
        };
        values[last] += coupling * values[last - 1];
        Ok(())
    }
}
