//! What the grids so far say of one strike.

use super::grid::Job;
use crate::extrapolation::{Extrapolation, Regularity};
use crate::{Greeks, OptionType, Valuation};

/// The errors of the three directions can cancel by accident. So an estimate may not fall below
/// this share of the one before, and the first, which has none before, is widened.
const FASTEST_FALL: f64 = 0.35;
const FIRST_MARGIN: f64 = 2.0;
/// The share of [`Rung::jitter`] that has been seen to reach the price.
const JITTER_SHARE: f64 = 0.05;
/// What rounding leaves, as a share of the larger of the spot and the strike.
const ROUNDING: f64 = 1e-13;

/// What one grid says.
#[derive(Clone, Copy, Default)]
pub(super) struct Rung {
    pub(super) refinement: usize,
    /// Price, delta, gamma, theta, vega and rho.
    pub(super) values: [f64; 6],
    /// See [`Surface::jitter`](super::surface::Surface::jitter).
    pub(super) jitter: f64,
}

/// What three grids say.
#[derive(Clone, Copy, Default)]
struct Verdict {
    values: [f64; 6],
    error: f64,
    greeks_settled: bool,
}

#[derive(Clone, Default)]
pub(super) struct Track {
    /// The last three, the finest last.
    rungs: [Rung; 3],
    /// What extrapolation from the three before them left.
    earlier_error: Option<f64>,
    verdict: Option<Verdict>,
}

impl Track {
    /// The estimate of the price's error, once there are three grids.
    pub(super) fn error(&self) -> Option<f64> {
        self.verdict.map(|verdict| verdict.error)
    }

    pub(super) fn greeks_settled(&self) -> bool {
        self.verdict.is_some_and(|verdict| verdict.greeks_settled)
    }

    /// Adds a finer grid. One that is only for the greeks leaves the price as it is without them.
    pub(super) fn enter(&mut self, rung: Rung, job: Job<'_>, strike: f64, only_greeks: bool) {
        self.rungs = [self.rungs[1], self.rungs[2], rung];
        if self.rungs[0].refinement == 0 {
            return;
        }
        let refinements = self.rungs.map(|rung| rung.refinement);
        let regularity =
            if job.has_boundary() { Regularity::RoughPlane } else { Regularity::SmoothPlane };
        let extrapolation = Extrapolation::new(refinements, regularity);
        let estimates: [_; 6] = std::array::from_fn(|index| {
            extrapolation.estimate(self.rungs.map(|rung| rung.values[index]))
        });
        let [price, greeks @ ..] = estimates;
        let spot = job.market.spot;
        let earlier = self.earlier_error.replace(price.error);
        let left =
            earlier.map_or(FIRST_MARGIN * price.error, |it| price.error.max(FASTEST_FALL * it));
        let error =
            left + JITTER_SHARE * rung.jitter + job.domain.truncation + ROUNDING * spot.max(strike);

        // Relative and absolute allowances for delta, gamma, theta, vega and rho.
        let allowances = [
            (0.0, 1.5e-4),
            (1.5e-3, 7e-4 / spot),
            (1.5e-3, 1.5e-5 * spot),
            (1.5e-3, 1.5e-5 * spot),
            (1.5e-3, 1.5e-5 * spot),
        ];
        let greeks_settled = greeks.iter().zip(allowances).all(|(greek, (relative, absolute))| {
            greek.error <= relative * greek.value.abs() + absolute
        });
        let mut verdict =
            Verdict { values: estimates.map(|estimate| estimate.value), error, greeks_settled };
        if let Some(accepted) = self.verdict.filter(|_| only_greeks) {
            (verdict.values[0], verdict.error) = (accepted.values[0], accepted.error);
        }
        self.verdict = Some(verdict);
    }

    /// The last verdict, or `exercised` if exercise today is allowed and pays as much.
    pub(super) fn valuation(
        &self,
        exercised: Option<f64>,
        option_type: OptionType,
        greeks: bool,
        work: u64,
    ) -> Valuation {
        let Verdict { values: [price, delta, gamma, theta, vega, rho], error, .. } =
            self.verdict.unwrap_or_default();
        let (price, sensitivities) = match exercised {
            Some(paid) if paid > 0.0 && price <= paid * (1.0 + 1e-9) => {
                (paid, Greeks { delta: option_type.sign(), ..Greeks::default() })
            }
            _ => (if price < 0.0 { 0.0 } else { price }, Greeks { delta, gamma, theta, vega, rho }),
        };
        Valuation { price, error, greeks: greeks.then_some(sensitivities), work }
    }
}
