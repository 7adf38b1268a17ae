//! Error control: what three rungs of the ladder say of a price, and whether to climb further.
//!
//! The error reported is the sum of three parts: what extrapolation leaves, what cutting off the
//! domain may cost, and the jitter near an exercise boundary, which grids can share by chance.

use super::claim::Claim;
use super::plan::Brief;
use super::quote::Quote;
use super::reading::Profile;
use super::scenario::Scenario;
use super::slice::Slice;
use crate::extrapolation::{Extrapolation, Regularity};
use crate::{Greeks, Valuation};

/// The share of the tolerance that is set aside for cutting off the domain.
const TRUNCATION_SHARE: f64 = 1.0 / 16.0;
/// What rounding leaves, as a share of the size of the payoff.
const ROUNDING: f64 = 2e-14;

/// What one grid says of one spot.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rung {
    /// Price, delta, gamma, theta, vega and rho.
    values: [f64; 6],
    /// A bound on the part of the price's error that is irregular.
    pub(super) jitter: f64,
}

impl Rung {
    pub(super) fn price(&self) -> f64 {
        self.values[0]
    }

    /// Enters the quote of scenario `index`. The first scenario comes first.
    pub(super) fn enter(&mut self, index: usize, scenario: &Scenario, quote: Quote) {
        match index {
            0 => self.values[..4].copy_from_slice(&[
                quote.price,
                quote.delta,
                quote.gamma,
                quote.theta,
            ]),
            _ => self.values[3 + index] = (quote.price - self.values[0]) / scenario.nudge,
        }
    }

    /// Enters what a solution says at `spot`, whose `y` is given too.
    pub(super) fn read(
        &mut self,
        index: usize,
        scenario: &Scenario,
        (slice, profile): (&Slice, &Profile),
        (spot, y): (f64, f64),
    ) {
        self.enter(index, scenario, scenario.quote(spot, y, profile.read(slice, y)));
        if index == 0 {
            self.jitter = scenario.unit(spot) * jitter(slice, profile, y);
        }
    }

    pub(super) fn valuation(&self, error: f64, greeks: bool, work: u64) -> Valuation {
        // Adding zero turns a negative zero into a plain one.
        let [price, delta, gamma, theta, vega, rho] = self.values.map(|value| value + 0.0);
        let price = if price < 1e-100 { 0.0 } else { price };
        Valuation {
            price,
            error,
            greeks: greeks.then_some(Greeks { delta, gamma, theta, vega, rho }),
            work,
        }
    }
}

/// The discrete exercise boundary hops from node to node, which shakes the value beside it by a
/// fraction of `J h^2`. The shaking dies away over a few cells. Inside the exercise region the only
/// doubt is where the boundary is.
fn jitter(slice: &Slice, profile: &Profile, y: f64) -> f64 {
    let Some(front) = profile.front_near(y) else { return 0.0 };
    let spacing = slice.mesh.spacing;
    let cells = front.distance(y) / spacing;
    let share = if cells < 0.0 {
        (1.0 + cells).max(0.0).powi(2)
    } else {
        (1.0 + cells / knob!("JL", 4.0)).powi(-4)
    };
    knob!("JC", 0.1) * front.jump * spacing * spacing * share
}

/// The accuracy that is wanted of one price.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    pub(super) tolerance: f64,
    pub(super) greeks: bool,
    /// The size of the payoff, as a price.
    pub(super) size: f64,
    pub(super) spot: f64,
}

/// A price from three rungs.
pub(super) struct Judgement {
    pub(super) best: Rung,
    pub(super) error: f64,
    /// Whether the greeks, if they are wanted, have stopped changing.
    pub(super) greeks_settled: bool,
}

impl Goal {
    /// What cutting off the domain may cost. Greeks feel the edges more than the price does.
    pub(super) fn truncation(&self, claim: &Claim) -> f64 {
        let for_greeks =
            if self.greeks { 1e-7 * self.size * claim.deviation().min(1.0) } else { f64::INFINITY };
        (TRUNCATION_SHARE * self.tolerance)
            .min(for_greeks)
            .min(1e-3 * self.size)
            .max(1e-15 * self.size)
    }

    /// The plan that reaches this goal for `spots`, where one unit of `u` is worth `unit`.
    pub(super) fn brief(&self, claim: &Claim, spots: [f64; 2], unit: f64) -> Brief {
        let margin = if self.greeks { 1.5 } else { knob!("MARGIN", 1.0) };
        Brief {
            spots,
            allowance: self.truncation(claim) / unit,
            margin,
            whole_life: false,
            focus: None,
        }
    }

    /// Whether rounding alone would exceed the tolerance, so that finer grids cannot help for long.
    pub(super) fn is_beyond_rounding(&self, error: f64) -> bool {
        self.tolerance < ROUNDING * self.size && error < 1e4 * ROUNDING * self.size
    }

    /// The level of the first of three rungs that are likely to be enough.
    pub(super) fn first_level(&self, claim: &Claim, regularity: Regularity) -> u32 {
        let demand = self.size * claim.deviation().min(1.0) / self.tolerance;
        let (threshold, rate) = match regularity {
            Regularity::Smooth => (knob!("ST", 1e6), 0.5),
            Regularity::Rough => (knob!("RT", 1e5), 0.6),
        };
        (rate * (demand / threshold).log2() + 1.0).clamp(0.0, 5.0) as u32
    }

    pub(super) fn judge(
        &self,
        extrapolation: &Extrapolation,
        rungs: &[Rung; 3],
        truncation: f64,
    ) -> Judgement {
        let estimate = |index: usize| extrapolation.estimate(rungs.map(|rung| rung.values[index]));
        let price = estimate(0);
        let error = price.error + rungs[2].jitter + truncation + ROUNDING * self.size;
        let mut judgement = Judgement { best: Rung::default(), error, greeks_settled: true };
        judgement.best.values[0] = price.value;
        if self.greeks {
            let (money, per_spot) = (self.size.min(self.spot), self.spot.recip());
            // Relative and absolute allowances for delta, gamma, theta, vega and rho.
            let allowances = [
                (5e-5, 1e-4 * money * per_spot),
                (1.5e-3, 5e-4 * money * per_spot * per_spot),
                (1.5e-3, 1e-5 * money),
                (1.5e-3, 1e-5 * money),
                (1.5e-3, 1e-5 * money),
            ];
            for (index, (relative, absolute)) in (1..).zip(allowances) {
                let greek = estimate(index);
                judgement.best.values[index] = greek.value;
                judgement.greeks_settled &= greek.error <= relative * greek.value.abs() + absolute;
            }
        }
        judgement
    }
}
