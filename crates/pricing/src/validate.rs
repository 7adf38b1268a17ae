//! Holds a request to the [limits](crate::limits).

use crate::contract::{
    Barrier, Contract, Exercise, Knock, Observation, Payoff, SAME_TIME, is_no_later,
};
use crate::error::{PricingError, spelt};
use crate::limits::{
    Checked, MAX_AMOUNT, MAX_EXPIRY, amount, count, growth, positive_amount, require,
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

/// A payoff on two assets and a second asset need each other, and combine with little else.
#[cold]
fn two_assets(contract: &Contract, market: &Market) -> Checked {
    let refuse = |with, remedy| Err(PricingError::unsupported("two assets", with, remedy));
    let Some(second) = &market.second else {
        let remedy = "a spread, basket, max or min needs spot2, vol2 and correlation";
        return Err(PricingError::invalid("spot2", format_args!("missing"), remedy));
    };
    if !contract.payoff.is_on_two_assets() {
        return refuse("a payoff on one", "set payoff to spread, basket, max or min");
    } else if let Some(model) = market.beyond_black_scholes() {
        return refuse(model, "give each asset a vol, and nothing more");
    } else if contract.barrier.is_some() {
        return refuse("a barrier", "leave out lower_barrier and upper_barrier");
    } else if market
        .dividends
        .iter()
        .any(|it| 0.0 < it.time && is_no_later(it.time, contract.expiry))
    {
        return refuse("discrete dividends", "give yield and yield2 in their place");
    } else if market.is_futures {
        return refuse("futures_price", "give it as the spot, with a yield equal to the rate");
    }
    second.validate(contract.expiry)?;
    let signed = |field, value: f64| {
        require(value.abs() <= MAX_AMOUNT, field, value, "it must be from -1e30 to 1e30")
    };
    let mut may_be_negative = contract.payoff == Payoff::Spread;
    if let Payoff::Basket(first, second) = contract.payoff {
        signed("basket_weight", first)?;
        signed("basket_weight2", second)?;
        let holds_any = first.abs().max(second.abs()) >= 1.0 / MAX_AMOUNT;
        require(holds_any, "basket_weight", first, "at least one weight must not be zero")?;
        may_be_negative = first.min(second) < 0.0;
    }
    if may_be_negative {
        signed("strike", contract.strike)
    } else {
        positive_amount("strike", contract.strike)
    }
}

/// Checks every field.
pub(crate) fn validate(request: &Request) -> Checked {
    let contract = &request.contract;
    let expiry = contract.expiry;
    let has_two_assets = contract.payoff.is_on_two_assets() || request.market.second.is_some();
    let spot = if request.market.is_futures { "futures_price" } else { "spot" };
    positive_amount(spot, request.market.spot)?;
    if !has_two_assets {
        positive_amount("strike", contract.strike)?;
    }
    let remedy = "it must be from 0 to 200 years, or a date that is not before today";
    require((0.0..=MAX_EXPIRY).contains(&expiry), "expiry", expiry, remedy)?;
    market(&request.market, expiry)?;
    if has_two_assets {
        two_assets(contract, &request.market)?;
    }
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
        _ => {}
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
