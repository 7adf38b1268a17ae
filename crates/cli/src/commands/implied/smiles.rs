//! The picture of implied vols.

use std::sync::{Mutex, PoisonError};

use thetagrid_pricing::{OptionType, Request};
use thetagrid_studies::fit::smiles_by_moneyness;
use thetagrid_studies::plot::Chart;
use thetagrid_tables::Row;

use crate::results::{Answers, MAX_POINTS, Point, Tally};

/// Up to so many vols are legible against their strikes, calls and puts alike.
const FEW: usize = 60;

/// A vol that is out of the money.
struct Vol {
    years: f64,
    /// The strike over the forward.
    ratio: f64,
    vol: f64,
    has_spread: bool,
}

/// The vols of a whole chain, gathered from every thread.
#[derive(Default)]
pub(super) struct Smiles(Mutex<Vec<Vol>>);

impl Smiles {
    pub(super) fn add(&self, answers: &mut Answers, row: &Row<'_>, request: &Request, vol: f64) {
        let (contract, years) = (request.contract(), request.contract().expiry());
        answers.plot(Point::new(request, 100.0 * vol));
        let ratio = contract.strike() / thetagrid_surface::forward(request.market(), years);
        let sides = row.fields().and_then(|fields| fields.bid_and_ask());
        let mut vols = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if (ratio > 1.0) == (contract.option_type() == OptionType::Call) && vols.len() < MAX_POINTS
        {
            vols.push(Vol {
                years,
                ratio,
                vol,
                has_spread: matches!(sides, Ok((Some(_), Some(_)))),
            });
        }
    }

    /// A smile for each expiry if the rows are a whole chain, and otherwise every vol by its strike.
    pub(super) fn chart(self, tally: &Tally) -> Chart {
        let mut vols = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        // Beside live spreads, last prices are mostly noise.
        if 2 * vols.iter().filter(|it| it.has_spread).count() > vols.len() {
            vols.retain(|it| it.has_spread);
        }
        vols.sort_by(|a, b| a.years.total_cmp(&b.years).then(a.vol.total_cmp(&b.vol)));
        // Quotes that are stamped minutes apart still share their expiry.
        const MINUTES: f64 = 30.0 / 525_600.0;
        let expiries = || vols.chunk_by(|a, b| b.years - a.years < MINUTES);
        if tally.points.len() <= FEW || vols.len() <= 3 * expiries().count() {
            return tally.chart_by_strike("Implied vol", "vol (%)");
        }
        let smile = |vols: &[Vol]| {
            let (years, points) =
                (vols[0].years, vols.iter().map(|it| (it.ratio, it.vol)).collect());
            (format!("{} days", (years * 3650.0).round() / 10.0), years, points)
        };
        smiles_by_moneyness("Implied vol, out of the money", expiries().map(smile))
    }
}
