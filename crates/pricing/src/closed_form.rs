//! The formulas of Black, Scholes and Merton, for checks and first guesses. No price comes from here.

use crate::{OptionType, Request};

/// The standard normal distribution function.
pub(crate) fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * std::f64::consts::FRAC_1_SQRT_2)
}

/// The standard normal density.
pub(crate) fn normal_density(x: f64) -> f64 {
    (-0.5 * x * x).exp() / std::f64::consts::TAU.sqrt()
}

/// Black's formula, undiscounted, where `deviation` is vol times the square root of the expiry.
pub(crate) fn black(option_type: OptionType, forward: f64, strike: f64, deviation: f64) -> f64 {
    let sign = option_type.sign();
    if deviation <= 0.0 {
        return (sign * (forward - strike)).max(0.0);
    }
    let d1 = (forward / strike).ln() / deviation + 0.5 * deviation;
    sign * (forward * normal_cdf(sign * d1) - strike * normal_cdf(sign * (d1 - deviation)))
}

/// A European vanilla as a function of its vol, with dividends taken out of the forward.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Black {
    option_type: OptionType,
    /// The forward and the strike, both discounted.
    forward: f64,
    strike: f64,
    root_expiry: f64,
}

impl Black {
    pub(crate) fn of(request: &Request) -> Self {
        let (contract, market) = (&request.contract, &request.market);
        let carry = |time| market.rate.integral(time) - market.dividend_yield.integral(time);
        let due =
            market.dividends.iter().filter(|paid| paid.time > 0.0 && paid.time <= contract.expiry);
        let spot = due.fold(market.spot, |spot, paid| {
            spot * (1.0 - paid.fraction) - paid.cash * (-carry(paid.time)).exp()
        });
        Self {
            option_type: contract.option_type,
            forward: spot.max(1e-3 * market.spot)
                * (-market.dividend_yield.integral(contract.expiry)).exp(),
            strike: contract.strike * (-market.rate.integral(contract.expiry)).exp(),
            root_expiry: contract.expiry.sqrt(),
        }
    }

    pub(crate) fn price_and_vega(&self, vol: f64) -> (f64, f64) {
        let deviation = (vol * self.root_expiry).max(f64::MIN_POSITIVE);
        let d1 = (self.forward / self.strike).ln() / deviation + 0.5 * deviation;
        (
            black(self.option_type, self.forward, self.strike, deviation),
            self.forward * normal_density(d1) * self.root_expiry,
        )
    }

    /// A rough vol for a price (Corrado and Miller 1996).
    pub(crate) fn first_guess(&self, price: f64) -> f64 {
        let moneyness = self.option_type.sign() * (self.forward - self.strike);
        let centred = price - 0.5 * moneyness;
        let root =
            (centred * centred - moneyness * moneyness / std::f64::consts::PI).max(0.0).sqrt();
        std::f64::consts::TAU.sqrt() * (centred + root)
            / ((self.forward + self.strike) * self.root_expiry)
    }
}
