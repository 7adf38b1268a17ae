//! A local vol, fitted to the spreads.
//!
//! Any positive local vol is free of arbitrage, so the fit has no constraints. Each expiry has a row
//! of [`spline`] knots, and [`dupire`] prices every quote in one march. The rows are fitted one after
//! another for a start, and then all together, so that no expiry pays for the noise in an earlier one.

mod dupire;
mod loss;
mod objective;
mod spline;
mod step;
mod table;

use thetagrid_pricing::{LocalVol, Market};

use crate::least_squares::{Objective, Stop, median, minimise};
use crate::parallel;
use crate::targets::Smile;
use dupire::Dupire;
use loss::{Gauge, Loss};
use objective::{Row, Run};
use spline::{KNOTS, Knots, Spline};
pub(crate) use table::Table;

/// The three stages. More steps still lower the cost, but bring hardly a quote more inside.
const ONE_ROW: Stop = Stop { steps: 20, gain: 0.02 };
const TO_MIDS: Stop = Stop { steps: 4, gain: 0.05 };
const TO_SPREADS: Stop = Stop { steps: 12, gain: 0.01 };

pub(crate) struct LocalFit {
    dupire: Dupire,
    pub(crate) table: Table,
}

impl LocalFit {
    pub(crate) fn new(market: &Market, smiles: &[Smile], progress: &dyn Fn(f64)) -> Self {
        let splines = Spline::for_smiles(smiles);
        let dupire = Dupire::new(market, smiles, &splines);
        let expiries: Vec<f64> = smiles.iter().map(|smile| smile.expiry).collect();
        let rows = rows(&dupire, smiles, &splines, &expiries);
        let today = dupire.payoff();
        let whole = |loss| Run {
            dupire: &dupire,
            rows: &rows,
            free: 0..rows.len(),
            settled: &[],
            start: &today,
            loss,
        };

        let (mut knots, mut calls) = (Vec::new(), today.clone());
        for row in 0..rows.len() {
            let run =
                Run { free: row..row + 1, settled: &knots, start: &calls, ..whole(Loss::Mids) };
            let mut own = first_guess(&smiles[row], &splines[row]);
            if let Some(before) = knots.last_chunk::<KNOTS>()
                && run.evaluate(before).0 < run.evaluate(&own).0
            {
                own = *before;
            }
            calls = minimise(&run, &mut own, ONE_ROW, &|_| ()).remove(0).calls;
            knots.extend(own);
        }
        minimise(&whole(Loss::Mids), &mut knots, TO_MIDS, &|it| progress(0.1 + 0.3 * it));
        minimise(&whole(Loss::Spreads), &mut knots, TO_SPREADS, &|it| progress(0.4 + 0.6 * it));
        Self { table: Table::new(market, &expiries, &splines, knots.as_chunks().0), dupire }
    }

    /// The time values under `vol`, for each expiry at each of its strikes over its forward.
    pub(crate) fn time_values(&self, vol: &LocalVol, ratios: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let calls = self.dupire.calls_under(vol);
        parallel::map(ratios.len(), |row| {
            let read = |&ratio: &f64| self.dupire.reading(row, ratio).of(&calls[row]).max(0.0);
            ratios[row].iter().map(read).collect()
        })
    }
}

fn rows(dupire: &Dupire, smiles: &[Smile], splines: &[Spline], expiries: &[f64]) -> Vec<Row> {
    let row = |row: usize| Row {
        quotes: smiles[row]
            .targets
            .iter()
            .map(|it| (dupire.reading(row, it.ratio), Gauge::new(it)))
            .collect(),
        penalties: loss::penalties(row, &splines[row], expiries),
    };
    parallel::map(smiles.len(), row)
}

/// An implied vol is about the mean of the local vol between the forward and its strike. So each
/// knot starts twice as far from the money's vol, in the log, as the quotes around it.
fn first_guess(smile: &Smile, spline: &Spline) -> Knots {
    let quoted: Vec<_> =
        smile.two_sided().map(|(it, deviation)| (it.ratio.ln(), deviation)).collect();
    std::array::from_fn(|knot| {
        let above = quoted.partition_point(|it| it.0 < spline.distance(knot as f64));
        let first = above.saturating_sub(1).min(quoted.len().saturating_sub(3));
        let deviation = median(quoted[first..].iter().take(3).map(|it| it.1));
        let ratio = deviation.map_or(1.0, |it| it / (smile.vol * smile.expiry.sqrt()));
        smile.vol.ln() + (2.0 * ratio.ln()).clamp(-1.0, 2.0)
    })
}
