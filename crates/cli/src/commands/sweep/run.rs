//! Prices a sweep's slices, a run of strikes at a time, and writes them in order.

use std::borrow::Cow;

use rayon::prelude::*;
use thetagrid_pricing::{Pricer, PricingError, Request, Valuation};
use thetagrid_tables::{Cell, Output, TableWriter, Value};

use super::implied;
use super::smile::Smile;
use crate::outcome::Fatal;
use crate::pipeline::{self, Ends};
use crate::results::{Answers, Point, Results, Tally, valuation_cells};

/// The strikes that share one call, and so one solve where the maths allows.
const SHARED_STRIKES: usize = 1 << 16;
/// The rows that one thread spells at a time.
const SPELT_ROWS: usize = 4096;

/// The strikes of one expiry.
pub(super) struct Slice<'a> {
    /// As the user gave it.
    pub(super) expiry: Value<'a>,
    pub(super) request: Request,
    pub(super) strikes: Cow<'a, [f64]>,
    pub(super) smile: Option<&'a Smile>,
}

/// Fills `table`, which has `width` result columns before its status.
pub(super) fn price(
    slices: &[Slice<'_>],
    pricer: &Pricer,
    table: TableWriter<Output>,
    width: usize,
    is_plotted: bool,
) -> Result<Tally, Fatal> {
    let rows = slices.iter().map(|slice| slice.strikes.len()).sum();
    let mut runs = Runs { slices, taken: 0, rows, written: 0, results: Results::new(table) };
    let blank = runs.results.blank(width);
    pipeline::run(&mut runs, |(slice, strikes)| {
        let results = slice.price(pricer, strikes);
        let spell = |(strikes, results): (&[f64], &[_])| {
            let mut answers = blank.clone();
            for (&strike, result) in strikes.iter().zip(results) {
                slice.answer(&mut answers, strike, result);
            }
            if is_plotted {
                slice.plot(&mut answers, strikes, results);
            }
            (answers, strikes.len())
        };
        strikes.par_chunks(SPELT_ROWS).zip(results.par_chunks(SPELT_ROWS)).map(spell).collect()
    })?;
    runs.results.finish()
}

impl Slice<'_> {
    fn price(&self, pricer: &Pricer, strikes: &[f64]) -> Vec<Result<Valuation, PricingError>> {
        let Some(smile) = self.smile else { return pricer.sweep(&self.request, strikes) };
        let request = |&strike: &f64| {
            let contract = self.request.contract().clone().with_strike(strike);
            let market = self.request.market().clone().with_vol(smile.vol(strike));
            Request::new(contract, market).with_tolerance(self.request.tolerance())
        };
        pricer.price_book(&strikes.iter().map(request).collect::<Vec<_>>())
    }

    #[inline]
    fn answer(&self, answers: &mut Answers, strike: f64, result: &Result<Valuation, PricingError>) {
        answers.rows.push(Cell::Number(strike));
        answers.rows.push(match self.expiry {
            Value::Text(text) => Cell::Given(text),
            _ => Cell::Number(self.request.contract().expiry()),
        });
        if let Some(smile) = self.smile {
            answers.rows.push(Cell::Number(smile.vol(strike)));
        }
        match result {
            Ok(valuation) => answers.end_row(valuation_cells(valuation), None),
            Err(error) => answers.end_row(
                error.best_effort().into_iter().flat_map(valuation_cells),
                Some(error.to_string()),
            ),
        }
    }

    /// Plots the prices, or the smile that they imply.
    fn plot(
        &self,
        answers: &mut Answers,
        strikes: &[f64],
        results: &[Result<Valuation, PricingError>],
    ) {
        let heights = match implied::has_smile(&self.request) {
            true => implied::vols(&self.request, strikes, results),
            false => results.iter().map(|result| Some(result.as_ref().ok()?.price)).collect(),
        };
        for (&strike, height) in strikes.iter().zip(heights) {
            if let Some(height) = height {
                answers.plot(Point { strike, ..Point::new(self.request.contract(), height) });
            }
        }
    }
}

struct Runs<'a> {
    slices: &'a [Slice<'a>],
    /// The strikes of the first slice that have been handed out.
    taken: usize,
    rows: usize,
    written: usize,
    results: Results,
}

impl<'a> Ends for Runs<'a> {
    type Input = (&'a Slice<'a>, &'a [f64]);
    type Output = Vec<(Answers, usize)>;

    fn read(&mut self) -> Result<Option<Self::Input>, Fatal> {
        let Some((slice, later)) = self.slices.split_first() else { return Ok(None) };
        let most = if slice.smile.is_some() { self.results.batch_rows() } else { SHARED_STRIKES };
        let rest = &slice.strikes[self.taken..];
        (self.slices, self.taken) =
            if rest.len() > most { (self.slices, self.taken + most) } else { (later, 0) };
        Ok(Some((slice, &rest[..rest.len().min(most)])))
    }

    fn write(&mut self, output: Self::Output) -> Result<(), Fatal> {
        output.into_iter().try_for_each(|(answers, rows)| {
            self.written += rows;
            self.results.write(answers, Some(self.written as f64 / self.rows as f64))
        })
    }
}
