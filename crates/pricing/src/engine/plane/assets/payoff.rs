//! What exercise pays at every node, laid out as the values are.

use thetagrid_grid::Mesh;
use thetagrid_solvers::batch::InstructionSet;

use super::frame::Frame;
use super::smoothing::{LevelSet, Smoothing};
use crate::claim::{Pair, Underlying};
use crate::engine::plane::operator::stride;

/// A put that is worth more than its strike is taken to be exercised below this share of it.
const LEAST_LEVEL: f64 = 1e-9;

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

    /// A function of the two spots at every node, when the logs at the origin have moved by `shift`.
    #[inline(always)]
    fn map(&self, shift: [f64; 2], of: impl Fn([f64; 2]) -> f64, values: &mut Vec<f64>) {
        let [along, across] = &self.factors;
        let origin = [0, 1].map(|asset| self.pair.spots[asset] * shift[asset].exp());
        values.resize(across[0].len() * self.shape[1], 0.0);
        for (row, line) in values.chunks_mut(self.shape[1]).enumerate() {
            let spots = [origin[0] * across[0][row], origin[1] * across[1][row]];
            for (value, (a, b)) in line.iter_mut().zip(along[0].iter().zip(&along[1])) {
                *value = of([spots[0] * a, spots[1] * b]);
            }
        }
    }

    /// `scale` times what exercise pays.
    pub(super) fn fill(&self, shift: [f64; 2], scale: f64, paid: &mut Vec<f64>) {
        let pair = self.pair;
        InstructionSet::detect().run(
            #[inline(always)]
            || self.map(shift, |spots| scale * pair.exercise_value(spots), paid),
        );
    }

    fn level_set<'b>(&self, values: &'b [f64]) -> LevelSet<'b> {
        LevelSet { values, columns: self.shape[0], stride: self.shape[1] }
    }

    /// Lets the holder choose between `values` and exercise, and smooths the kinks that this leaves.
    pub(super) fn exercise(&self, shift: [f64; 2], smoothing: Smoothing, values: &mut [f64]) {
        let mut gains = Vec::new();
        self.fill(shift, 1.0, &mut gains);
        gains.iter_mut().zip(&*values).for_each(|(gain, value)| *gain -= value);
        if let Underlying::Sum(_) = self.pair.underlying {
            smoothing.near(self.level_set(&gains), &mut |node, slope| {
                values[node] += slope * smoothing.excess(gains[node] / slope, f64::INFINITY);
            });
        } else {
            self.smooth_corner(shift, smoothing, values);
        }
        values.iter_mut().zip(&gains).for_each(|(value, gain)| *value += gain.max(0.0));
    }

    /// A max or a min has three kinks, which end in one corner: where the two spots are equal, and where
    /// each is at the level from which exercise gains. In the logs they are straight at expiry, so that
    /// even those of a perfect correlation, which are parallel, are told apart.
    fn smooth_corner(&self, shift: [f64; 2], smoothing: Smoothing, values: &mut [f64]) {
        let Pair { underlying, sign, strike, .. } = *self.pair;
        let level = |value: &f64| (strike + sign * value).max(LEAST_LEVEL * strike);
        let levels: Vec<f64> = values.iter().map(level).collect();
        let [first, second] = [0, 1].map(|asset| {
            let mut logs = Vec::new();
            self.map(shift, |spots| spots[asset], &mut logs);
            logs.iter_mut().zip(&levels).for_each(|(spot, level)| *spot = (*spot / level).ln());
            logs
        });
        let ratio: Vec<f64> = first.iter().zip(&second).map(|(a, b)| a - b).collect();
        let way = if underlying == Underlying::Max { 1.0 } else { -1.0 };
        // Each kink, what tells the side on which it runs, and the sign of its bend.
        let kinks = [
            (&ratio, (&first, sign), way * sign),
            (&first, (&ratio, way), 1.0),
            (&second, (&ratio, -way), 1.0),
        ];
        for (index, (logs, (side, turn), bend)) in kinks.into_iter().enumerate() {
            let (kink, side) = (self.level_set(logs), self.level_set(side));
            smoothing.near(kink, &mut |node, slope| {
                // The two prices that are equal on the kink differ by their geometric mean times this.
                let gap = 2.0 * (0.5 * logs[node]).sinh();
                let sum = if index == 0 { first[node] + second[node] } else { logs[node] };
                let excess = smoothing.excess(gap / slope, turn * kink.distance_along(side, node));
                values[node] += bend * levels[node] * (0.5 * sum).exp() * slope * excess;
            });
        }
    }
}
