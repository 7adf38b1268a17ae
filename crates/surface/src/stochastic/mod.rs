//! Heston's and Bates's models, fitted to the implied vols of the mids.
//!
//! A few parameters cannot meet every spread, so the misfit is measured in vol.

mod fourier;

use thetagrid_pricing::{Heston, Jumps, Market};

use crate::black;
use crate::least_squares::{Objective, Quadratic, Stop, minimise};
use crate::parallel;
use crate::targets::Smile;
use fourier::Parameters;

/// The range of each parameter. Those of positive ones are even in the log.
const RANGES: [[f64; 2]; 8] = [
    [1e-5, 25.0],
    [0.01, 50.0],
    [1e-5, 25.0],
    [0.01, 10.0],
    [-0.99, 0.99],
    [1e-3, 20.0],
    [-1.0, 0.5],
    [0.01, 1.0],
];
/// A miss is measured against the quote's half spread in vol, and this much beside it.
const MODEL_ERROR: f64 = 0.01;
/// Cauchy's loss levels off beyond so many of those units.
const OUTLYING: f64 = 3.0;
/// The pull towards the first guess, which settles only what the quotes leave open.
const PULL: f64 = 1e-3;
const BUMP: f64 = 1e-5;
const STOP: Stop = Stop { steps: 60, gain: 1e-4 };

pub(crate) struct StochasticFit {
    parameters: Parameters,
}

impl StochasticFit {
    pub(crate) fn new(smiles: &[Smile], has_jumps: bool, progress: &dyn Fn(f64)) -> Self {
        let [first, last] = [&smiles[0], &smiles[smiles.len() - 1]].map(|it| it.vol * it.vol);
        let guess = [first, 2.0, last, 3.0 * last.sqrt(), -0.4, 0.2, -0.1, 0.15];
        let guess: Vec<f64> = guess.into_iter().zip(RANGES).map(unbounded).collect();
        let (mut free, stages) = (guess.clone(), if has_jumps { 2.0 } else { 1.0 });
        let heston = Misfit::<6> { smiles, guess: &guess };
        minimise(&heston, &mut free[..5], STOP, &|share| progress(share / stages));
        if has_jumps {
            let bates = Misfit::<9> { smiles, guess: &guess };
            minimise(&bates, &mut free, STOP, &|share| progress(0.5 + 0.5 * share));
        }
        Self { parameters: bounded(&free[..if has_jumps { 8 } else { 5 }]) }
    }

    pub(crate) fn model_in(&self, market: Market) -> Market {
        with_parameters(market, &self.parameters[..if self.parameters[5] > 0.0 { 8 } else { 5 }])
    }

    /// The time values, for each expiry at each of its strikes over its forward.
    pub(crate) fn time_values(&self, expiries: &[f64], ratios: &[Vec<f64>]) -> Vec<Vec<f64>> {
        parallel::map(expiries.len(), |row| {
            let values = fourier::time_values(&[self.parameters], expiries[row], &ratios[row]);
            values.into_iter().map(|[value]| value.max(0.0)).collect()
        })
    }
}

/// The market under Heston's model with five parameters, or under Bates's with eight.
pub(crate) fn with_parameters(market: Market, values: &[f64]) -> Market {
    let heston = Heston::new(values[0]).with_reversion(values[1], values[2]);
    let market = market.with_heston(heston.with_vol_of_vol(values[3]).with_correlation(values[4]));
    match values[5..] {
        [intensity, mean, vol] => market.with_jumps(Jumps::merton(intensity, mean, vol)),
        _ => market,
    }
}

/// The logit of a parameter's place in its range.
fn unbounded((value, [low, high]): (f64, [f64; 2])) -> f64 {
    let share = match low > 0.0 {
        true => (value / low).ln() / (high / low).ln(),
        false => (value - low) / (high - low),
    };
    let share = share.clamp(0.01, 0.99);
    (share / (1.0 - share)).ln()
}

/// The parameters for these logits. Those that have none are zero.
fn bounded(free: &[f64]) -> Parameters {
    let mut parameters = [0.0; 8];
    for ((parameter, logit), [low, high]) in parameters.iter_mut().zip(free).zip(RANGES) {
        let share = (1.0 + (-logit).exp()).recip();
        *parameter =
            if low > 0.0 { low * (high / low).powf(share) } else { low + share * (high - low) };
    }
    parameters
}

/// The cost of a model with `N - 1` parameters.
struct Misfit<'a, const N: usize> {
    smiles: &'a [Smile],
    guess: &'a [f64],
}

impl<const N: usize> Misfit<'_, N> {
    /// For each expiry and quote, the miss under the first model and its changes under the others.
    fn misses<const M: usize>(&self, models: &[Parameters; M]) -> Vec<Vec<[f64; M]>> {
        let of = |smile: &Smile| {
            let ratios: Vec<f64> = smile.two_sided().map(|it| it.0.ratio).collect();
            let values = fourier::time_values(models, smile.expiry, &ratios);
            let miss = |((target, quoted), values): ((&crate::targets::Target, f64), [f64; M])| {
                let vega = |deviation| black::time_value(target.ratio, deviation).1;
                let unit = (target.half / vega(quoted)).hypot(MODEL_ERROR * smile.expiry.sqrt());
                let value = values[0].clamp(black::NEGLIGIBLE, 0.999 * target.ratio.min(1.0));
                let deviation = black::deviation(target.ratio, value).unwrap_or(quoted);
                let slope = if value == values[0] { (unit * vega(deviation)).recip() } else { 0.0 };
                let mut found = values.map(|it| slope * (it - value));
                found[0] = (deviation - quoted) / unit;
                found
            };
            smile.two_sided().zip(values).map(miss).collect()
        };
        parallel::map(self.smiles.len(), |row| of(&self.smiles[row]))
    }
}

impl<const N: usize> Objective for Misfit<'_, N> {
    type State = ();

    fn evaluate(&self, free: &[f64]) -> (f64, ()) {
        let loss = |&[miss]: &[f64; 1]| OUTLYING.powi(2) * (miss / OUTLYING).powi(2).ln_1p();
        let pull: f64 = free.iter().zip(self.guess).map(|(a, b)| PULL * (a - b).powi(2)).sum();
        (self.misses(&[bounded(free)]).iter().flatten().map(loss).sum::<f64>() + pull, ())
    }

    fn linearise(&self, free: &[f64], (): &()) -> Quadratic {
        let models: [Parameters; N] = std::array::from_fn(|model| {
            let mut bumped = free.to_vec();
            model.checked_sub(1).inspect(|&it| bumped[it] += BUMP);
            bounded(&bumped)
        });
        let mut quadratic = Quadratic::zero(free.len());
        for found in self.misses(&models).iter().flatten() {
            let weight = 2.0 / (1.0 + (found[0] / OUTLYING).powi(2));
            let slopes: [_; N] = std::array::from_fn(|it| (it.saturating_sub(1), found[it] / BUMP));
            quadratic.add([weight * found[0], weight], &slopes[1..]);
        }
        for (index, (own, guess)) in free.iter().zip(self.guess).enumerate() {
            quadratic.add([2.0 * PULL * (own - guess), 2.0 * PULL], &[(index, 1.0)]);
        }
        quadratic
    }
}
