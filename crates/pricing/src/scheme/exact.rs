//! Closed forms to set beside a scheme's price.
//!
//! A payoff that is linear between two levels is a spread of digitals. A barrier at B takes away
//! its image, `(B/S)^(2 mu / sigma^2) U(B^2 / S)`, where U is the value of the part of the payoff
//! that lies on the living side (Björk, *Arbitrage Theory in Continuous Time*).

use super::terms::Terms;
use crate::model::black_scholes::normal_cdf;
use crate::{Contract, Market, OptionType};

/// The exact value of a contract that a [`Scheme`](super::Scheme) accepts, if a formula gives it:
/// a European with at most one barrier and no rebate, or an American never worth exercising early.
///
/// ```
/// use thetagrid_pricing::{Contract, Market, scheme::closed_form};
///
/// let market = Market::new(100.0).with_rate(0.05).with_vol(0.2);
/// let call = closed_form(&Contract::call(100.0, 1.0), &market);
/// assert!(call.is_some_and(|value| (value - 10.450583572).abs() < 1e-9));
/// ```
pub fn closed_form(contract: &Contract, market: &Market) -> Option<f64> {
    let terms = Terms::new(contract, market).ok()?;
    // Waiting costs the yield on what is received, and earns it on what is handed over.
    let waiting_is_free = terms.shares * terms.dividend_yield <= 0.0
        && terms.cash * terms.rate <= 0.0
        && terms.shares * terms.cash < 0.0
        && terms.barrier.is_none();
    if terms.is_american && !waiting_is_free {
        return None;
    }
    let (low, high) = match terms.option_type {
        OptionType::Call => (terms.strike, f64::INFINITY),
        OptionType::Put => (0.0, terms.strike),
    };
    let Some(barrier) = terms.barrier else {
        return Some(paid_between(&terms, terms.spot, low, high)).filter(|it| it.is_finite());
    };
    let (level, low, high) = match (barrier.lower, barrier.upper) {
        _ if barrier.rebate != 0.0 || barrier.is_reached(terms.spot) => return None,
        (Some(level), None) => (level, low.max(level), high),
        (None, Some(level)) => (level, low, high.min(level)),
        _ => return None,
    };
    let weight = (level / terms.spot).powf(2.0 * terms.drift() / (terms.vol * terms.vol));
    let image = weight * paid_between(&terms, level * level / terms.spot, low, high);
    Some(paid_between(&terms, terms.spot, low, high) - image).filter(|it| it.is_finite())
}

/// The value at `spot` of the payoff's shares and cash, paid if the asset ends between two levels.
fn paid_between(terms: &Terms, spot: f64, low: f64, high: f64) -> f64 {
    let Terms { expiry, rate, dividend_yield, .. } = *terms;
    let deviation = terms.vol * expiry.sqrt();
    let chance = |shift: f64| {
        let d = |level: f64| ((spot / level).ln() + terms.drift() * expiry) / deviation + shift;
        let (above, below) = (d(low), d(high.max(low)));
        // Subtract in the tail where the two are small, since an image's weight can be huge.
        if below > 0.0 {
            normal_cdf(-below) - normal_cdf(-above)
        } else {
            normal_cdf(above) - normal_cdf(below)
        }
    };
    terms.shares * spot * (-dividend_yield * expiry).exp() * chance(deviation)
        + terms.cash * (-rate * expiry).exp() * chance(0.0)
}
