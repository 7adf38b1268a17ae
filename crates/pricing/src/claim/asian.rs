//! The arithmetic Asian option, restated as a call on an asset that pays cash dividends.
//!
//! Write the average as `sum c_i M(t_i)`, with `c_i` each fixing's share of the forward and `M` a
//! lognormal martingale. With `M` as numeraire, `w = (K - fixings so far) / M` is lognormal without
//! drift, and drops by `c_i` at each fixing (Rogers and Shi 1995; Vecer 2001). The put pays what is
//! left of `w` after the last drop, so it is a call on `w` struck at the last `c_i`. The call follows
//! by parity. A continuous average is the limit of midpoint fixings, at second order in their spacing,
//! so their number is refined along with the mesh.

use super::interval::{Interval, Today};
use super::put::Claim;
use crate::contract::{Contract, Dividend, Exercise, Observation, OptionType, is_no_later};
use crate::error::PricingError;
use crate::market::Market;
use crate::sensitivity::{Quantities, Quantity};

/// The midpoint fixings over the whole life, per unit of refinement.
const FIXINGS_PER_REFINEMENT: f64 = 4.0;
/// Fixings within this share of the life would be too slight to serve as a strike.
const BRIEF: f64 = 1e-6;

/// Turns the value of the call on `w` into the Asian option's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Average {
    pub(crate) discount: f64,
    /// For a call, the forward of the average and the strike that parity brings in.
    parity: (f64, f64),
    /// The spot, less the escrow account.
    pub(super) spot: f64,
    pub(super) today: Today,
}

impl Average {
    /// `inner` is the price of the call on `w`.
    pub(crate) fn price(&self, inner: f64) -> f64 {
        self.discount * (inner + self.parity.0 - self.parity.1)
    }

    /// `inner` belongs to the call on `w`, where `w` is `strike`. The value is homogeneous in the spot
    /// and the strike, so if that is today's over `scale`, it gives that at `scale` times the spot.
    pub(crate) fn present(&self, inner: &Quantities, strike: f64, scale: f64) -> Quantities {
        let (value, spot) = (inner[Quantity::Price], scale * self.spot);
        let price = self.price(scale * value + (scale - 1.0) * self.parity.0);
        let delta =
            self.discount * (value - strike * inner[Quantity::Delta] + self.parity.0) / self.spot;
        let gamma = self.discount * inner[Quantity::Gamma] * strike * strike / (self.spot * spot);
        Quantities::new(price, delta, gamma, self.today.theta(spot, [price, delta, gamma]))
    }
}

pub(crate) fn restate(
    contract: &Contract,
    market: &Market,
    fixings: Observation,
    refinement: usize,
) -> Result<(Claim, Average), PricingError> {
    let refuse = |with, remedy| Err(PricingError::unsupported("an Asian payoff", with, remedy));
    if let Some(model) = market.beyond_black_scholes() {
        return refuse(model, "give a vol alone");
    }
    if contract.exercise != Exercise::European {
        return refuse("early exercise", "set exercise to european");
    }
    if contract.barrier.is_some() {
        return refuse("a barrier", "remove the barrier");
    }
    let whole = Claim::new(contract, market)?;
    if whole.pays_cash() {
        return refuse(
            "cash dividends in the spot model",
            "set dividend_model to escrowed, or give them as percentages",
        );
    }

    let mut forward =
        Forward { intervals: &whole.intervals, index: 0, time: 0.0, spot: whole.spot };
    let mut shares = match fixings {
        Observation::Dates(count) if contract.expiry > 0.0 => {
            forward.on_dates(contract.expiry, count)
        }
        _ if contract.expiry > 0.0 => forward.at_midpoints(&whole, refinement),
        _ => vec![Share { time: 0.0, lognormal: whole.spot, escrow: 0.0 }],
    };
    // Past fixings dilute those to come, and are as good as a lower strike.
    let (past, mean) = (f64::from(contract.past_fixings.0), contract.past_fixings.1);
    let to_come = if let Observation::Dates(count) = fixings { f64::from(count) } else { 1.0 };
    let weight = to_come / (past + to_come);
    shares
        .iter_mut()
        .for_each(|it| (it.lognormal, it.escrow) = (weight * it.lognormal, weight * it.escrow));
    let known = if past > 0.0 { (1.0 - weight) * mean } else { 0.0 };
    let total: f64 = shares.iter().map(|share| share.lognormal).sum();
    let strike = contract.strike - known - shares.iter().map(|share| share.escrow).sum::<f64>();
    let last = shares.pop().map_or((total, 0.0), |share| (share.lognormal, share.time));
    let dividends = shares.iter().map(|share| Dividend::cash(share.time, share.lognormal));
    let inner = Market { model: market.model.clone(), ..Market::new(strike.max(1e-12 * total)) }
        .with_dividends(dividends);
    let mut claim = Claim::new(&Contract::call(last.0, last.1), &inner)?;
    claim.merge_intervals();
    let average = Average {
        discount: (-market.rate.integral(contract.expiry)).exp(),
        parity: if contract.option_type == OptionType::Call { (total, strike) } else { (0.0, 0.0) },
        spot: whole.spot,
        today: whole.today,
    };
    Ok((claim, average))
}

