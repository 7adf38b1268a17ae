//! Put-call parity at one expiry, `call - put = discount (forward - strike)`, as a regression that
//! is weighted by the spreads and is robust by Cauchy's loss.

use thetagrid_pricing::OptionType;

use crate::least_squares::median;
use crate::slices::{Slice, Slices};

const REWEIGHTINGS: usize = 8;
/// A mid's standard error, in half spreads.
const NOISE: f64 = 0.5;
/// Quotes of one expiry err together, so more pairs than this tell no more.
const INDEPENDENT_PAIRS: f64 = 16.0;

/// The call and the put at one strike.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    pub(super) quotes: [usize; 2],
    strike: f64,
    difference: f64,
    sum: f64,
    half_spread: f64,
}

/// A value and its standard error.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub(super) value: f64,
    pub(super) error: f64,
}

/// A slice's pairs in order of strike, as Europeans: each price is less its premium.
pub(super) fn pairs(slices: &Slices<'_>, slice: &Slice, premiums: &[f64]) -> Vec<Pair> {
    let pair = |alike: &[usize]| {
        let tightest = |side: OptionType| {
            let own = alike.iter().filter(|&&it| slices.chain.quotes[it].option_type == side);
            own.filter_map(|&it| Some((it, slices.two_sided(it)?)))
                .min_by(|a, b| a.1.half.total_cmp(&b.1.half))
        };
        let (call, put) = (tightest(OptionType::Call)?, tightest(OptionType::Put)?);
        let prices = [call, put].map(|(index, band)| band.mid - premiums[index]);
        (prices[0] + prices[1]).is_finite().then(|| Pair {
            quotes: [call.0, put.0],
            strike: slices.chain.quotes[call.0].strike,
            difference: prices[0] - prices[1],
            sum: prices[0] + prices[1],
            half_spread: call.1.half.hypot(put.1.half),
        })
    };
    slices.strikes(slice).filter_map(pair).collect()
}

/// So many of the pairs, whose calls and puts are nearest in price, in order of strike.
pub(super) fn nearest(pairs: &[Pair], count: usize) -> Vec<Pair> {
    let mut pairs = pairs.to_vec();
    pairs.sort_by(|a, b| a.difference.abs().total_cmp(&b.difference.abs()));
    pairs.truncate(count);
    pairs.sort_by(|a, b| a.strike.total_cmp(&b.strike));
    pairs
}

/// The discount factor, which is the slope. It starts from a median of slopes, as Theil's does.
pub(super) fn discount(pairs: &[Pair]) -> Option<Estimate> {
    if pairs.len() < 3 {
        return None;
    }
    let apart = pairs.iter().zip(&pairs[pairs.len().div_ceil(2)..]);
    let mut slope =
        median(apart.map(|(a, b)| (a.difference - b.difference) / (b.strike - a.strike)))?;
    let mut level = median(pairs.iter().map(|it| it.difference + slope * it.strike))?;
    let mut error = 0.0;
    for _ in 0..REWEIGHTINGS {
        let weights = weights(pairs, |it| it.difference + slope * it.strike - level);
        let sum = |term: &dyn Fn(&Pair) -> f64| -> f64 {
            pairs.iter().zip(&weights).map(|(pair, weight)| weight * term(pair)).sum()
        };
        let whole = sum(&|_| 1.0);
        let (strike, difference) = (sum(&|it| it.strike) / whole, sum(&|it| it.difference) / whole);
        let leverage = sum(&|it| (it.strike - strike).powi(2));
        slope = sum(&|it| (it.strike - strike) * (difference - it.difference)) / leverage;
        (level, error) = (difference + slope * strike, standard_error(leverage, pairs));
    }
    Some(Estimate { value: slope, error })
}

/// The forward. Pairs count less beyond a straddle's price from it, where one side seldom trades.
pub(super) fn forward(pairs: &[Pair], discount: f64) -> Option<Estimate> {
    let own = |pair: &Pair| pair.strike + pair.difference / discount;
    let central = nearest(pairs, 7);
    let mut value = median(central.iter().map(own))?;
    let straddle = median(central.iter().map(|it| it.sum))?;
    let mut error = 0.0;
    for _ in 0..REWEIGHTINGS {
        let (mut whole, mut sum) = (0.0, 0.0);
        for (pair, weight) in pairs.iter().zip(weights(pairs, |it| discount * (own(it) - value))) {
            let weight = weight / (1.0 + ((pair.strike - value) / straddle).powi(4));
            (whole, sum) = (whole + weight, sum + weight * own(pair));
        }
        (value, error) = (sum / whole, standard_error(whole, &central) / discount);
    }
    Some(Estimate { value, error })
}

/// Cauchy's weights. The spreads are widened if most residuals exceed them.
fn weights(pairs: &[Pair], residual: impl Fn(&Pair) -> f64) -> Vec<f64> {
    let usual = median(pairs.iter().map(|it| residual(it).abs() / it.half_spread));
    let widening = usual.map_or(1.0, |usual| (usual / NOISE).max(1.0));
    let weight = |it: &Pair| ((widening * it.half_spread).powi(2) + residual(it).powi(2)).recip();
    pairs.iter().map(weight).collect()
}

fn standard_error(information: f64, pairs: &[Pair]) -> f64 {
    NOISE * ((pairs.len() as f64 / INDEPENDENT_PAIRS).max(1.0) / information).sqrt()
}
