//! What the last levels say of one price: its value, its error, and what a finer level is worth.
//!
//! The error is the sum of what extrapolation leaves, the grid-alignment error, the truncation of the
//! domain, and rounding. Two checks stand behind it. Levels that move apart are not extrapolated with
//! any confidence, and a value outside its model-free bounds says nothing at all.

use super::extrapolation::{Extrapolation, correction, refinement};
use super::goal::Goal;
use super::safety::{DIVERGENCE, MISALIGNED_GREEK, MOVING_GREEK_MEMORY, Safety, UNSEEN_IN_GREEK};
use crate::engine::{Convergence, Family, Limits};
use crate::error::PricingError;
use crate::sensitivity::{AIM, Quantities, Quantity};
use crate::valuation::Valuation;

/// The most levels that an estimate looks at.
pub(super) const LEVELS: usize = 4;
/// An error falls no faster than the square of the cost, but for luck of up to this factor. A
/// tolerance beyond that is given up once the cost is within the second factor of its limit.
const LUCK: f64 = 20.0;
const HOPELESS_ROOM: f64 = 64.0;
/// A greek that would have to be reported as unsettled may cost so many times the usual limit, and
/// less the further it is from settling.
const ROOM_TO_SETTLE: f64 = 16.0;

/// The parts of an error estimate, from which its safety factors are refitted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ErrorTerms {
    /// The factors in use.
    pub safety: &'static Safety,
    /// What `change` and `correction` multiply.
    pub terms: [f64; 2],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub(super) quantities: Quantities,
    pub(super) errors: Quantities,
    /// The greek whose error is the largest share of its tolerance, and that share.
    pub(super) least_settled: (Quantity, f64),
    pub(super) terms: Option<ErrorTerms>,
}

/// What the last levels gave at one point.
pub(super) struct Readings<'a> {
    pub(super) convergence: &'a Convergence,
    /// At least as many as the class needs, the finest last.
    pub(super) readings: &'a [Quantities],
    /// The level of the finest, and its errors from alignment and truncation.
    pub(super) level: u32,
    pub(super) alignment: f64,
    pub(super) truncation: f64,
}

impl Readings<'_> {
    /// `range` holds the model-free bounds on the price.
    pub(super) fn estimate(&self, goal: &Goal, [least, most]: [f64; 2]) -> Estimate {
        let safety = Safety::of(self.convergence, self.readings.len());
        let (price, terms) = match (self.convergence.family, self.readings) {
            (Family::Everyday { fourth_order, next_term }, [coarse, fine]) => {
                let values = [coarse[Quantity::Price], fine[Quantity::Price]];
                let correction = correction(self.level, fourth_order, values);
                let terms =
                    [goal.size * left_by_two_levels(next_term, self.level), correction.abs()];
                (values[1] + correction, terms)
            }
            (Family::Moving { deviation, .. }, [.., fine]) => {
                let length = deviation.min(1.0) * goal.spot;
                let terms = |back| {
                    let [price, delta] = [Quantity::Price, Quantity::Delta]
                        .map(|quantity| self.left_at_fourth_order(quantity, back));
                    [price, length * delta]
                };
                (fine[Quantity::Price], self.remembering(terms, 2, safety))
            }
            _ => self.extrapolate(Quantity::Price, safety),
        };
        let left = safety.error(terms);
        let left = if self.divergence() > left { self.divergence() } else { left };
        let mut error =
            left + self.alignment + self.truncation + goal.rounding(refinement(self.level));
        let confined = price.clamp(least, most);
        if (confined - price).abs() > error {
            error = error.max(most - least);
        }
        let quantities = Quantities::new(confined, 0.0, 0.0, 0.0);
        Estimate { terms: Some(ErrorTerms { safety, terms }), ..Estimate::known(quantities, error) }
    }

    /// A greek of some value may also be off by `in_doubt` of them, which no change between levels shows.
    pub(super) fn add_greeks(
        &self,
        estimate: &mut Estimate,
        goal: &Goal,
        in_doubt: impl Fn(Quantity, f64) -> f64,
    ) {
        let safety = Safety::of(self.convergence, self.readings.len());
        for greek in goal.wanted.greeks(self.convergence.family == Family::TwoAssets) {
            let (value, error) = self.greek(greek, safety);
            let tolerance = greek.tolerance(value, goal.size, goal.spot);
            let error = error + in_doubt(greek, value) + UNSEEN_IN_GREEK * tolerance;
            (estimate.quantities[greek], estimate.errors[greek]) = (value, error);
            if error > estimate.least_settled.1 * tolerance {
                estimate.least_settled = (greek, error / tolerance);
            }
        }
    }

    /// Three levels of `quantity`, of which the finest is `back` levels before the last.
    fn three(&self, quantity: Quantity, back: usize) -> [f64; 3] {
        [3, 2, 1].map(|step| self.readings[self.readings.len() - back - step][quantity])
    }

    /// The value from those levels, and the terms of its error.
    fn extrapolate_at(&self, quantity: Quantity, back: usize) -> (f64, [f64; 2]) {
        let found = Extrapolation::new(self.level - back as u32, self.three(quantity, back));
        let value =
            if self.convergence.is_smooth { found.fourth_order } else { found.second_order };
        (value, [found.change.abs(), found.corrections[1].abs()])
    }

    fn extrapolate(&self, quantity: Quantity, safety: &Safety) -> (f64, [f64; 2]) {
        let (value, latest) = self.extrapolate_at(quantity, 0);
        let terms = |back| if back == 0 { latest } else { self.extrapolate_at(quantity, back).1 };
        (value, self.remembering(terms, 3, safety))
    }

    /// The latest `terms`, which take so many `levels`, unless those of the level before say that
    /// they are small by luck.
    fn remembering(
        &self,
        terms: impl Fn(usize) -> [f64; 2],
        levels: usize,
        safety: &Safety,
    ) -> [f64; 2] {
        let latest = terms(0);
        let least = if self.readings.len() > levels {
            terms(1).map(|term| safety.memory * term)
        } else {
            latest.map(|term| safety.first * term)
        };
        if safety.error(least) > safety.error(latest) { least } else { latest }
    }

    /// The error of the level that is `back` before the last, from its change. It is taken to fall
    /// as the cube of the refinement, since the fourth power sets in late.
    fn left_at_fourth_order(&self, quantity: Quantity, back: usize) -> f64 {
        let [coarse, fine] =
            [2, 1].map(|step| self.readings[self.readings.len() - back - step][quantity]);
        let [before, after] = [1, 0].map(|step| refinement(self.level - back as u32 - step).pow(3));
        (fine - coarse).abs() * before as f64 / (after - before) as f64
    }

    /// The error of prices whose last difference is the largest, though at second order it would be
    /// under three quarters of the one before. Otherwise zero.
    fn divergence(&self) -> f64 {
        let prices = self.readings.windows(2);
        let mut differences =
            prices.rev().map(|pair| (pair[1][Quantity::Price] - pair[0][Quantity::Price]).abs());
        let (last, earlier) = (differences.next().unwrap_or(0.0), differences.reduce(f64::max));
        if earlier.is_some_and(|earlier| last > earlier) { DIVERGENCE * last } else { 0.0 }
    }

    /// A greek and its error.
    fn greek(&self, greek: Quantity, safety: &Safety) -> (f64, f64) {
        let Convergence { family, is_smooth, .. } = *self.convergence;
        if let (Family::Moving { .. }, [earlier @ .., coarse, fine]) = (family, self.readings) {
            let before = earlier.last().map_or(0.0, |it| (coarse[greek] - it[greek]).abs());
            let change = (fine[greek] - coarse[greek]).abs();
            return (fine[greek], change.max(MOVING_GREEK_MEMORY * before));
        }
        let [coarse, middle, fine] = self.three(greek, 0);
        let (value, terms) = match family {
            // Its terms in the two directions cancel, so three levels can agree by chance. The same
            // care for the other greeks costs 40% more work, and they seldom miss without it.
            Family::Plane | Family::Correlated if is_smooth && greek == Quantity::Theta => {
                self.extrapolate(greek, safety)
            }
            Family::Plane | Family::Correlated | Family::TwoAssets => self.extrapolate_at(greek, 0),
            // A bump differentiates the alignment error, which extrapolation would only amplify.
            _ if !is_smooth && greek.is_by_parameter() => {
                let changes = [fine - middle, middle - coarse, fine - coarse]
                    .into_iter()
                    .zip(MISALIGNED_GREEK);
                return (
                    fine,
                    changes.map(|(change, factor)| factor * change.abs()).fold(0.0, f64::max),
                );
            }
            _ => self.extrapolate(greek, safety),
        };
        (value, safety.error(terms))
    }
}

