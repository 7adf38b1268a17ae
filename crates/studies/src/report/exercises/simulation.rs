//! Plain Monte Carlo, as one more column for the table of methods.

use std::f64::consts::TAU;

use thetagrid_pricing::{Exercise, Observation, Payoff, Request};

const PATHS: u32 = 100_000;

/// The price of a European call and its standard error. It may be a digital, an Asian with fixings
/// or an up-and-out. There is none for early exercise, which paths run forwards cannot judge.
pub(super) fn simulate_call(request: &Request) -> Option<(f64, f64)> {
    let (contract, market) = (request.contract(), request.market());
    if *contract.exercise() != Exercise::European {
        return None;
    }
    let (rate, vol, strike) = (market.rate().at(0.0), market.vol()?.at(0.0), contract.strike());
    let barrier = contract.barrier().and_then(|it| it.upper_level()).unwrap_or(f64::INFINITY);
    let dates =
        if let Payoff::Asian(Observation::Dates(dates)) = contract.payoff() { dates } else { 1 };
    let dt = contract.expiry() / f64::from(dates);

    let (mut random, mut sum, mut squares) = (SplitMix(1), 0.0, 0.0);
    for _ in 0..PATHS {
        let (mut spot, mut average, mut survival) = (market.spot(), 0.0, 1.0);
        for _ in 0..dates {
            let room = (barrier / spot).ln().max(0.0);
            spot *= ((rate - 0.5 * vol * vol) * dt + vol * dt.sqrt() * random.normal()).exp();
            // The chance that the Brownian bridge between the two dates stayed below the barrier.
            survival *=
                1.0 - (-2.0 * room * (barrier / spot).ln().max(0.0) / (vol * vol * dt)).exp();
            average += spot / f64::from(dates);
        }
        let payoff = match contract.payoff() {
            _ if average <= strike => 0.0,
            Payoff::Cash(amount) => amount,
            _ => average - strike,
        };
        let value = (-rate * contract.expiry()).exp() * survival * payoff;
        (sum, squares) = (sum + value, squares + value * value);
    }
    let (paths, mean) = (f64::from(PATHS), sum / f64::from(PATHS));
    Some((mean, ((squares / paths - mean * mean) / (paths - 1.0)).sqrt()))
}

/// The generator of Steele, Lea and Flood (2014). Its fixed seed makes the page repeatable.
struct SplitMix(u64);

impl SplitMix {
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (((z ^ (z >> 31)) >> 11) + 1) as f64 / (1u64 << 53) as f64
    }

    /// By Box and Muller's transform.
    fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (TAU * self.uniform()).cos()
    }
}
