//! The spot and the curves that a chain's calls and puts imply.
//!
//! [`parity`] gives each expiry's discount factor and forward, and [`smoothing`] makes curves of
//! them. Americans first lose their early-exercise premium, which depends on those curves in turn.

mod parity;
mod smoothing;

use thetagrid_pricing::{Contract, Curve, Market, Pricer, PricingError, Request};

use crate::carry::{self, Growth, integral};
use crate::chain::Chain;
use crate::error::FitError;
use crate::parallel;
use crate::slices::Slices;
use parity::{Estimate, Pair};
use smoothing::Prior;

/// What is believed of a rate and of a yield before any quote is seen.
const RATE: Prior = Prior { start: 0.0, level: 0.05, drift: 0.01, lumps: 0.0 };
const YIELD: Prior = Prior { start: 0.0, level: 0.05, drift: 0.01, lumps: 0.01 };
/// A spot disagrees with the options if it is further from theirs than this share, and this yield
/// up to the first expiry: with one expiry, and with more to show the carry.
const SPOT_SLACK: f64 = 3e-4;
const YIELD_SLACK: [f64; 2] = [0.1, 0.03];
/// Of an American expiry only so many pairs are used, since deep in the money all is premium.
const AMERICAN_PAIRS: usize = 10;
/// The premiums are found again until no forward or discount factor moves by this share.
const SETTLED: f64 = 2e-5;
const MOST_ROUNDS: usize = 12;
/// A forward is not believed beyond this factor from the spot, nor a discount factor from 1.
const BELIEVABLE: f64 = 20.0;

/// What parity finds at one expiry.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expiry {
    /// The years to it.
    pub years: f64,
    /// The forward.
    pub forward: f64,
    /// The discount factor.
    pub discount: f64,
    /// The zero rate, continuously compounded.
    pub rate: f64,
    /// The mean yield up to it, beyond the stated dividends: for a stock, the cost of borrowing.
    pub dividend_yield: f64,
    /// How many strikes had both a call and a put to tell. With none, the curves are interpolated.
    pub pairs: usize,
}

/// A market without a model, in which a chain's calls and puts agree.
#[derive(Clone, Debug)]
pub struct Forwards {
    pub(crate) market: Market,
    pub(crate) expiries: Vec<Expiry>,
    pub(crate) warnings: Vec<String>,
}

impl Forwards {
    /// The spot, the curves and the dividends.
    pub fn market(&self) -> &Market {
        &self.market
    }

    /// The chain's expiries, in order.
    pub fn expiries(&self) -> &[Expiry] {
        &self.expiries
    }

    /// The forward at any time.
    pub fn forward(&self, years: f64) -> f64 {
        carry::forward(&self.market, years)
    }

    /// The discount factor at any time.
    pub fn discount(&self, years: f64) -> f64 {
        carry::discount(&self.market, years)
    }

    /// What a user should hear, such as that the spot disagrees with the options.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Chain {
    /// The forwards and discount factors that put-call parity implies.
    ///
    /// # Errors
    /// If no quote is usable, or nothing tells the forward.
    pub fn forwards(&self) -> Result<Forwards, FitError> {
        Slices::of(self)?.forwards()
    }
}

