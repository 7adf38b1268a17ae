//! A contract's life, cut at every date on which something happens or a coefficient changes.

use super::coefficients::Coefficients;
use crate::validate::SAME_TIME;
use crate::{Curve, DividendModel, Exercise, Observation, Request};

/// What happens at one instant. The spot drops first, then the barrier is checked, then a Bermudan
/// holder decides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Date {
    pub(crate) time: f64,
    /// The lognormal part of the spot becomes `kept * spot - cash`, but not less than zero.
    pub(crate) kept: f64,
    pub(crate) cash: f64,
    /// Cash that leaves the escrow account.
    pub(crate) released: f64,
    pub(crate) monitored: bool,
    pub(crate) bermudan: bool,
}

impl Date {
    pub(crate) fn quiet(time: f64) -> Self {
        Self { time, kept: 1.0, cash: 0.0, released: 0.0, monitored: false, bermudan: false }
    }

    pub(crate) fn pays_dividend(&self) -> bool {
        self.kept < 1.0 || self.cash > 0.0 || self.released > 0.0
    }

    /// Folds in what happens next at the same instant.
    fn absorb(&mut self, next: &Self) {
        self.kept *= next.kept;
        self.cash = self.cash * next.kept + next.cash;
        self.released += next.released;
        self.monitored |= next.monitored;
        self.bermudan |= next.bermudan;
    }
}

/// A stretch of time with constant coefficients, and the date that ends it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub(crate) start: f64,
    pub(crate) date: Date,
    pub(crate) rate: f64,
    pub(crate) dividend_yield: f64,
    pub(crate) vol: f64,
    pub(crate) coefficients: Coefficients,
    /// The escrow account just before the date: the value then of the dividends still to come.
    pub(crate) escrow: f64,
}

impl Interval {
    pub(crate) fn length(&self) -> f64 {
        self.date.time - self.start
    }

    pub(crate) fn escrow_at(&self, time: f64) -> f64 {
        if self.escrow == 0.0 {
            0.0
        } else {
            self.escrow * (self.rate * (time - self.date.time)).exp()
        }
    }
}

/// The intervals from today to expiry, of which there is always at least one.
pub(crate) fn intervals(request: &Request, vol: &Curve) -> Vec<Interval> {
    let (contract, market) = (&request.contract, &request.market);
    let expiry = contract.expiry;
    let mut dates = Vec::new();
    for dividend in market.dividends.iter().filter(|dividend| dividend.time > 0.0) {
        let date = Date { kept: 1.0 - dividend.fraction, ..Date::quiet(dividend.time) };
        let date = match market.dividend_model {
            DividendModel::Spot => Date { cash: dividend.cash, ..date },
            DividendModel::Escrowed => Date { released: dividend.cash, ..date },
        };
        dates.extend(date.pays_dividend().then_some(date));
    }
    if let Exercise::Bermudan(times) = &contract.exercise {
        dates.extend(times.iter().map(|&time| Date { bermudan: true, ..Date::quiet(time) }));
    }
    let mut last = Date::quiet(expiry);
    if let Some(Observation::Dates(count)) = contract.barrier.map(|barrier| barrier.monitoring) {
        let times = (1..count).map(|index| expiry * f64::from(index) / f64::from(count));
        dates.extend(times.map(|time| Date { monitored: true, ..Date::quiet(time) }));
        last.monitored = true;
    }
    for curve in [&market.rate, &market.dividend_yield, vol] {
        dates.extend(curve.knots.windows(2).map(|pair| Date::quiet(pair[0].0)));
    }
    dates.retain(|date| date.time > 0.0 && is_no_later(date.time, expiry));
    // At one instant, shares of the spot are paid before cash, whatever order they were listed in.
    dates.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.cash.total_cmp(&b.cash)));

    let mut intervals: Vec<Interval> = Vec::with_capacity(dates.len() + 1);
    for mut date in dates.into_iter().chain([last]) {
        if date.time >= expiry * (1.0 - SAME_TIME) {
            date.time = expiry;
        }
        match intervals.last_mut() {
            Some(open) if date.time - open.date.time <= expiry * SAME_TIME => {
                open.date.absorb(&date)
            }
            open => {
                let start = open.map_or(0.0, |open| open.date.time);
                let middle = 0.5 * (start + date.time);
                let rates @ [rate, dividend_yield] =
                    [market.rate.at(middle), market.dividend_yield.at(middle)];
                let vol = vol.at(middle);
                let coefficients =
                    Coefficients::new(contract.option_type, rates, vol, date.time - start);
                intervals.push(Interval {
                    start,
                    date,
                    rate,
                    dividend_yield,
                    vol,
                    coefficients,
                    escrow: 0.0,
                });
            }
        }
    }
    let mut account = 0.0;
    for interval in intervals.iter_mut().rev() {
        interval.escrow = account + interval.date.released;
        account = interval.escrow_at(interval.start);
    }
    intervals
}

/// Whether `time` comes before `other`, or differs from it by rounding alone.
pub(crate) fn is_no_later(time: f64, other: f64) -> bool {
    time <= other * (1.0 + SAME_TIME)
}