/// What one fixing adds to the forward of the average.
struct Share {
    time: f64,
    lognormal: f64,
    escrow: f64,
}

/// The forward of the lognormal part of the spot, walked through time.
struct Forward<'a> {
    intervals: &'a [Interval],
    index: usize,
    time: f64,
    spot: f64,
}

impl Forward<'_> {
    /// Equally spaced fixings, each after any dividend at the same instant.
    fn on_dates(&mut self, expiry: f64, count: u32) -> Vec<Share> {
        let weight = f64::from(count).recip();
        let share = |fixing| {
            let time = expiry * (f64::from(fixing) / f64::from(count));
            self.advance(time);
            let escrow =
                self.intervals.get(self.index).map_or(0.0, |interval| interval.escrow_at(time));
            Share { time, lognormal: weight * self.spot, escrow: weight * escrow }
        };
        (1..=count).map(share).collect()
    }

    /// Fixings that stand for a continuous average. None straddles a date, which would cost the
    /// midpoint rule its order, unless that date is as good as the one before or expiry.
    fn at_midpoints(&mut self, claim: &Claim, refinement: usize) -> Vec<Share> {
        let (expiry, mut shares) = (claim.expiry(), Vec::new());
        for end in claim.intervals.iter().map(|interval| interval.date.time) {
            let (start, brief) = (self.time, BRIEF * expiry);
            if end < expiry && (end < start + brief || end > expiry - brief) {
                continue;
            }
            let count =
                refinement * (FIXINGS_PER_REFINEMENT * (end - start) / expiry).ceil() as usize;
            let spacing = (end - start) / count as f64;
            for fixing in 1..=count {
                let until = start + spacing * fixing as f64;
                let (lognormal, escrow) = self.advance(until);
                shares.push(Share {
                    time: until - 0.5 * spacing,
                    lognormal: lognormal / expiry,
                    escrow: escrow / expiry,
                });
            }
        }
        shares
    }

    /// Moves on to `until`, and returns the integrals of the two on the way.
    fn advance(&mut self, until: f64) -> (f64, f64) {
        let mut swept = (0.0, 0.0);
        while let Some(interval) = self.intervals.get(self.index) {
            let passes = is_no_later(interval.date.time, until);
            let length = if passes { interval.date.time } else { until } - self.time;
            let integral =
                |rate: f64| if rate == 0.0 { length } else { (rate * length).exp_m1() / rate };
            let carry = interval.carry();
            swept.0 += self.spot * integral(carry);
            swept.1 += interval.escrow_at(self.time) * integral(interval.rate);
            self.spot *= (carry * length).exp();
            self.time += length;
            if !passes {
                break;
            }
            self.spot *= interval.date.kept;
            self.index += 1;
        }
        swept
    }
}
