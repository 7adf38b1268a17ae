//! Prices a sweep's slices, a block of rows at a time, and writes them in order.

use std::borrow::Cow;

use rayon::prelude::*;
use thetagrid_pricing::{Pricer, PricingError, Request, Valuation};
use thetagrid_tables::{Cell, GreekColumns, Output, TableWriter, Value};

use super::implied;
use super::smile::Smile;
use crate::outcome::Fatal;
use crate::pipeline::{self, Ends};
use crate::results::{Answers, Point, Results, Tally, is_touch};

/// The rows that share one call, and so one solve where the maths allows.
const SHARED_ROWS: usize = 1 << 16;
/// Fewer do where a solve costs less than fresh memory for their results would.
const QUICK_ROWS: usize = 1 << 13;
/// The expiries that share one forward march, in which each is a date.
const SHARED_EXPIRIES: usize = 256;
/// The rows that one thread spells at a time.
const SPELT_ROWS: usize = 4096;

type Priced = Result<Valuation, PricingError>;

/// The rows of one expiry: each strike, at each spot if there are spots.
pub(super) struct Slice<'a> {
    /// As the user gave it.
    pub(super) expiry: Value<'a>,
    pub(super) request: Request,
    /// If it was given. The default follows the spot.
    pub(super) tolerance: Option<f64>,
    pub(super) strikes: Cow<'a, [f64]>,
    pub(super) spots: Option<&'a [f64]>,
    pub(super) smile: Option<&'a Smile>,
}

/// Some strikes of some slices, which are priced in one call.
struct Block<'a> {
    slices: &'a [Slice<'a>],
    strikes: &'a [f64],
}

/// Fills `table`, which has a price, an error and `greeks` before its status.
pub(super) fn price(
    slices: &[Slice<'_>],
    pricer: &Pricer,
    table: TableWriter<Output>,
    greeks: GreekColumns,
    is_plotted: bool,
) -> Result<Tally, Fatal> {
    let rows = slices.iter().map(Slice::rows).sum();
    let mut blocks = Blocks { slices, taken: 0, rows, written: 0, results: Results::new(table) };
    let blank = blocks.results.blank();
    pipeline::run(&mut blocks, |block| {
        let mut spelt = Vec::new();
        for (slice, results) in block.slices.iter().zip(block.price(pricer)) {
            let depth = slice.rows_per_strike();
            let spell = |(strikes, results): (&[f64], &[_])| {
                let mut answers = blank.clone();
                slice.answer(&mut answers, strikes, results, greeks);
                if is_plotted {
                    slice.plot(&mut answers, strikes, results);
                }
                (answers, results.len())
            };
            let most = SPELT_ROWS.div_ceil(depth);
            let runs = block.strikes.par_chunks(most).zip(results.par_chunks(most * depth));
            spelt.par_extend(runs.map(spell));
        }
        spelt
    })?;
    blocks.results.finish()
}

impl Block<'_> {
    /// The results of each slice.
    fn price(&self, pricer: &Pricer) -> Vec<Vec<Priced>> {
        if let [slice] = self.slices {
            return vec![slice.price(pricer, self.strikes)];
        }
        let expiries: Vec<_> =
            self.slices.iter().map(|it| it.request.contract().expiry()).collect();
        pricer.sweep_expiries(&self.slices[0].request, self.strikes, &expiries)
    }
}

