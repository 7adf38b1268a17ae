//! The contracts and markets that a lecture scheme can honour, and their payoffs and edges.

use crate::validate::validate;
use crate::{
    Barrier, Contract, Curve, Exercise, Knock, Market, Observation, OptionType, Payoff,
    PricingError, Request,
};

/// A contract in a market of constant coefficients, checked.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    pub(super) option_type: OptionType,
    pub(super) is_american: bool,
    pub(super) barrier: Option<Barrier>,
    /// In the money the option pays this many shares, and this much cash.
    pub(super) shares: f64,
    pub(super) cash: f64,
    pub(super) spot: f64,
    pub(super) strike: f64,
    pub(super) expiry: f64,
    pub(super) rate: f64,
    pub(super) dividend_yield: f64,
    pub(super) vol: f64,
}

impl Terms {
    pub(super) fn new(contract: &Contract, market: &Market) -> Result<Self, PricingError> {
        validate(&Request::new(contract.clone(), market.clone()))?;
        let barrier = contract.barrier;
        let beyond_the_lectures = [
            (market.heston().is_some(), "heston"),
            (market.local_vol().is_some(), "local_vol"),
            (market.live_jumps().is_some(), "jumps"),
            (contract.exercise_from > 0.0, "exercise_from"),
            (market.dividends.iter().any(|it| it.time > 0.0), "dividends"),
            (matches!(contract.exercise, Exercise::Bermudan(_)), "exercise bermudan"),
            (barrier.is_some_and(|it| it.knock == Knock::In), "knock in"),
            (barrier.is_some_and(|it| it.monitoring != Observation::Continuous), "monitoring"),
        ];
        if let Some(&(_, feature)) = beyond_the_lectures.iter().find(|entry| entry.0) {
            return Err(unsupported(feature));
        }
        let (sign, strike) = (contract.option_type.sign(), contract.strike);
        let (shares, cash) = match contract.payoff {
            Payoff::Vanilla => (sign, -sign * strike),
            Payoff::Cash(amount) => (0.0, amount),
            Payoff::Asset => (1.0, 0.0),
            Payoff::Asian(_) => return Err(unsupported("payoff asian")),
            Payoff::OneTouch(_) | Payoff::NoTouch(_) => return Err(unsupported("a touch")),
            Payoff::Spread | Payoff::Basket(..) | Payoff::Max | Payoff::Min => {
                return Err(unsupported("two assets"));
            }
        };
        let missing = || PricingError::invalid("vol", format_args!("missing"), "give a vol");
        let constant = |curve: &Curve, feature| curve.flat().ok_or_else(|| unsupported(feature));
        Ok(Self {
            option_type: contract.option_type,
            is_american: contract.exercise == Exercise::American,
            barrier,
            shares,
            cash,
            spot: market.spot,
            strike,
            expiry: positive("expiry", contract.expiry)?,
            rate: constant(&market.rate, "a rate curve")?,
            dividend_yield: constant(market.earned_yield(), "a yield curve")?,
            vol: positive("vol", constant(market.vol().ok_or_else(missing)?, "a vol curve")?)?,
        })
    }

    /// The drift of log S.
    pub(super) fn drift(&self) -> f64 {
        self.rate - self.dividend_yield - 0.5 * self.vol * self.vol
    }

    /// What exercise pays at `spot`.
    pub(super) fn payoff(&self, spot: f64) -> f64 {
        let is_in_the_money = self.option_type.sign() * (spot - self.strike) > 0.0;
        if is_in_the_money { self.shares * spot + self.cash } else { 0.0 }
    }

    /// The values at the lower and upper edges, `tau` years before expiry: the option is taken to
    /// be sure to finish on that side of the strike.
    pub(super) fn edges(&self, [lowest, highest]: [f64; 2], tau: f64) -> [f64; 2] {
        let forward = |spot: f64| {
            self.shares * spot * (-self.dividend_yield * tau).exp()
                + self.cash * (-self.rate * tau).exp()
        };
        let [lower, upper] = match self.option_type {
            OptionType::Call => [0.0, forward(highest)],
            OptionType::Put => [forward(lowest), 0.0],
        };
        self.barrier.map_or([lower, upper], |it| {
            [it.lower.map_or(lower, |_| it.rebate), it.upper.map_or(upper, |_| it.rebate)]
        })
    }
}

pub(super) fn positive(field: &'static str, value: f64) -> Result<f64, PricingError> {
    if value > 0.0 && value.is_finite() {
        Ok(value)
    } else {
        Err(PricingError::invalid(field, value, "a scheme needs it finite and above zero"))
    }
}

fn unsupported(feature: &'static str) -> PricingError {
    PricingError::unsupported(feature, "a lecture scheme", "use `price` instead")
}
