//! The search for one implied vol.
//!
//! The price is modelled as Black's formula plus a premium that is linear in the vol. The premium is
//! small and smooth, so a few coarse solves and one accurate one are usually enough. A bracket keeps
//! the search safe where it is not.

use super::black::{Black, cap};
use crate::contract::Exercise;
use crate::error::PricingError;
use crate::limits::MAX_DEVIATION;
use crate::request::Request;

/// Enough for bisection alone to reach the limit of floating point.
const MOST_ROUNDS: usize = 60;
/// After so many rounds, every other one bisects.
const PATIENCE: usize = 5;
/// No search goes above a vol of 2,000%.
const MOST_VOL: f64 = 20.0;
/// No solve is coarser than this share of the time value, which would leave the vol undetermined.
const TIME_VALUE_SHARE: f64 = 0.01;
// These choose the accuracy of each trial, in tolerances. Poor ones cost rounds, and not accuracy.
const COARSEST: f64 = 300.0;
const FINEST: f64 = 0.75;
/// A trial that is expected to miss by less than this is made at the finest accuracy.
const NEAR: f64 = 10.0;
/// The least relative uncertainty that the premium's slope is credited with.
const SUREST_SLOPE: f64 = 0.02;

/// One solve at one vol.
#[derive(Clone, Copy)]
struct Trial {
    vol: f64,
    price: f64,
    error: f64,
    /// The price less Black's.
    premium: f64,
}

pub(super) struct Search {
    /// The next vol to try, and the tolerance to try it at.
    pub(super) vol: f64,
    pub(super) accuracy: f64,
    quote: f64,
    /// The quote less the price at zero vol.
    time_value: f64,
    tolerance: f64,
    black: Black,
    /// Vols that are known to lie below and above the answer, and the highest that may be tried.
    bracket: [f64; 2],
    most_vol: f64,
    last: Option<Trial>,
    /// The premium's slope, and its relative uncertainty, which is 1 while nothing is known.
    slope: f64,
    uncertainty: f64,
    rounds: usize,
}

impl Search {
    /// `floor` is the price at zero vol.
    pub(super) fn new(request: &Request, quote: f64, floor: f64) -> Result<Self, PricingError> {
        let (time_value, asked) = (quote - floor, request.tolerance());
        let negligible = (0.1 * asked).min(1e-6 * request.market.spot);
        if time_value < -negligible {
            return Err(PricingError::QuoteBelowFloor { quote, floor });
        } else if time_value <= negligible {
            return Err(PricingError::QuoteAtFloor { quote, floor });
        } else if quote >= cap(request) {
            return Err(PricingError::QuoteAboveCap { quote, cap: cap(request) });
        }
        let most_vol = (0.999 * MAX_DEVIATION / request.contract.expiry.sqrt()).min(MOST_VOL);
        let mut search = Self {
            vol: 0.0,
            accuracy: 0.0,
            quote,
            time_value,
            tolerance: asked.min((TIME_VALUE_SHARE * time_value).max(0.1 * negligible)),
            black: Black::of(request),
            bracket: [0.0, most_vol],
            most_vol,
            last: None,
            slope: 0.0,
            uncertainty: 1.0,
            rounds: 0,
        };
        search.vol = search.solve_model(search.black.first_guess(quote), 0.0);
        let is_black =
            request.contract.exercise == Exercise::European && request.market.dividends.is_empty();
        search.accuracy = search.accuracy_for(if is_black { 0.0 } else { time_value });
        Ok(search)
    }

