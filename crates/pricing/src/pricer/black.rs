//! What is known of a vanilla in closed form, to start the search for its implied vol.

use crate::contract::{Exercise, OptionType};
use crate::model::black_scholes::black;
use crate::request::Request;

/// A European vanilla as a function of its vol, with dividends taken out of the forward.
#[derive(Clone, Copy, Debug)]
pub(super) struct Black {
    sign: f64,
    /// The forward and the strike, both discounted.
    forward: f64,
    strike: f64,
    root_expiry: f64,
}

impl Black {
    pub(super) fn of(request: &Request) -> Self {
        let (contract, market) = (&request.contract, &request.market);
        let carry = |time| market.rate.integral(time) - market.earned_yield().integral(time);
        let due =
            market.dividends.iter().filter(|paid| paid.time > 0.0 && paid.time <= contract.expiry);
        let spot = due.fold(market.spot, |spot, paid| {
            spot * (1.0 - paid.fraction) - paid.cash * (-carry(paid.time)).exp()
        });
        Self {
            sign: contract.option_type.sign(),
            forward: spot.max(1e-3 * market.spot)
                * (-market.earned_yield().integral(contract.expiry)).exp(),
            strike: contract.strike * (-market.rate.integral(contract.expiry)).exp(),
            root_expiry: contract.expiry.sqrt(),
        }
    }

    pub(super) fn price_and_vega(&self, vol: f64) -> (f64, f64) {
        let deviation = (vol * self.root_expiry).max(f64::MIN_POSITIVE);
        let (price, slope) = black(self.sign, self.forward, self.strike, deviation);
        (price, slope * self.root_expiry)
    }

    /// A rough vol for a price (Corrado and Miller 1996).
    pub(super) fn first_guess(&self, price: f64) -> f64 {
        let moneyness = self.sign * (self.forward - self.strike);
        let centred = price - 0.5 * moneyness;
        let root =
            (centred * centred - moneyness * moneyness / std::f64::consts::PI).max(0.0).sqrt();
        std::f64::consts::TAU.sqrt() * (centred + root)
            / ((self.forward + self.strike) * self.root_expiry)
    }
}

/// What the option is worth at infinite vol, or more: the strike or the share, at its best time.
pub(super) fn cap(request: &Request) -> f64 {
    let (contract, market) = (&request.contract, &request.market);
    let (amount, rates) = match contract.option_type {
        OptionType::Put => (contract.strike, &market.rate),
        OptionType::Call => (market.spot, market.earned_yield()),
    };
    let early = rates.knots.iter().map(|knot| knot.0.clamp(0.0, contract.expiry)).chain([0.0]);
    let times = early.filter(|_| contract.exercise != Exercise::European).chain([contract.expiry]);
    times.map(|time| amount * (-rates.integral(time)).exp()).fold(0.0, f64::max)
}
