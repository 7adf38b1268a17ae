//! What exercise pays at every node, laid out as the values are.

use thetagrid_grid::Mesh;
use thetagrid_solvers::batch::InstructionSet;

use super::frame::Frame;
use super::smoothing::Smoothing;
use crate::claim::{Pair, Underlying};
use crate::engine::plane::operator::stride;

pub(super) struct Payoff<'a> {
    pair: &'a Pair,
    /// For each coordinate and each asset, the factor on its spot at each node.
    factors: [[Vec<f64>; 2]; 2],
    /// The number of columns, and how far apart the rows are.
    shape: [usize; 2],
}

impl<'a> Payoff<'a> {
    pub(super) fn new(pair: &'a Pair, frame: &Frame, meshes: &[Mesh; 2]) -> Self {
        let factors = [0, 1].map(|axis| {
            let nodes = meshes[axis].nodes();
            frame.axes()[axis].map(|log| nodes.iter().map(|node| (log * node).exp()).collect())
        });
        let columns = meshes[0].nodes().len();
        Self { pair, factors, shape: [columns, stride(columns)] }
    }

    /// `scale` times what exercise pays, when the logs at the origin have moved by `shift`.
    pub(super) fn fill(&self, shift: [f64; 2], scale: f64, paid: &mut Vec<f64>) {
        let ([along, across], pair) = (&self.factors, self.pair);
        let origin = [0, 1].map(|asset| pair.spots[asset] * shift[asset].exp());
        paid.resize(across[0].len() * self.shape[1], 0.0);
        InstructionSet::detect().run(
            #[inline(always)]
            || {
                for (row, line) in paid.chunks_mut(self.shape[1]).enumerate() {
                    let spots = [0, 1].map(|asset| origin[asset] * across[asset][row]);
                    for (paid, (a, b)) in line.iter_mut().zip(along[0].iter().zip(&along[1])) {
                        *paid = scale * pair.exercise_value([spots[0] * a, spots[1] * b]);
                    }
                }
            },
        );
    }

    /// Lets the holder choose between `values` and exercise, and smooths the kinks that this leaves.
    pub(super) fn exercise(&self, shift: [f64; 2], smoothing: Smoothing, values: &mut [f64]) {
        let mut gains = Vec::new();
        self.fill(shift, 1.0, &mut gains);
        self.smooth_diagonal(shift, smoothing, &mut gains);
        for (gain, value) in gains.iter_mut().zip(values.iter_mut()) {
            (*gain, *value) = (*gain - *value, value.max(*gain));
        }
        smoothing.visit(&gains, self.shape, |node, excess| values[node] += excess);
    }

    /// Smooths a max or a min where the two spots are equal, which is down one column.
    fn smooth_diagonal(&self, shift: [f64; 2], smoothing: Smoothing, paid: &mut [f64]) {
        let Pair { underlying, sign, strike, spots, .. } = *self.pair;
        let way = match underlying {
            Underlying::Sum(_) => return,
            Underlying::Max => 1.0,
            Underlying::Min => -1.0,
        };
        let ([first, second], [columns, stride]) = (&self.factors[0], self.shape);
        let at_origin = (spots[0] / spots[1]).ln() + shift[0] - shift[1];
        let logs = first.iter().zip(second).map(|(a, b)| at_origin + (a / b).ln());
        let two_rows = logs.collect::<Vec<_>>().repeat(2);
        smoothing.visit(&two_rows, [columns, columns], |column, excess| {
            let growth = (way * excess).exp_m1();
            for line in paid.chunks_mut(stride).filter(|_| column < columns) {
                line[column] += (line[column] + sign * strike) * growth;
            }
        });
    }
}