/// The bound on what extrapolation to `level` from the one before leaves of an everyday European.
pub(super) fn left_by_two_levels(next_term: f64, level: u32) -> f64 {
    next_term / ((refinement(level - 1) * refinement(level)) as f64).powi(2)
}

impl Estimate {
    /// Quantities that come from no grid, with the error in their price.
    pub(super) fn known(quantities: Quantities, error: f64) -> Self {
        let errors = Quantities::new(error, 0.0, 0.0, 0.0);
        Self { quantities, errors, least_settled: (Quantity::Price, 0.0), terms: None }
    }

    pub(super) fn error(&self) -> f64 {
        self.errors[Quantity::Price]
    }

    pub(super) fn meets(&self, goal: &Goal) -> bool {
        self.error() <= goal.tolerance && self.least_settled.1 <= AIM
    }

    /// The stopping rule: the most that the next level may cost, to be worth solving.
    pub(super) fn budget(&self, goal: &Goal, limits: Limits) -> u64 {
        let error = self.error();
        if self.meets(goal) {
            return 0;
        } else if error <= goal.tolerance {
            let share = self.least_settled.1;
            let room = if share <= 1.0 { 1.0 } else { ROOM_TO_SETTLE / (share / 2.0).max(1.0) };
            return limits.price.min((room.max(1.0) * limits.greeks as f64) as u64);
        } else if !error.is_finite() || goal.is_beyond_rounding(error) {
            return 0;
        }
        let room_needed = (error / (LUCK * goal.tolerance)).sqrt();
        (limits.price as f64 / room_needed.clamp(1.0, HOPELESS_ROOM)) as u64
    }

    /// The valuation if it is finite, within the tolerance and settled, and otherwise why it is not.
    pub(super) fn outcome(&self, goal: &Goal, work: u64) -> Result<Valuation, PricingError> {
        let (price, error, (greek, share)) =
            (self.quantities[Quantity::Price], self.error(), self.least_settled);
        let greeks = goal.wanted.has_greeks().then(|| self.quantities.greeks(&self.errors));
        let price_or_zero = if price < 1e-100 { 0.0 } else { price };
        let best = Valuation { price: price_or_zero, error, greeks, work };
        if !(price + error).is_finite() || greeks.is_some() && !self.quantities.are_finite() {
            Err(PricingError::Overflow)
        } else if error > goal.tolerance {
            Err(PricingError::ToleranceNotReached { tolerance: goal.tolerance, best: best.into() })
        } else if share > 1.0 {
            let (error, greek) = (self.errors[greek], greek.name());
            Err(PricingError::GreekNotSettled { greek, error, best: best.into(), vol: None })
        } else {
            Ok(best)
        }
    }
}
