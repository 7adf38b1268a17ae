//! Range checks and limits, shared by every model. Each is written so that NaN fails it.

use crate::error::spelt;
use crate::market::Model;
use crate::{Barrier, Curve, Exercise, Market, Observation, Payoff, PricingError, Request};

/// The most dividends, exercise times, curve knots, monitoring dates or fixings in one list.
const MAX_DATES: usize = 5_000;
/// The longest expiry, in years.
const MAX_EXPIRY: f64 = 200.0;
/// The largest rate or yield times the expiry, and the largest vol times its square root. Past
/// them, growth factors approach the limits of floating point.
const MAX_GROWTH: f64 = 50.0;
pub(crate) const MAX_DEVIATION: f64 = 15.0;
/// Amounts of money lie within this factor of 1, so that their products stay finite.
const MAX_AMOUNT: f64 = 1e30;

type Checked = Result<(), PricingError>;

#[inline(always)]
fn require(holds: bool, field: &'static str, value: f64, remedy: &str) -> Checked {
    if holds { Ok(()) } else { Err(PricingError::invalid(field, value, remedy)) }
}

#[inline]
pub(crate) fn positive_amount(field: &'static str, value: f64) -> Checked {
    require(value > 0.0 && value.is_finite(), field, value, "it must be a positive number")?;
    let in_range = (1.0 / MAX_AMOUNT..=MAX_AMOUNT).contains(&value);
    require(in_range, field, value, "it must lie between 1e-30 and 1e30; change the unit")
}

fn amount(field: &'static str, value: f64) -> Checked {
    require((0.0..=MAX_AMOUNT).contains(&value), field, value, "it must be from 0 to 1e30")
}

#[inline]
fn count(field: &'static str, length: usize) -> Checked {
    if length <= MAX_DATES {
        return Ok(());
    }
    let remedy = format!("the limit is {MAX_DATES}; give fewer");
    Err(PricingError::invalid(field, format_args!("{length} dates"), remedy))
}

fn observation(field: &'static str, observation: Observation) -> Checked {
    match observation {
        Observation::Continuous => Ok(()),
        Observation::Dates(0) => {
            Err(PricingError::invalid(field, 0, "give at least one date, or none for continuous"))
        }
        Observation::Dates(dates) => count(field, dates as usize),
    }
}

fn curve(field: &'static str, curve: &Curve, check: impl Fn(f64) -> Checked) -> Checked {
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
fn growth(field: &'static str, rates: &Curve, expiry: f64) -> Checked {
    curve(field, rates, |rate| {
        require(rate.is_finite(), field, rate, "it must be a number, such as 0.05 for 5%")?;
        let in_range = rate.abs() * expiry.max(1.0) <= MAX_GROWTH;
        require(in_range, field, rate, "its size, and that times the expiry, must be at most 50")
    })
}

fn barrier(barrier: &Barrier) -> Checked {
    if let Some(level) = barrier.lower {
        positive_amount("lower_barrier", level)?;
    }
    if let Some(level) = barrier.upper {
        positive_amount("upper_barrier", level)?;
        let ordered = barrier.lower.is_none_or(|lower| lower < level);
        require(ordered, "upper_barrier", level, "it must be above lower_barrier")?;
    }
    amount("rebate", barrier.rebate)?;
    observation("monitoring", barrier.monitoring)
}

fn market(market: &Market, expiry: f64) -> Checked {
    growth("rate", &market.rate, expiry)?;
    growth("yield", &market.dividend_yield, expiry)?;
    if let Model::BlackScholes(vols) = &market.model {
        curve("vol", vols, |vol| {
            let remedy = "it must be zero or a positive number, such as 0.2 for 20%";
            require(vol >= 0.0 && vol.is_finite(), "vol", vol, remedy)?;
            let remedy = "vol times the square root of the expiry must be at most 15";
            require(vol * expiry.max(1e-6).sqrt() <= MAX_DEVIATION, "vol", vol, remedy)
        })?;
    }
    count("dividends", market.dividends.len())?;
    for dividend in &market.dividends {
        let (time, cash, fraction) = (dividend.time, dividend.cash, dividend.fraction);
        if !(time.is_finite()
            && (0.0..=MAX_AMOUNT).contains(&cash)
            && (0.0..1.0).contains(&fraction))
        {
            let size = if fraction == 0.0 { spelt(cash) } else { spelt(100.0 * fraction) + "%" };
            let time = spelt(time);
            let remedy =
                "a dividend needs a finite time, and an amount from 0 up or a share below 100%";
            return Err(PricingError::invalid("dividends", format_args!("{time}:{size}"), remedy));
        }
    }
    Ok(())
}

/// Checks everything but the parameters that only one model has.
pub(crate) fn validate(request: &Request) -> Checked {
    let contract = &request.contract;
    let expiry = contract.expiry;
    positive_amount("spot", request.market.spot)?;
    positive_amount("strike", contract.strike)?;
    let remedy = "it must be from 0 to 200 years, or a date that is not before today";
    require((0.0..=MAX_EXPIRY).contains(&expiry), "expiry", expiry, remedy)?;
    market(&request.market, expiry)?;
    if let Exercise::Bermudan(times) = &contract.exercise {
        count("exercise_times", times.len())?;
        for &time in times {
            let in_life = time.is_finite() && time <= expiry * (1.0 + SAME_TIME);
            require(
                in_life,
                "exercise_times",
                time,
                "each must be a time no later than the expiry",
            )?;
        }
    }
    match contract.payoff {
        Payoff::Cash(cash) => amount("cash", cash)?,
        Payoff::Asian(fixings) => observation("fixings", fixings)?,
        Payoff::Vanilla | Payoff::Asset => {}
    }
    contract.barrier.as_ref().map_or(Ok(()), barrier)?;
    let tolerance = request.tolerance();
    require(
        tolerance > 0.0 && tolerance.is_finite(),
        "tol",
        tolerance,
        "it must be a positive number",
    )
}

/// Times that differ by less than this share of the expiry are one date, whatever rounding did.
pub(crate) const SAME_TIME: f64 = 1e-12;
