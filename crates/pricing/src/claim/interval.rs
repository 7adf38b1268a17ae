//! A contract's life, cut at the dates of its calendar.

use super::coefficients::Coefficients;
use crate::contract::{self, Contract, Date, OptionType};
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
    pub(crate) fn all(contract: &Contract, option_type: OptionType, market: &Market) -> Vec<Self> {
        let changes = |visit: &mut dyn FnMut(f64)| {
            market.rate.changes().chain(market.dividend_yield.changes()).for_each(&mut *visit);
            if let Some(second) = &market.second {
                second.changes().for_each(&mut *visit);
            }
            market.model.changes(visit);
        };
        let (dates, expiry) =
            contract::dates(contract, (&market.dividends, market.dividend_model), changes);
        let mut intervals: Vec<Self> = Vec::with_capacity(dates.len() + 1);
        for &date in dates.iter().chain([&expiry]) {
            let start = intervals.last().map_or(0.0, |last| last.date.time);
            let middle = 0.5 * (start + date.time);
            let (rate, dividend_yield) = (market.rate.at(middle), market.earned_yield().at(middle));
            let (vol, length) =
                (market.model.mean_vol(market.spot, [start, date.time]), date.time - start);
            let coefficients = Coefficients::new(option_type, [rate, dividend_yield], vol, length);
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

    /// The interval that has the effect of this one, its proportional dividend, and then `later`.
    pub(super) fn merged(&self, later: &Self, option_type: OptionType) -> Self {
        let length = later.date.time - self.start;
        let mean =
            |of: fn(&Self) -> f64| (of(self) * self.length() + of(later) * later.length()) / length;
        let (rate, vol) = (mean(|it| it.rate), mean(|it| it.vol * it.vol).sqrt());
        let dividend_yield = mean(|it| it.dividend_yield) - self.date.kept.ln() / length;
        let coefficients = Coefficients::new(option_type, [rate, dividend_yield], vol, length);
        Self { start: self.start, rate, dividend_yield, vol, coefficients, ..*later }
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

/// The terms of the Black-Scholes equation today.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Today {
    escrow: f64,
    rate: f64,
    carry: f64,
    vol: f64,
}

impl Today {
    pub(crate) fn of(first: &Interval) -> Self {
        Self {
            escrow: first.escrow_at(0.0),
            rate: first.rate,
            carry: first.carry(),
            vol: first.vol,
        }
    }

    /// The theta that the equation gives wherever the option is held. `spot` is without the escrow.
    pub(crate) fn theta(&self, spot: f64, [price, delta, gamma]: [f64; 3]) -> f64 {
        let drift = self.carry * spot + self.rate * self.escrow;
        self.rate * price - drift * delta - 0.5 * (self.vol * spot).powi(2) * gamma
    }

    /// The slope of that theta in the spot, at zero vol.
    pub(crate) fn charm(&self, spot: f64, [delta, gamma]: [f64; 2]) -> f64 {
        (self.rate - self.carry) * delta - (self.carry * spot + self.rate * self.escrow) * gamma
    }
}
