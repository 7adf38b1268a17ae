//! What a market's curves and dividends make of the spot, whatever its model.

use thetagrid_pricing::{Curve, Dividend, Market};

/// The integral of a curve from today.
pub(crate) fn integral(curve: &Curve, time: f64) -> f64 {
    let (mut sum, mut from) = (0.0, 0.0);
    for &(until, value) in curve.knots() {
        let until = until.clamp(0.0, time.max(0.0));
        sum += value * (until - from);
        from = until;
    }
    sum + curve.at(f64::INFINITY) * (time - from)
}

pub(crate) fn discount(market: &Market, time: f64) -> f64 {
    (-integral(market.rate(), time)).exp()
}

/// The spot at some time, as `scale * (y - paid)` with `y` a martingale that starts at 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Growth {
    /// The forward, were there no cash dividends.
    pub(crate) scale: f64,
    /// The cash dividends so far, each over the scale of its day.
    pub(crate) paid: f64,
}

impl Growth {
    /// The market's dividends must be in order of time.
    pub(crate) fn at(market: &Market, time: f64) -> Self {
        let carried = |time| {
            let earned = if market.is_futures() { market.rate() } else { market.dividend_yield() };
            let carry = integral(market.rate(), time) - integral(earned, time);
            market.spot() * carry.exp()
        };
        let is_due = |it: &&Dividend| 0.0 < it.time() && it.time() <= time;
        let (mut kept, mut paid) = (1.0, 0.0);
        for dividend in market.dividends().iter().filter(is_due) {
            kept *= 1.0 - dividend.fraction();
            paid += dividend.amount() / (kept * carried(dividend.time()));
        }
        Self { scale: kept * carried(time), paid }
    }

    pub(crate) fn forward(self) -> f64 {
        self.scale * (1.0 - self.paid).max(0.0)
    }
}

/// The forward price in any market, so many years from today.
pub fn forward(market: &Market, years: f64) -> f64 {
    if !market.dividends().is_sorted_by_key(Dividend::time) {
        return forward(
            &market.clone().with_dividends(in_order(market.dividends().to_vec())),
            years,
        );
    }
    Growth::at(market, years).forward()
}

pub(crate) fn in_order(mut dividends: Vec<Dividend>) -> Vec<Dividend> {
    dividends.sort_by(|a, b| a.time().total_cmp(&b.time()));
    dividends
}

/// The curve with these integrals at these times. Beyond the last it keeps its mean over the later
/// half of them, since the last interval may be hours long.
pub(crate) fn curve_through(times: &[f64], integrals: &[f64]) -> Curve {
    let mut before = (0.0, 0.0);
    let mut knots = Vec::with_capacity(times.len() + 1);
    for (&time, &integral) in times.iter().zip(integrals) {
        knots.push((time, (integral - before.1) / (time - before.0)));
        before = (time, integral);
    }
    let (end, whole) = before;
    let earlier = integral(&Curve::piecewise(knots.iter().copied()), 0.5 * end);
    knots.push((2.0 * end, (whole - earlier) / (0.5 * end)));
    Curve::piecewise(knots)
}
