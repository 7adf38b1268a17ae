//! Crank-Nicolson on the whole operator, through matA and whichever solver was asked for:
//!
//! ```text
//! (I - dt A / 2) u_new = (I + dt A / 2) u_known
//! ```
//!
//! The first steps after a kink are each two implicit half steps (Rannacher, 1984), which have the
//! same matrix. Early exercise makes the step a complementarity problem.

use thetagrid_grid::CsrMatrix;
use thetagrid_solvers::Error;

use super::operator::Operator;
use super::step::Step;
use crate::march::StepSolver;

pub(super) struct Coupled<'a> {
    operator: &'a Operator,
    solver: &'a mut StepSolver,
    /// The operator, with the carry that it is for.
    assembled: Option<(f64, CsrMatrix<f64>)>,
    /// matA, with the length of its step.
    matrix: Option<(f64, CsrMatrix<f64>)>,
    /// These four are in the order of the matrix's rows.
    unknowns: Vec<f64>,
    right_side: Vec<f64>,
    bounds: Vec<f64>,
    source: Vec<f64>,
}

impl<'a> Coupled<'a> {
    /// The bytes for each node in five copies of a nine-point matrix, before any factors: the peak
    /// of assembling it and handing it over.
    pub(super) const BYTES_PER_NODE: usize = 5 * 10 * size_of::<(usize, f64)>();

    pub(super) fn new(operator: &'a Operator, solver: &'a mut StepSolver) -> Self {
        let (columns, rows) = operator.shape();
        Self {
            operator,
            solver,
            assembled: None,
            matrix: None,
            unknowns: vec![0.0; columns * rows],
            right_side: vec![0.0; columns * rows],
            bounds: vec![f64::NEG_INFINITY; columns * rows],
            source: Vec::new(),
        }
    }

    /// Assembles and factors matA, unless the last step's will do.
    fn prepare(&mut self, step: &Step) -> Result<(), Error> {
        let is_stale = self.assembled.take_if(|(carry, _)| *carry != step.carry).is_some();
        if !is_stale && self.matrix.as_ref().is_some_and(|(length, _)| *length == step.length) {
            return Ok(());
        }
        let (_, operator) =
            self.assembled.get_or_insert_with(|| (step.carry, self.operator.matrix(step.carry)));
        let matrix = CsrMatrix::identity(operator.nrows()) - &*operator * (0.5 * step.length);
        let (_, matrix) = self.matrix.insert((step.length, matrix));
        self.solver.factor(matrix, !step.obstacle.is_empty())
    }

    /// Solves with matA, from the unknowns themselves or from their explicit half step.
    fn solve(
        &mut self,
        explicit_half: bool,
        edges: impl Fn(usize) -> [f64; 2],
    ) -> Result<(), Error> {
        let (_, matrix) = self.matrix.as_ref().expect("the step was prepared");
        self.right_side.copy_from_slice(&self.unknowns);
        if explicit_half {
            // I + dt A / 2 is 2 I - matA.
            for (side, row) in self.right_side.iter_mut().zip(matrix.row_iter()) {
                let terms = row.col_indices().iter().zip(row.values());
                *side = 2.0 * *side - terms.map(|(&k, a)| a * self.unknowns[k]).sum::<f64>();
            }
        }
        let share = if explicit_half { 1.0 } else { 0.5 };
        self.right_side.iter_mut().zip(&self.source).for_each(|(side, term)| *side += share * term);
        let (columns, rows) = self.operator.shape();
        for vector in [&mut self.right_side, &mut self.unknowns] {
            for row in 0..rows {
                [vector[row], vector[(columns - 1) * rows + row]] = edges(row);
            }
        }
        self.solver.solve(matrix, &self.right_side, &self.bounds, &mut self.unknowns)
    }

    pub(super) fn advance(&mut self, step: &Step, values: &mut [f64]) -> Result<(), Error> {
        self.prepare(step)?;
        let ((columns, rows), stride) = (self.operator.shape(), self.operator.stride());
        let places = || (0..columns).flat_map(|i| (0..rows).map(move |j| j * stride + i));
        self.unknowns.iter_mut().zip(places()).for_each(|(unknown, at)| *unknown = values[at]);
        self.source.clear();
        self.source
            .extend(places().map_while(|at| step.source.get(at)).map(|term| step.length * term));
        self.bounds.fill(f64::NEG_INFINITY);
        if let Some(stride) = step.obstacle_stride(stride) {
            for (column, line) in self.bounds.chunks_mut(rows).enumerate().take(columns - 1).skip(1)
            {
                for (row, bound) in line.iter_mut().enumerate() {
                    *bound = step.obstacle[row * stride + column];
                }
            }
        }

        if step.follows_kink {
            let known = |row: usize| [values[row * stride], values[row * stride + columns - 1]];
            self.solve(false, |row| {
                [0, 1].map(|edge| known(row)[edge].midpoint(step.edges[row][edge]))
            })?;
        }
        self.solve(!step.follows_kink, |row| step.edges[row])?;
        self.unknowns.iter().zip(places()).for_each(|(unknown, at)| values[at] = *unknown);
        Ok(())
    }
}
