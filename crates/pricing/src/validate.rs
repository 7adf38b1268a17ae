//! Holds a request to the [limits](crate::limits).

use crate::contract::{Barrier, Contract, Exercise, Knock, Observation, Payoff, SAME_TIME};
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

/// The terms that only some contracts can honour.
fn special_terms(contract: &Contract) -> Checked {
    let refuse = |feature, with, remedy| Err(PricingError::unsupported(feature, with, remedy));
    let (from, (count, average)) = (contract.exercise_from, contract.past_fixings);
    let in_life = from.is_finite() && from <= contract.expiry * (1.0 + SAME_TIME);
    require(in_life, "exercise_from", from, "it must be a time no later than the expiry")?;
    if from > 0.0 && contract.exercise != Exercise::American {
        return refuse(
            "exercise_from",
            "European or Bermudan exercise",
            "set exercise to american",
        );
    }
    if count > 0 {
        positive_amount("past_average", average)?;
        if !matches!(contract.payoff, Payoff::Asian(Observation::Dates(_))) {
            return refuse(
                "past_fixings",
                "a payoff without fixings",
                "set payoff to asian, and give the fixings to come",
            );
        }
    }
    match contract.barrier {
        _ if !contract.payoff.is_touch() => Ok(()),
        None => Err(PricingError::invalid(
            "lower_barrier",
            format_args!("missing"),
            "a touch needs a lower or an upper barrier",
        )),
        Some(barrier)
            if barrier.knock == Knock::In
                || barrier.rebate != 0.0
                || contract.exercise != Exercise::European =>
        {
            refuse(
                "a touch",
                "a knock-in, a rebate or early exercise",
                "leave them out: the payoff says what is paid, and when",
            )
        }
        Some(_) => Ok(()),
    }
}

fn market(market: &Market, expiry: f64) -> Checked {
    if market.is_futures
        && (market.dividend_yield.flat() != Some(0.0) || !market.dividends.is_empty())
    {
        return Err(PricingError::unsupported(
            "a futures price",
            "a yield or dividends",
            "leave them out: a future has no drift",
        ));
    }
    growth("rate", &market.rate, expiry)?;
    growth("yield", &market.dividend_yield, expiry)?;
    market.model.validate(market.spot, expiry)?;
    market.jumps.as_ref().map_or(Ok(()), |jumps| jumps.validate(expiry))?;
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
        Payoff::Cash(cash) | Payoff::OneTouch(cash) | Payoff::NoTouch(cash) => {
            amount("cash", cash)?
        }
        Payoff::Asian(fixings) => observation("fixings", fixings)?,
        Payoff::Vanilla | Payoff::Asset => {}
    }
    contract.barrier.as_ref().map_or(Ok(()), barrier)?;
    special_terms(contract)?;
    let tolerance = request.tolerance();
    require(
        tolerance > 0.0 && tolerance.is_finite(),
        "tol",
        tolerance,
        "it must be a positive number",
    )
}
