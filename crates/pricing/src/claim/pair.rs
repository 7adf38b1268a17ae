//! A contract on two assets. With `x` the logs of the spots and `C` their covariance,
//!
//! ```text
//! V_tau = sum of C_ij V_xi_xj / 2 + sum of (r - q_i - C_ii / 2) V_xi - r V
//! ```
//!
//! Its calendar and its size are those of a [`Claim`] on the first asset, and a [`Pair`] has the rest.

use super::interval::Interval;
use super::put::Claim;
use crate::contract::{Contract, OptionType, Payoff};
use crate::error::PricingError;
use crate::market::Market;
use crate::model::SecondAsset;
use crate::sensitivity::{Quantities, Quantity};

/// The least deviation of the logs, in any direction, that a mesh is made for. It keeps the plane
/// from collapsing at a zero vol or a perfect correlation. Less, and gamma is lost in rounding.
pub(crate) const LEAST_SPREAD: f64 = 1e-5;

/// What is compared with the strike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Underlying {
    /// The spots times these weights.
    Sum([f64; 2]),
    Max,
    Min,
}

/// How the two spots move in one interval.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Motion {
    pub(crate) length: f64,
    pub(crate) rate: f64,
    yields: [f64; 2],
    /// The drift of the logs.
    pub(crate) drift: [f64; 2],
    /// What each of two independent Brownian motions adds to the logs: Cholesky's factor of `C`.
    pub(crate) shocks: [[f64; 2]; 2],
}

#[derive(Clone, Debug)]
pub(crate) struct Pair {
    pub(crate) underlying: Underlying,
    /// Exercise pays `sign * (underlying - strike)`.
    pub(crate) sign: f64,
    pub(crate) strike: f64,
    pub(crate) spots: [f64; 2],
    /// One for each of the claim's intervals.
    pub(crate) motions: Vec<Motion>,
}

impl Motion {
    fn new(interval: &Interval, second: &SecondAsset) -> Self {
        let (middle, rho) = (interval.start.midpoint(interval.date.time), second.correlation);
        let vols = [interval.vol, second.vol.as_ref().map_or(0.0, |vol| vol.at(middle))];
        let yields = [interval.dividend_yield, second.dividend_yield.at(middle)];
        Self {
            length: interval.length(),
            rate: interval.rate,
            yields,
            drift: [0, 1].map(|it| interval.rate - yields[it] - 0.5 * vols[it] * vols[it]),
            shocks: [[vols[0], rho * vols[1]], [0.0, (1.0 - rho * rho).sqrt() * vols[1]]],
        }
    }

    /// The covariance per year of two linear functions of the logs, which `of` gives.
    pub(crate) fn covariance(&self, of: impl Fn([f64; 2]) -> [f64; 2]) -> [[f64; 2]; 2] {
        let [a, b] = self.shocks.map(of);
        [0, 1].map(|i| [0, 1].map(|j| a[i] * a[j] + b[i] * b[j]))
    }
}

impl Pair {
    /// The claim and the pair of a valid request.
    pub(super) fn restate(
        contract: &Contract,
        market: &Market,
        second: &SecondAsset,
    ) -> Result<(Claim, Self), PricingError> {
        let underlying = match contract.payoff {
            Payoff::Basket(first, second) => Underlying::Sum([first, second]),
            Payoff::Max => Underlying::Max,
            Payoff::Min => Underlying::Min,
            _ => Underlying::Sum([1.0, -1.0]),
        };
        let (option_type, payoff) = (OptionType::Put, Payoff::Vanilla);
        let put = Contract { option_type, payoff, strike: market.spot, ..contract.clone() };
        let mut claim = Claim::new(&put, market)?;
        let pair = Self {
            underlying,
            sign: contract.option_type.sign(),
            strike: contract.strike,
            spots: [market.spot, second.spot],
            motions: claim.intervals.iter().map(|it| Motion::new(it, second)).collect(),
        };
        let variances = pair.covariance(|logs| logs);
        claim.deviation = variances[0][0].max(variances[1][1]).sqrt().max(LEAST_SPREAD);
        claim.size = pair.legs(true).into_iter().map(f64::abs).fold(0.0, f64::max);
        Ok((claim, pair))
    }

    /// The covariance at expiry of two linear functions of the logs, which `of` gives.
    pub(crate) fn covariance(&self, of: impl Fn([f64; 2]) -> [f64; 2] + Copy) -> [[f64; 2]; 2] {
        self.motions.iter().fold([[0.0; 2]; 2], |sum, motion| {
            let each = motion.covariance(of);
            [0, 1].map(|i| [0, 1].map(|j| sum[i][j] + motion.length * each[i][j]))
        })
    }

