//! Solves `(I - h A_row) (I - h A_column) x = b` in the batch kernel, with a line of the grid in each lane.
//!
//! The right side arrives as packs of neighbouring columns, which is how the solves down the columns
//! want it. Those along the rows want packs of neighbouring rows, so it is transposed there and back.

use thetagrid_grid::Stencil;
use thetagrid_solvers::batch::{InstructionSet, Lanes, Tridiagonal};

use super::operator::Operator;
use super::packs::{WIDTH, packed, splat};

pub(super) struct Lines<'a> {
    operator: &'a Operator,
    instruction_set: InstructionSet,
    /// The `h` and the carry that the factors are for.
    factored: Option<(f64, f64)>,
    /// A batch for each pack of rows, with their variances.
    along_rows: Vec<(Lanes, Tridiagonal)>,
    /// For each such batch, the right side in the first and the last column.
    edges: Vec<[Lanes; 2]>,
    /// Every column has the same matrix.
    along_columns: Tridiagonal,
    /// For each batch of rows, its first column and then a square for each pack of columns.
    work: Vec<Lanes>,
    batch_length: usize,
    line: Vec<Lanes>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(operator: &'a Operator, instruction_set: InstructionSet) -> Self {
        let variances = packed(&operator.variances, |&variance| variance);
        let batch_length = operator.stride() - 1;
        let systems = Tridiagonal::new(instruction_set);
        Self {
            operator,
            instruction_set,
            factored: None,
            work: vec![Lanes::default(); variances.len() * batch_length],
            edges: vec![Default::default(); variances.len()],
            along_rows: variances.into_iter().map(|pack| (pack, systems.clone())).collect(),
            along_columns: systems,
            batch_length,
            line: vec![Lanes::default(); operator.shape().1],
        }
    }

    /// Factors both directions, unless the last step's factors will do.
    #[inline(always)]
    pub(super) fn factor(&mut self, h: f64, carry: f64) {
        if self.factored.replace((h, carry)) == Some((h, carry)) {
            return;
        }
        let operator = self.operator;
        let (columns, rows) = operator.shape();
        for (variances, systems) in &mut self.along_rows {
            systems.factor(
                columns,
                #[inline(always)]
                |node| {
                    let fixed = Stencil::identity() - operator.slope[node].scale(h * carry);
                    let row =
                        splat(fixed) - splat(operator.diffusion[node].scale(h)).scale(*variances);
                    [row.lower, row.centre, row.upper]
                },
            );
        }
        self.along_columns.factor(
            rows,
            #[inline(always)]
            |node| {
                let row = splat(Stencil::identity() - operator.across[node].scale(h));
                [row.lower, row.centre, row.upper]
            },
        );
    }

    /// Where the right side goes for a pack of columns, counted from the first interior node.
    #[inline(always)]
    pub(super) fn right_side(&mut self, row: usize, pack: usize) -> &mut Lanes {
        &mut self.work[row / WIDTH * self.batch_length + 1 + pack * WIDTH + row % WIDTH]
    }

    /// Makes `x` take these values at the two ends of each row, under the current factors.
    pub(super) fn set_edges(&mut self, values: impl Fn(usize) -> [f64; 2]) {
        let (h, top) = (self.factored.map_or(0.0, |(h, _)| h), self.operator.shape().1 - 1);
        let (mut below, mut here) = (values(0), values(0));
        for (row, across) in self.operator.across.iter().enumerate() {
            let above = values(top.min(row + 1));
            for (edge, lanes) in self.edges[row / WIDTH].iter_mut().enumerate() {
                lanes[row % WIDTH] =
                    here[edge] - h * across.apply(below[edge], here[edge], above[edge]);
            }
            (below, here) = (here, above);
        }
    }

    /// Solves, and hands over each row's packs.
    #[inline(always)]
    pub(super) fn solve(&mut self, mut take: impl FnMut(usize, usize, Lanes)) {
        let (columns, rows) = self.operator.shape();
        let batches = self.work.chunks_mut(self.batch_length).zip(&self.edges);
        for ((batch, edges), (_, systems)) in batches.zip(&self.along_rows) {
            self.instruction_set.transpose(&mut batch[1..]);
            (batch[0], batch[columns - 1]) = (edges[0], edges[1]);
            systems.solve(&mut batch[..columns]);
            self.instruction_set.transpose(&mut batch[1..]);
        }
        for pack in 0..self.batch_length / WIDTH {
            for row in 0..rows {
                self.line[row] = *self.right_side(row, pack);
            }
            self.along_columns.solve(&mut self.line);
            for (row, &solution) in self.line.iter().enumerate() {
                take(row, pack, solution);
            }
        }
    }
}
