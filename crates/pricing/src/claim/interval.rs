//! A contract's life, cut at the dates of its calendar.

use super::coefficients::Coefficients;
use crate::contract::{self, Contract, Date};
use crate::market::Market;

/// The time between two dates, and the date that ends it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub(crate) start: f64,
    pub(crate) date: Date,
    pub(crate) rate: f64,
    pub(crate) dividend_yield: f64,
    /// The model's [mean vol](crate::model::Model::mean_vol).
    pub(crate) vol: f64,
    pub(crate) coefficients: Coefficients,
    /// The escrow account just before the date: the value then of the dividends still to come.
    pub(crate) escrow: f64,
}

impl Interval {
    /// The intervals from today to expiry, of which there is always at least one.
    pub(crate) fn all(contract: &Contract, market: &Market) -> Vec<Self> {
        let changes = market.rate.changes().chain(market.dividend_yield.changes());
        let dividends = (&market.dividends[..], market.dividend_model);
        let (dates, expiry) =
            contract::dates(contract, dividends, changes.chain(market.model.changes()));
        let mut intervals: Vec<Self> = Vec::with_capacity(dates.len() + 1);
        for &date in dates.iter().chain([&expiry]) {
            let start = intervals.last().map_or(0.0, |last| last.date.time);
            let middle = 0.5 * (start + date.time);
            let (rate, dividend_yield) = (market.rate.at(middle), market.dividend_yield.at(middle));
            let (vol, length) = (market.model.mean_vol(start, date.time), date.time - start);
            let coefficients =
                Coefficients::new(contract.option_type, [rate, dividend_yield], vol, length);
            intervals.push(Self {
                start,
                date,
                rate,
                dividend_yield,
                vol,
                coefficients,
                escrow: 0.0,
            });
        }
        let mut account = 0.0;
        for interval in intervals.iter_mut().rev() {
            interval.escrow = account + interval.date.released;
            account = interval.escrow_at(interval.start);
        }
        intervals
    }

    pub(crate) fn length(&self) -> f64 {
        self.date.time - self.start
    }

    /// The rate at which the forward grows.
    pub(crate) fn carry(&self) -> f64 {
        self.rate - self.dividend_yield
    }

    pub(crate) fn escrow_at(&self, time: f64) -> f64 {
        if self.escrow == 0.0 {
            0.0
        } else {
            self.escrow * (self.rate * (time - self.date.time)).exp()
        }
    }
}