    /// How far the drift carries the logs by expiry.
    pub(crate) fn travel(&self) -> [f64; 2] {
        [0, 1].map(|asset| self.motions.iter().map(|it| it.drift[asset] * it.length).sum())
    }

    /// The underlying's derivative by each spot.
    fn weights(&self, [first, second]: [f64; 2]) -> [f64; 2] {
        match self.underlying {
            Underlying::Sum(weights) => weights,
            _ if first == second => [0.5; 2],
            side if (first > second) == (side == Underlying::Max) => [1.0, 0.0],
            _ => [0.0, 1.0],
        }
    }

    /// What exercise pays at `spots`. It is negative out of the money.
    #[inline(always)]
    pub(crate) fn exercise_value(&self, [first, second]: [f64; 2]) -> f64 {
        let underlying = match self.underlying {
            Underlying::Sum(weights) => weights[0] * first + weights[1] * second,
            Underlying::Max if first > second => first,
            Underlying::Min if first < second => first,
            _ => second,
        };
        self.sign * (underlying - self.strike)
    }

    /// Whether the payoff has a ridge where the spots are equal, on which it is best to exercise.
    pub(crate) fn has_ridge(&self) -> bool {
        self.underlying == if self.sign > 0.0 { Underlying::Min } else { Underlying::Max }
    }

    /// The quantities of a contract that ends today, at `spots`.
    pub(crate) fn exercised(&self, spots: [f64; 2]) -> Quantities {
        let (paid, mut quantities) = (self.exercise_value(spots), Quantities::default());
        if paid > 0.0 {
            quantities[Quantity::Price] = paid;
            [quantities[Quantity::Delta], quantities[Quantity::Delta2]] =
                self.weights(spots).map(|weight| self.sign * weight);
        }
        quantities
    }

    /// The quantities of one that is held, from its value and its derivatives by the logs.
    pub(crate) fn held(
        &self,
        spots: [f64; 2],
        value: f64,
        slopes: [f64; 2],
        bends: [[f64; 2]; 2],
    ) -> Quantities {
        let today = &self.motions[0];
        let covariance = today.covariance(|logs| logs);
        let moved = [0, 1].map(|i| {
            today.drift[i] * slopes[i]
                + 0.5 * (covariance[i][0] * bends[i][0] + covariance[i][1] * bends[i][1])
        });
        let theta = today.rate * value - moved[0] - moved[1];
        let gamma = |i: usize| (bends[i][i] - slopes[i]) / spots[i] / spots[i];
        let mut quantities = Quantities::new(value, slopes[0] / spots[0], gamma(0), theta);
        quantities[Quantity::Delta2] = slopes[1] / spots[1];
        quantities[Quantity::Gamma2] = gamma(1);
        quantities[Quantity::CrossGamma] = bends[0][1] / spots[0] / spots[1];
        quantities
    }

    /// What the two assets and the strike add to the payoff, valued today: if paid at expiry, or each
    /// at its best time.
    fn legs(&self, at_best: bool) -> [f64; 3] {
        let (mut at_expiry, mut most) = ([0.0_f64; 3], [0.0_f64; 3]);
        for motion in &self.motions {
            let rates = [motion.yields[0], motion.yields[1], motion.rate];
            at_expiry = [0, 1, 2].map(|leg| at_expiry[leg] - rates[leg] * motion.length);
            most = [0, 1, 2].map(|leg| most[leg].max(at_expiry[leg]));
        }
        let weights =
            if let Underlying::Sum(weights) = self.underlying { weights } else { [1.0; 2] };
        let amounts = [weights[0] * self.spots[0], weights[1] * self.spots[1], -self.strike];
        let logs = if at_best { most } else { at_expiry };
        [0, 1, 2].map(|leg| self.sign * amounts[leg] * logs[leg].exp())
    }

    /// The least and the greatest price that allow no arbitrage.
    pub(super) fn price_range(&self, claim: &Claim) -> [f64; 2] {
        let [first, second, strike] = self.legs(false);
        let forward = match self.underlying {
            Underlying::Sum(_) => first + second + strike,
            _ if self.has_ridge() => 0.0,
            _ => first.max(second) + strike,
        };
        let today = if claim.exercisable_today { self.exercise_value(self.spots) } else { 0.0 };
        let least = forward.max(today).max(0.0);
        let legs = self.legs(claim.has_early_exercise() || claim.exercisable_today);
        [least, legs.iter().map(|leg| leg.max(0.0)).sum::<f64>().max(least)]
    }

    /// Gives a convex payoff's extrapolated gammas their sign. A NaN stays, to be reported.
    pub(super) fn confine_greeks(&self, quantities: &mut Quantities) {
        for gamma in [Quantity::Gamma, Quantity::Gamma2] {
            if quantities[gamma] < 0.0 && !self.has_ridge() {
                quantities[gamma] = 0.0;
            }
        }
    }
}
