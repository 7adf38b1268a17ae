//! Holds a request to the [limits](crate::limits).

use crate::contract::{Barrier, Exercise, Observation, Payoff, SAME_TIME};
use crate::curve::Curve;
use crate::error::{PricingError, spelt};
use crate::limits::{
    Checked, MAX_AMOUNT, MAX_EXPIRY, MAX_GROWTH, amount, count, curve, positive_amount, require,
};
use crate::market::Market;
use crate::request::Request;

fn observation(field: &'static str, observation: Observation) -> Checked {
    match observation {
        Observation::Continuous => Ok(()),
        Observation::Dates(0) => {
            Err(PricingError::invalid(field, 0, "give at least one date, or none for continuous"))
        }
        Observation::Dates(dates) => count(field, dates as usize),
    }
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
    market.model.validate(expiry)?;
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

/// Checks every field.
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
