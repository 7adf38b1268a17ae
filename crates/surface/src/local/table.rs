//! The fitted splines as a table, which is what is saved and priced with.

use thetagrid_pricing::{LocalVol, Market, PricingError};

use super::spline::{self, KNOTS, Knots, Spline};
use crate::carry;

/// The step between spots, as a share of their distance from today's in the log. A straight line
/// between them then misses a spline by about a ten-thousandth of the vol.
const STEP: f64 = 0.03;
/// The spots reach no further from today's than this, in the log.
const FURTHEST: f64 = 8.0;
/// After the last expiry, rows go on at doubling times until this many years.
const HORIZON: f64 = 10.0;
/// No local vol is outside this range.
const VOLS: [f64; 2] = [1e-4, 20.0];

/// The arguments of [`LocalVol::table`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Table {
    pub(crate) spots: Vec<f64>,
    pub(crate) times: Vec<f64>,
    pub(crate) vols: Vec<Vec<f64>>,
}

impl Table {
    pub(super) fn new(
        market: &Market,
        expiries: &[f64],
        splines: &[Spline],
        knots: &[Knots],
    ) -> Self {
        let mut rows: Vec<_> =
            (0..expiries.len()).map(|it| (expiries[it], splines[it], knots[it])).collect();
        // The smile keeps its shape in deviations, as the spot spreads out.
        let (end, last, _) = rows[rows.len() - 1];
        let (typical, mut time) = (later_mean(expiries, knots), end);
        while time < HORIZON || time == end {
            let mut spline = last;
            spline.centre = carry::forward(market, 1.5 * time).max(0.01 * last.centre);
            spline.width *= (1.5 * time / end).sqrt();
            time *= 2.0;
            rows.push((time, spline, typical));
        }

        let (spot, width) = (market.spot(), splines[0].width);
        let steps = |knot: f64, sign: f64| {
            let reach =
                rows.iter().map(|it| sign * ((it.1.centre / spot).ln() + it.1.distance(knot)));
            ((reach.fold(width, f64::max).min(FURTHEST) / width).asinh() / STEP).ceil() as i32
        };
        let mut spots: Vec<f64> = (-steps(-1.0, -1.0)..=steps(KNOTS as f64, 1.0))
            .map(|step| rounded(spot * (width * (STEP * f64::from(step)).sinh()).exp(), 8))
            .collect();
        spots.dedup();
        let sample = |(_, spline, knots): &(f64, Spline, Knots)| {
            let vol = |&spot: &f64| spline::log_vol(&spline.support(spot), knots).exp();
            spots.iter().map(|spot| rounded(vol(spot).clamp(VOLS[0], VOLS[1]), 6)).collect()
        };
        let vols = rows.iter().map(sample).collect();
        Self { times: rows.iter().map(|row| row.0).collect(), vols, spots }
    }

    pub(crate) fn local_vol(&self) -> Result<LocalVol, PricingError> {
        LocalVol::table(&self.spots, &self.times, &self.vols)
    }
}

/// The knots of the mean variance over the later half of the time, since the last row may be short.
fn later_mean(expiries: &[f64], knots: &[Knots]) -> Knots {
    let half = 0.5 * expiries[expiries.len() - 1];
    let (mut variances, mut from) = ([0.0; KNOTS], half);
    for (&expiry, knots) in expiries.iter().zip(knots).filter(|row| *row.0 > half) {
        for (variance, knot) in variances.iter_mut().zip(knots) {
            *variance += (2.0 * knot).exp() * (expiry - from) / half;
        }
        from = expiry;
    }
    variances.map(|variance: f64| 0.5 * variance.ln())
}

/// To so many significant digits, which keeps the file readable.
fn rounded(number: f64, digits: i32) -> f64 {
    let decimals = digits - 1 - number.log10().floor() as i32;
    let power = 10_f64.powi(decimals.abs());
    if decimals >= 0 { (number * power).round() / power } else { (number / power).round() * power }
}
