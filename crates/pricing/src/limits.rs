//! The limits on input, and range checks that are written so that NaN fails them.

use crate::curve::Curve;
use crate::error::{PricingError, spelt};

/// The most dividends, exercise times, curve knots, monitoring dates or fixings in one list.
pub(crate) const MAX_DATES: usize = 5_000;
/// The longest expiry, in years.
pub(crate) const MAX_EXPIRY: f64 = 200.0;
/// The largest rate or yield times the expiry, and the largest vol times its square root. Past
/// them, growth factors approach the limits of floating point.
pub(crate) const MAX_GROWTH: f64 = 50.0;
pub(crate) const MAX_DEVIATION: f64 = 15.0;
/// Amounts of money lie within this factor of 1, so that their products stay finite.
pub(crate) const MAX_AMOUNT: f64 = 1e30;

pub(crate) type Checked = Result<(), PricingError>;

#[inline(always)]
pub(crate) fn require(holds: bool, field: &'static str, value: f64, remedy: &str) -> Checked {
    if holds { Ok(()) } else { Err(PricingError::invalid(field, value, remedy)) }
}

#[inline]
pub(crate) fn positive_amount(field: &'static str, value: f64) -> Checked {
    if (1.0 / MAX_AMOUNT..=MAX_AMOUNT).contains(&value) {
        return Ok(());
    }
    require(value > 0.0 && value.is_finite(), field, value, "it must be a positive number")?;
    Err(PricingError::invalid(field, value, "it must lie between 1e-30 and 1e30; change the unit"))
}

pub(crate) fn amount(field: &'static str, value: f64) -> Checked {
    require((0.0..=MAX_AMOUNT).contains(&value), field, value, "it must be from 0 to 1e30")
}

#[inline]
pub(crate) fn count(field: &'static str, length: usize) -> Checked {
    if length <= MAX_DATES {
        return Ok(());
    }
    let remedy = format!("the limit is {MAX_DATES}; give fewer");
    Err(PricingError::invalid(field, format_args!("{length} dates"), remedy))
}

pub(crate) fn curve(field: &'static str, curve: &Curve, check: impl Fn(f64) -> Checked) -> Checked {
    count(field, curve.knots.len())?;
    let mut previous = f64::NEG_INFINITY;
    for &(time, value) in &curve.knots {
        if !(time > previous && time.is_finite()) {
            let remedy = "the times of a curve must be finite and rising";
            let (time, value) = (spelt(time), spelt(value));
            return Err(PricingError::invalid(field, format_args!("{time}:{value}"), remedy));
        }
        previous = time;
        check(value)?;
    }
    check(curve.beyond)
}

#[inline]
pub(crate) fn growth(field: &'static str, rates: &Curve, expiry: f64) -> Checked {
    curve(field, rates, |rate| {
        require(rate.is_finite(), field, rate, "it must be a number, such as 0.05 for 5%")?;
        let in_range = rate.abs() * expiry.max(1.0) <= MAX_GROWTH;
        require(in_range, field, rate, "its size, and that times the expiry, must be at most 50")
    })
}
