//! The limit of zero vol or zero time, in which the spot follows its forward.

use super::affine::Affine;
use super::interval::Interval;
use super::put::{ABOVE, BELOW, Claim};
use crate::contract::Knock;
use crate::sensitivity::Quantities;

/// The deviations within which the spot is taken to stay.
const REACH: f64 = 6.0;
/// Over a relative spread wider than this, two bends in the value may cancel.
const WIDE_SPREAD: f64 = 0.1;
/// The relative step of the differences for delta and gamma.
const STEP: f64 = 1e-4;
/// One-sided differences that disagree by more than this share have a kink between them.
const KINK: f64 = 0.01;

/// How far from the limit the claim's own small vol can take the price. Noise moves a price only
/// through its curvature, so this is the second difference over all that the spot might reach.
pub(crate) fn error(claim: &Claim) -> f64 {
    let spread = REACH * claim.deviation;
    let [below, here, above] =
        [-spread, 0.0, spread].map(|shift| value(claim, claim.spot * (1.0 + shift).max(0.0)));
    let bend = (above - here) - (here - below);
    if spread < WIDE_SPREAD {
        bend.abs()
    } else {
        (above - here).abs().max((here - below).abs()).max(spread * claim.spot)
    }
}

/// The price and greeks at zero vol.
pub(crate) fn quantities(claim: &Claim) -> Quantities {
    let at = |shift: f64| value(claim, claim.spot * (1.0 + shift));
    let price = at(0.0);
    let (up, down) = (at(STEP) - price, price - at(-STEP));
    let step = STEP * claim.spot;
    let (delta, gamma) = if (up - down).abs() <= KINK * up.abs() {
        let curved = (up - down).abs() > 1e-14 * (price.abs() + claim.size);
        (0.5 * (up + down) / step, if curved { (up - down) / (step * step) } else { 0.0 })
    } else {
        // Beside a kink or a jump, take the side that does not cross it.
        (if up.abs() < down.abs() { up } else { down } / step, 0.0)
    };
    let exercise = claim.worth(claim.exercise_value(&claim.intervals[0], 0.0), claim.spot);
    let settled = claim.expiry() == 0.0 || claim.exercisable_today && price == exercise;
    let held = claim.today.theta(claim.spot, [price, delta, gamma]);
    Quantities::new(price, delta, gamma, if settled { 0.0 } else { held })
}

/// One path of the spot, and the best that its holder can do on it.
struct Path<'a> {
    claim: &'a Claim,
    spot: f64,
    discount: f64,
    /// Whether the option can be exercised: it has knocked in, or never needed to.
    alive: bool,
    best: f64,
}

fn value(claim: &Claim, spot: f64) -> f64 {
    let mut path = Path { claim, spot, discount: 1.0, alive: !claim.knocks_in(), best: 0.0 };
    if claim.exercisable_today {
        path.offer(claim.exercise_value(&claim.intervals[0], 0.0), 0.0, &claim.intervals[0]);
    }
    for (index, interval) in claim.intervals.iter().enumerate() {
        let mut time = interval.start;
        if let Some((side, wait)) = path.crossing(interval) {
            path.drift(interval, time, wait);
            time += wait;
            if path.knock(side) {
                return path.best;
            }
        }
        path.drift(interval, time, interval.date.time - time);

        let date = &interval.date;
        path.spot = (date.kept * path.spot - date.cash).max(0.0);
        if let Some(barriers) =
            claim.barriers.filter(|barriers| barriers.continuous || date.monitored)
        {
            let y = claim.position(path.spot);
            let reached = [y <= barriers.levels[BELOW], y >= barriers.levels[ABOVE]];
            let side = [BELOW, ABOVE]
                .into_iter()
                .find(|&side| reached[side] && barriers.levels[side].is_finite());
            let is_void = y <= barriers.void_below && barriers.void_below.is_finite();
            if is_void || side.is_some_and(|side| path.knock(side)) {
                return path.best;
            }
        }
        if claim.is_american_at(date.time) || date.bermudan || index + 1 == claim.intervals.len() {
            path.offer(claim.exercise_value_after(interval), 0.0, interval);
        }
    }
    match claim.barriers {
        Some(barriers) if !path.alive => {
            path.discount * claim.worth(barriers.rebates[BELOW], path.spot)
        }
        _ => path.best,
    }
}

impl Path<'_> {
    /// Considers exercise for `payoff`, `wait` years from now.
    fn offer(&mut self, payoff: Affine, wait: f64, interval: &Interval) {
        let spot = self.spot * (interval.carry() * wait).exp();
        if self.alive
            && (!self.claim.is_digital() || self.claim.position(spot) < self.claim.paid_below)
        {
            let discount = self.discount * (-interval.rate * wait).exp();
            self.best = self.best.max(discount * self.claim.worth(payoff, spot));
        }
    }

    /// The continuously watched barrier that the spot drifts to in this interval, and how soon.
    fn crossing(&self, interval: &Interval) -> Option<(usize, f64)> {
        let barriers = self.claim.barriers.filter(|barriers| barriers.continuous)?;
        let speed = self.claim.orientation() * interval.carry();
        let side = if speed > 0.0 { ABOVE } else { BELOW };
        let wait = (barriers.levels[side] - self.claim.position(self.spot)) / speed;
        (speed != 0.0 && wait <= interval.length() && wait > f64::NEG_INFINITY)
            .then_some((side, wait.max(0.0)))
    }

    /// Moves `length` years on from `time`. An American's discounted payoff is a sum of two
    /// exponentials, so its best is at an end or at the one turning point.
    fn drift(&mut self, interval: &Interval, time: f64, length: f64) {
        let (claim, rate, dividend_yield) = (self.claim, interval.rate, interval.dividend_yield);
        if claim.is_american_at(interval.start) {
            let turning =
                (rate * claim.strike / (dividend_yield * self.spot)).ln() / (rate - dividend_yield);
            for wait in
                [0.0, length, turning].into_iter().filter(|wait| (0.0..=length).contains(wait))
            {
                self.offer(claim.exercise_value(interval, time + wait), wait, interval);
            }
        }
        self.spot *= ((rate - dividend_yield) * length).exp();
        self.discount *= (-rate * length).exp();
    }

    /// Reaches a barrier, and says whether that ends the option.
    fn knock(&mut self, side: usize) -> bool {
        let Some(barriers) = self.claim.barriers.filter(|barriers| barriers.knock == Knock::Out)
        else {
            self.alive = true;
            return false;
        };
        self.best =
            self.best.max(self.discount * self.claim.worth(barriers.rebates[side], self.spot));
        true
    }
}
