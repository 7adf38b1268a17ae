//! Solves `(I - h A_s) (I - h A_v) x = b` in the batch kernel, with a line of the grid in each lane.
//!
//! The right side arrives as packs of neighbouring prices, which is how the lines in variance want
//! it. The lines in price want packs of neighbouring variances, so it is transposed there and back.

use thetagrid_grid::Stencil;
use thetagrid_solvers::batch::{InstructionSet, Lanes, Tridiagonal};

use super::operator::Operator;
use super::packs::{WIDTH, packed, splat};

pub(super) struct Lines<'a> {
    operator: &'a Operator,
    instruction_set: InstructionSet,
    /// The `h` and the carry that the factors are for.
    factored: Option<(f64, f64)>,
    /// A batch of lines in price for each pack of variances.
    along_price: Vec<(Lanes, Tridiagonal)>,
    /// For each such batch, the right side at the two edges in price.
    edges: Vec<[Lanes; 2]>,
    /// Every line in variance has the same matrix.
    along_variance: Tridiagonal,
    /// For each batch in price, its lower edge and then a square for each pack of prices.
    work: Vec<Lanes>,
    batch_length: usize,
    line: Vec<Lanes>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(operator: &'a Operator, instruction_set: InstructionSet) -> Self {
        let variances = packed(operator.variances.nodes(), |&variance| variance);
        let batch_length = operator.stride() - 1;
        let systems = Tridiagonal::new(instruction_set);
        Self {
            operator,
            instruction_set,
            factored: None,
            work: vec![Lanes::default(); variances.len() * batch_length],
            edges: vec![Default::default(); variances.len()],
            along_price: variances.into_iter().map(|pack| (pack, systems.clone())).collect(),
            along_variance: systems,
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
        for (variances, systems) in &mut self.along_price {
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
        self.along_variance.factor(
            rows,
            #[inline(always)]
            |node| {
                let row = splat(Stencil::identity() - operator.reversion[node].scale(h));
                [row.lower, row.centre, row.upper]
            },
        );
    }

    /// Where the right side goes for a pack of prices, counted from the first interior node.
    #[inline(always)]
    pub(super) fn right_side(&mut self, row: usize, pack: usize) -> &mut Lanes {
        &mut self.work[row / WIDTH * self.batch_length + 1 + pack * WIDTH + row % WIDTH]
    }

    /// Makes `x` take these values at the edges in price of each row, under the current factors.
    pub(super) fn set_edges(&mut self, values: impl Fn(usize) -> [f64; 2]) {
        let (h, top) = (self.factored.map_or(0.0, |(h, _)| h), self.operator.shape().1 - 1);
        let (mut below, mut here) = (values(0), values(0));
        for (row, reversion) in self.operator.reversion.iter().enumerate() {
            let above = values(top.min(row + 1));
            for (edge, lanes) in self.edges[row / WIDTH].iter_mut().enumerate() {
                lanes[row % WIDTH] =
                    here[edge] - h * reversion.apply(below[edge], here[edge], above[edge]);
            }
            (below, here) = (here, above);
        }
    }

    /// Solves, and hands over each row's packs.
    #[inline(always)]
    pub(super) fn solve(&mut self, mut take: impl FnMut(usize, usize, Lanes)) {
        let (columns, rows) = self.operator.shape();
        let batches = self.work.chunks_mut(self.batch_length).zip(&self.edges);
        for ((batch, edges), (_, systems)) in batches.zip(&self.along_price) {
            self.instruction_set.transpose(&mut batch[1..]);
            (batch[0], batch[columns - 1]) = (edges[0], edges[1]);
            systems.solve(&mut batch[..columns]);
            self.instruction_set.transpose(&mut batch[1..]);
        }
        for pack in 0..self.batch_length / WIDTH {
            for row in 0..rows {
                self.line[row] = *self.right_side(row, pack);
            }
            self.along_variance.solve(&mut self.line);
            for (row, &solution) in self.line.iter().enumerate() {
                take(row, pack, solution);
            }
        }
    }
}