    /// Takes the price at the vol that was to be tried. Returns the answer, if it is now known.
    pub(super) fn advance(&mut self, price: f64, error: f64) -> Result<Option<f64>, PricingError> {
        let (vol, miss) = (self.vol, price - self.quote);
        if miss < -error && vol >= 0.99 * self.most_vol {
            return Err(PricingError::QuoteAboveCap { quote: self.quote, cap: price });
        }
        let trial = Trial { vol, price, error, premium: price - self.black.price_and_vega(vol).0 };
        self.learn(trial);
        let next = self.solve_model(vol, trial.premium);
        if error + miss.abs() * self.uncertainty <= self.tolerance {
            // An unknown slope could send a step anywhere, and the vol just tried will do.
            let is_safe = self.uncertainty < 1.0 || (next - vol).abs() < 0.01 * vol;
            return Ok(Some(if is_safe { next } else { vol }));
        }
        self.rounds += 1;
        if self.rounds == MOST_ROUNDS {
            let remedy = "no vol gives it to within tol; ask for a larger tol";
            return Err(PricingError::invalid("quote", self.quote, remedy));
        }
        self.vol = self.safeguarded(next);
        self.accuracy = self.accuracy_after(miss.abs(), error);
        Ok(None)
    }

    /// Narrows the bracket, and measures the premium's slope.
    fn learn(&mut self, trial: Trial) {
        let miss = trial.price - self.quote;
        if miss.abs() > trial.error {
            self.bracket[usize::from(miss > 0.0)] = trial.vol;
        }
        let Some(last) = self.last.replace(trial) else { return };
        let (change, errors) = ((trial.price - last.price).abs(), last.error + trial.error);
        // Two prices give a slope only if they differ by more than their errors do.
        if change > errors {
            let from_curvature = 2.0 * (change + miss.abs()) / self.time_value;
            self.slope = (trial.premium - last.premium) / (trial.vol - last.vol);
            self.uncertainty = (from_curvature + errors / change).clamp(SUREST_SLOPE, 1.0);
        }
    }

    /// The model's vol, or a bisection if that is outside the bracket or has been slow to arrive.
    fn safeguarded(&self, next: f64) -> f64 {
        let [low, high] = self.bracket;
        let is_slow = self.rounds > PATIENCE && self.rounds.is_multiple_of(2);
        if is_slow || next <= low || next >= high {
            (0.5 * (low + high)).min(2.0 * low.max(self.vol))
        } else {
            next
        }
    }

    /// The accuracy for a trial that is expected to miss by about `miss`.
    fn accuracy_for(&self, miss: f64) -> f64 {
        let coarsest = (TIME_VALUE_SHARE * self.time_value).min(COARSEST * self.tolerance);
        let finest = FINEST * self.tolerance;
        if miss < NEAR * self.tolerance { finest } else { miss.min(coarsest).max(finest) }
    }

    /// The accuracy after a trial with this miss and error: never coarser, and far finer if the
    /// error hid the miss.
    fn accuracy_after(&self, miss: f64, error: f64) -> f64 {
        // The premium's slope is about a tenth of vega, and more away from the answer.
        let expected = miss * self.uncertainty.min(0.1 + 3.0 * miss / self.time_value);
        let coarsest = self.accuracy * if miss <= error { 0.1 } else { 1.0 };
        self.accuracy_for(expected).min(coarsest).max(FINEST * self.tolerance)
    }

    /// The vol in the bracket at which the model meets the quote, if its premium at `vol` is
    /// `premium`: Newton's method, kept safe by bisection.
    fn solve_model(&self, vol: f64, premium: f64) -> f64 {
        let [mut low, mut high] = self.bracket;
        let mut next = vol.clamp(low, high);
        for _ in 0..MOST_ROUNDS {
            let (price, vega) = self.black.price_and_vega(next);
            let miss = price + premium + self.slope * (next - vol) - self.quote;
            *(if miss > 0.0 { &mut high } else { &mut low }) = next;
            let newton = next - miss / (vega + self.slope);
            let is_inside = newton >= low && newton <= high;
            if is_inside
                && miss.abs()
                    < 1e-3 * self.tolerance.max(1e-3 * self.time_value.min(1e4 * self.tolerance))
            {
                return newton;
            }
            next = if is_inside { newton } else { (0.5 * (low + high)).min(2.0 * low + 0.5) };
        }
        next
    }
}
