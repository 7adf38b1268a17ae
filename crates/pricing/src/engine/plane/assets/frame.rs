//! Coordinates in which the two logs are uncorrelated, with a variance of 1 at expiry.
//!
//! The first runs across the payoff's main kink, and the second along it. With constant vols the
//! equation then has no mixed term, so it is as well behaved at a correlation of 1 as at 0.

use crate::claim::{Pair, Underlying};

#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    /// The unit normal to the kink, in the logs.
    normal: [f64; 2],
    /// Cholesky's factor of the covariance across the kink and along it: its diagonal, and the rest.
    deviations: [f64; 2],
    shear: f64,
}

/// The parts of `logs` across a kink and along it.
fn turned([a, b]: [f64; 2], logs: [f64; 2]) -> [f64; 2] {
    [a * logs[0] + b * logs[1], a * logs[1] - b * logs[0]]
}

impl Frame {
    /// The frame in which a unit is no shorter than `least`, in any direction of the logs.
    pub(super) fn new(pair: &Pair, least: f64) -> Self {
        let [a, b] = match pair.underlying {
            Underlying::Sum(weights) => {
                let travel = pair.travel();
                [0, 1].map(|asset| weights[asset] * pair.spots[asset] * travel[asset].exp())
            }
            Underlying::Max | Underlying::Min => [1.0, -1.0],
        };
        let normal = [a, b].map(|part| part / a.hypot(b));
        let [[across, both], [_, along]] = pair.covariance(|logs| turned(normal, logs));
        let first = across.sqrt().hypot(least);
        let shear = both / first;
        let second = (along - shear * shear).max(0.0).sqrt().hypot(least);
        Self { normal, deviations: [first, second], shear }
    }

    /// The change in the coordinates for a change in the logs.
    pub(super) fn coordinates(&self, logs: [f64; 2]) -> [f64; 2] {
        let [across, along] = turned(self.normal, logs);
        let first = across / self.deviations[0];
        [first, (along - self.shear * first) / self.deviations[1]]
    }

    /// The change in the logs for a change in the coordinates.
    pub(super) fn logs(&self, [first, second]: [f64; 2]) -> [f64; 2] {
        let parts = [self.deviations[0] * first, self.shear * first + self.deviations[1] * second];
        turned([self.normal[0], -self.normal[1]], parts)
    }

    /// The change in the logs for a unit of each coordinate.
    pub(super) fn axes(&self) -> [[f64; 2]; 2] {
        [[1.0, 0.0], [0.0, 1.0]].map(|unit| self.logs(unit))
    }

    /// How far a sum's kink strays from a straight line, a unit along it.
    pub(super) fn bend(&self) -> f64 {
        let [a, b] = self.normal;
        (0.5 * a * b * (a + b)).abs() * self.deviations[1].powi(2) / self.deviations[0]
    }
}