impl Slices<'_> {
    pub(crate) fn forwards(&self) -> Result<Forwards, FitError> {
        let mut premiums = vec![0.0; self.bands.len()];
        let mut forwards = self.forwards_without(&premiums)?;
        if !self.has_americans() {
            return Ok(forwards);
        }
        let is_paired = self.paired();
        for _ in 0..MOST_ROUNDS {
            premiums = self.flat_premiums(&forwards.market, |index| is_paired[index]);
            let Ok(next) = self.forwards_without(&premiums) else { break };
            let is_settled = next.expiries.iter().zip(&forwards.expiries).all(|(new, old)| {
                (new.forward / old.forward - 1.0).abs() < SETTLED
                    && (new.discount / old.discount - 1.0).abs() < SETTLED
            });
            forwards = next;
            if is_settled {
                break;
            }
        }
        Ok(forwards)
    }

    /// For each quote, whether parity would use it as it stands.
    pub(crate) fn paired(&self) -> Vec<bool> {
        let mut is_paired = vec![false; self.bands.len()];
        let pairs = self.pairs(&vec![0.0; self.bands.len()]);
        pairs.iter().flatten().flat_map(|it| it.quotes).for_each(|it| is_paired[it] = true);
        is_paired
    }

    fn pairs(&self, premiums: &[f64]) -> Vec<Vec<Pair>> {
        let most = if self.has_americans() { AMERICAN_PAIRS } else { usize::MAX };
        let pairs = |slice| parity::nearest(&parity::pairs(self, slice, premiums), most);
        parallel::map(self.slices.len(), |row| pairs(&self.slices[row]))
    }

    /// The forwards of the Europeans that are left when each quote loses its premium.
    pub(crate) fn forwards_without(&self, premiums: &[f64]) -> Result<Forwards, FitError> {
        let (chain, times, pairs) = (self.chain, self.expiries(), self.pairs(premiums));
        let mut warnings = Vec::new();
        let stated = Market::new(chain.spot.unwrap_or(1.0))
            .with_rate(chain.rate.clone().unwrap_or(0.0.into()))
            .with_dividend_yield(chain.dividend_yield.clone().unwrap_or(0.0.into()))
            .with_dividends(chain.dividends.iter().copied());
        check(&stated, times[times.len() - 1])?;

        let market = if pairs.iter().all(Vec::is_empty) {
            chain.spot.and(chain.rate.as_ref()).ok_or(FitError::NoForward)?;
            let warning = "no strike has both a call and a put, so the forwards come from the \
                           spot, the rate, the yield and the dividends as they were given";
            warnings.push(warning.into());
            stated
        } else {
            let discounting = self.discounting(&pairs)?;
            let rate = match &chain.rate {
                Some(rate) => rate.clone(),
                None => self.implied_rate(&discounting, &mut warnings)?,
            };
            self.carried(stated.with_rate(rate), &pairs, &mut warnings)?
        };

        let expiry = |(&years, pairs): (&f64, &Vec<Pair>)| {
            let found = Expiry {
                years,
                forward: carry::forward(&market, years),
                discount: carry::discount(&market, years),
                rate: integral(market.rate(), years) / years,
                dividend_yield: integral(market.dividend_yield(), years) / years,
                pairs: pairs.len(),
            };
            let is_believable =
                (found.forward / market.spot()).ln().abs() < BELIEVABLE.ln() + years;
            is_believable.then_some(found).ok_or(FitError::NoParity(years))
        };
        let expiries = times.iter().zip(&pairs).map(expiry).collect::<Result<_, _>>()?;
        Ok(Forwards { market, expiries, warnings })
    }

    /// The integral of the rate up to each expiry that tells it.
    fn discounting(&self, pairs: &[Vec<Pair>]) -> Result<Vec<(f64, Estimate)>, FitError> {
        let slopes = parallel::map(pairs.len(), |row| parity::discount(&pairs[row]));
        let slopes =
            self.slices.iter().zip(slopes).filter_map(|(it, slope)| Some((it.expiry, slope?)));
        let (sound, unsound): (Vec<_>, Vec<_>) =
            slopes.partition(|(_, slope)| slope.value.ln().abs() < BELIEVABLE.ln());
        if unsound.len() > sound.len() {
            return Err(FitError::NoParity(unsound[0].0));
        }
        let in_logs = |(time, slope): (f64, Estimate)| {
            (time, Estimate { value: -slope.value.ln(), error: slope.error / slope.value })
        };
        Ok(sound.into_iter().map(in_logs).collect())
    }

    fn implied_rate(
        &self,
        seen: &[(f64, Estimate)],
        said: &mut Vec<String>,
    ) -> Result<Curve, FitError> {
        /// A rate whose standard error is beyond this at every expiry is worth a warning.
        const VAGUE: f64 = 0.01;
        let times = self.expiries();
        if self.has_americans() || seen.iter().all(|(time, it)| it.error > VAGUE * time) {
            said.push("these quotes tell the rate only roughly; give --rate if you know it".into());
        }
        let smooth = RATE.given(seen).ok_or(FitError::NoParity(times[0]))?;
        Ok(carry::curve_through(&times, &times.iter().map(|&it| smooth(it)).collect::<Vec<_>>()))
    }

    /// `stated` with the spot and the yield that give each expiry its forward.
    fn carried(
        &self,
        stated: Market,
        pairs: &[Vec<Pair>],
        said: &mut Vec<String>,
    ) -> Result<Market, FitError> {
        let times = self.expiries();
        let seen = parallel::map(times.len(), |row| {
            Some((times[row], parity::forward(&pairs[row], carry::discount(&stated, times[row]))?))
        });
        let seen: Vec<(f64, Estimate)> = seen.into_iter().flatten().collect();
        let Some(&(first, nearest)) = seen.first() else { return Err(FitError::NoForward) };
        if let Some(wild) = seen.iter().find(|it| !(it.1.value > 0.0 && it.1.error.is_finite())) {
            return Err(FitError::NoParity(wild.0));
        }
        if self.chain.dividend_yield.is_some() {
            said.push(
                "parity gives the forwards, so the yield serves only as a first guess".into(),
            );
        }

        // Cash dividends grow at the yield that is sought, so it takes a few passes.
        let from = |spot: f64, start: f64| {
            let mut market = stated.clone().with_spot(spot);
            for _ in 0..if stated.dividends().is_empty() { 1 } else { 4 } {
                let beyond_stated = |&(time, forward): &(f64, Estimate)| {
                    let Growth { scale, paid } = Growth::at(&market, time);
                    let so_far = integral(market.dividend_yield(), time)
                        - integral(stated.dividend_yield(), time)
                        - (market.spot() / spot).ln();
                    let value = so_far - (forward.value / scale + paid).ln();
                    (time, Estimate { value, error: forward.error / forward.value })
                };
                let seen: Vec<_> = seen.iter().map(beyond_stated).collect();
                let smooth =
                    Prior { start, ..YIELD }.given(&seen).ok_or(FitError::NoParity(first))?;
                let whole =
                    |&it: &f64| integral(stated.dividend_yield(), it) + smooth(it) - smooth(0.0);
                let curve =
                    carry::curve_through(&times, &times.iter().map(whole).collect::<Vec<_>>());
                market = market.with_spot(spot * (-smooth(0.0)).exp()).with_dividend_yield(curve);
            }
            Ok(market)
        };
        let implied = from(nearest.value, 1.0)?;
        let Some(spot) = self.chain.spot else { return Ok(implied) };
        let gap = (spot / implied.spot()).ln().abs();
        let noise = 3.0 * nearest.error / nearest.value;
        let slack = SPOT_SLACK + noise + YIELD_SLACK[usize::from(seen.len() > 1)] * first;
        if gap <= slack {
            return from(spot, 0.0);
        }
        let decimals = (5.0 - spot.log10().floor()).clamp(0.0, 12.0) as usize;
        let finding =
            format!("the spot is {spot}, but the options imply {:.decimals$}", implied.spot());
        // An American call may be exercised before a dividend that nobody stated.
        const LARGEST_DIVIDEND: f64 = 0.03;
        if self.has_americans() && spot > implied.spot() && gap < slack + LARGEST_DIVIDEND {
            said.push(format!(
                "{finding}; if a dividend is due before the first expiry, give --dividends"
            ));
            return from(spot, 0.0);
        }
        said.push(format!("{finding}, which is used instead"));
        Ok(implied)
    }
}

/// Has the pricer check the ranges of a market's fields, on a contract that costs nothing to price.
pub(crate) fn check(market: &Market, expiry: f64) -> Result<(), PricingError> {
    let has_model = market.heston().is_some() || market.local_vol().is_some();
    let market = if has_model { market.clone() } else { market.clone().with_vol(0.0) };
    let spot = market.spot();
    let request = Request::new(Contract::put(spot, expiry), market).with_tolerance(spot);
    match Pricer::new().price(&request) {
        Err(error @ PricingError::Invalid { .. }) => Err(error),
        _ => Ok(()),
    }
}
