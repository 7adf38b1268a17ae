//! An American put of strike 1 that expires at time 1, which is all that a march needs to know.

use std::f64::consts::TAU;

use super::functions::scaled_tail;
use crate::claim::Claim;

/// Just before expiry, a boundary that starts below the strike is this many deviations below its
/// start (Evans, Kuske and Keller 2002).
const FROM_BELOW_STRIKE: f64 = 0.639;
/// The kink overtakes a boundary that starts within so many deviations of the strike. For most
/// puts three would do, but not for those that expire within days.
const OVERTAKEN_WITHIN: f64 = 4.0;
/// The far edge is at least this many deviations out, for a mesh that is not mostly edge.
const LEAST_REACH: f64 = 3.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Put {
    pub(super) rate: f64,
    pub(super) dividend_yield: f64,
    pub(super) deviation: f64,
    /// The boundary at expiry: the highest `y` at which exercise earns anything.
    pub(super) start: f64,
}

impl Put {
    /// The put of a claim with one interval.
    pub(super) fn of(claim: &Claim) -> Self {
        let (coefficients, expiry) = (claim.intervals[0].coefficients, claim.expiry());
        let (rate, dividend_yield) =
            (coefficients.rate * expiry, coefficients.dividend_yield * expiry);
        let start = if dividend_yield > rate { (rate / dividend_yield).ln() } else { 0.0 };
        Self { rate, dividend_yield, deviation: claim.deviation, start }
    }

    pub(super) fn discounts(&self) -> [f64; 2] {
        [(-self.rate).exp(), (-self.dividend_yield).exp()]
    }

    pub(super) fn drift(&self) -> f64 {
        self.rate - self.dividend_yield - 0.5 * self.deviation * self.deviation
    }

    /// The most that exercise earns in a unit of time, which bounds the premium.
    pub(super) fn gain(&self) -> f64 {
        self.rate - self.dividend_yield.min(0.0)
    }

    /// The deviations `z` from the exercise region, drift aside, from which the spot spends less than
    /// this `time` there. It spends about `2 N'(z) / z^3`, and the premium is at most that times the gain.
    pub(super) fn reach(time: f64) -> f64 {
        let at_zero = 2.0 / (TAU.sqrt() * LEAST_REACH.powi(3));
        (2.0 * (at_zero / time).ln()).max(LEAST_REACH * LEAST_REACH).sqrt()
    }

    /// Today's far edge, at so many deviations' `reach`.
    pub(super) fn far_edge(&self, reach: f64) -> f64 {
        let (reach, away) = (reach * self.deviation, self.drift().max(0.0));
        self.start + (reach * reach + away * away).sqrt() - self.drift()
    }

    /// Whether the kink at the strike overtakes the boundary before today, which turns it sharply.
    pub(super) fn is_overtaken(&self) -> bool {
        (-OVERTAKEN_WITHIN * self.deviation..0.0).contains(&self.start)
    }

    /// Roughly the boundary at a small `tau`, whose square root is given. Near the strike it lies
    /// where the gain equals the European call's time decay.
    pub(super) fn first_boundary(&self, root_tau: f64) -> f64 {
        let deviation = self.deviation * root_tau;
        let gain = (self.rate - self.dividend_yield).max(0.0)
            + self.dividend_yield.max(0.0) * LEAST_REACH * deviation;
        let density = 2.0 * root_tau * gain / self.deviation;
        let from_strike = (-2.0 * (TAU.sqrt() * density).ln()).max(0.25).sqrt();
        (-from_strike * deviation).min(self.start - FROM_BELOW_STRIKE * deviation)
    }

    /// The European put and its first two derivatives at `y`, whose exponential is `x`. `discounts`
    /// holds those of the rate and the yield.
    #[inline(always)]
    pub(super) fn european(&self, discounts: [f64; 2], y: f64, x: f64) -> [f64; 3] {
        let d2 = (y + self.drift()) / self.deviation;
        let d1 = d2 + self.deviation;
        let tails = [d2, d1].map(|d| scaled_tail(d.abs().min(40.0)));
        // The two terms have the same density.
        let density = discounts[0] * (-0.5 * d2 * d2).exp();
        let part = |d: f64, tail: f64, whole: f64| {
            if d > 0.0 { density * tail } else { whole - density * tail }
        };
        let cash = part(d2, tails[0], discounts[0]);
        let shares = part(d1, tails[1], x * discounts[1]);
        [cash - shares, -shares, density / (TAU.sqrt() * self.deviation) - shares]
    }
}