impl Slice<'_> {
    pub(super) fn rows(&self) -> usize {
        self.strikes.len() * self.rows_per_strike()
    }

    fn rows_per_strike(&self) -> usize {
        self.spots.map_or(1, <[f64]>::len)
    }

    fn strikes_per_block(&self) -> usize {
        let market = self.request.market();
        let is_quick = market.vol().is_some() && market.jumps().is_none() && self.smile.is_none();
        match self.spots {
            // Among spots, each strike has a solve of its own.
            Some(spots) => SHARED_ROWS.div_ceil(spots.len()).min(rayon::current_num_threads()),
            None if is_quick => QUICK_ROWS,
            None => SHARED_ROWS,
        }
    }

    fn at(&self, strike: f64) -> Request {
        let contract = self.request.contract().clone().with_strike(strike);
        let market = self.request.market().clone();
        let market = self.smile.iter().fold(market, |it, smile| it.with_vol(smile.vol(strike)));
        self.tolerance.into_iter().fold(Request::new(contract, market), Request::with_tolerance)
    }

    fn price(&self, pricer: &Pricer, strikes: &[f64]) -> Vec<Priced> {
        match (self.spots, self.smile) {
            (Some(spots), _) => {
                let each = strikes.par_iter().with_max_len(1);
                each.flat_map_iter(|&strike| pricer.sweep_spots(&self.at(strike), spots)).collect()
            }
            (None, Some(smile)) => {
                let points = Vec::from_iter(strikes.iter().map(|&it| (it, smile.vol(it))));
                pricer.sweep_smile(&self.request, &points)
            }
            (None, None) => pricer.sweep(&self.request, strikes),
        }
    }

    fn answer(
        &self,
        answers: &mut Answers,
        strikes: &[f64],
        results: &[Priced],
        greeks: GreekColumns,
    ) {
        let has_strike = !is_touch(self.request.contract());
        let expiry = match self.expiry {
            Value::Text(text) => Cell::Given(text),
            _ => Cell::Number(self.request.contract().expiry()),
        };
        for (&strike, results) in strikes.iter().zip(results.chunks(self.rows_per_strike())) {
            for (index, result) in results.iter().enumerate() {
                if let Some(spots) = self.spots {
                    answers.rows.push(Cell::Number(spots[index]));
                }
                answers.rows.push(has_strike.then_some(strike).into());
                answers.rows.push(expiry);
                if let Some(smile) = self.smile {
                    answers.rows.push(Cell::Number(smile.vol(strike)));
                }
                if let Some(best) = result.as_ref().map_or_else(PricingError::best_effort, Some) {
                    answers.push_valuation(best, greeks);
                }
                answers.end_row(result.as_ref().err().map(ToString::to_string));
            }
        }
    }

    /// Plots the prices or, against strikes, the smile that they imply.
    fn plot(&self, answers: &mut Answers, strikes: &[f64], results: &[Priced]) {
        let heights = match self.spots.is_none() && implied::has_smile(&self.request) {
            true => implied::vols(&self.request, strikes, results),
            false => results.iter().map(|result| Some(result.as_ref().ok()?.price)).collect(),
        };
        let (own, depth) = (Point::new(&self.request, 0.0), self.rows_per_strike());
        for (row, height) in heights.into_iter().enumerate() {
            if let Some(value) = height {
                let spot = self.spots.map_or(own.spot, |spots| spots[row % depth]);
                answers.plot(Point { strike: strikes[row / depth], spot, value, ..own });
            }
        }
    }
}

struct Blocks<'a> {
    slices: &'a [Slice<'a>],
    /// The strikes of the first slice that have been handed out.
    taken: usize,
    rows: usize,
    written: usize,
    results: Results,
}

impl<'a> Ends for Blocks<'a> {
    type Input = Block<'a>;
    type Output = Vec<(Answers, usize)>;

    fn read(&mut self) -> Result<Option<Self::Input>, Fatal> {
        let Some((first, later)) = self.slices.split_first() else { return Ok(None) };
        let most = first.strikes_per_block();
        let rest = &first.strikes[self.taken..];
        if rest.len() > most {
            self.taken += most;
            return Ok(Some(Block { slices: &self.slices[..1], strikes: &rest[..most] }));
        }
        let room = (SHARED_ROWS / first.rows()).clamp(1, SHARED_EXPIRIES) - 1;
        let is_shared =
            |it: &&Slice<'_>| it.spots.is_none() && first.request.shares_march(&it.request);
        let others = later.iter().take(room).take_while(is_shared).count();
        let slices;
        ((slices, self.slices), self.taken) = (self.slices.split_at(1 + others), 0);
        Ok(Some(Block { slices, strikes: rest }))
    }

    fn write(&mut self, output: Self::Output) -> Result<(), Fatal> {
        output.into_iter().try_for_each(|(answers, rows)| {
            self.written += rows;
            self.results.write(answers, Some(self.written as f64 / self.rows as f64))
        })
    }
}
