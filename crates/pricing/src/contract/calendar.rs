//! The one calendar: every date on which something happens to a contract, under any model.

use super::barrier::Observation;
use super::dividend::{Dividend, DividendModel};
use super::terms::{Contract, Exercise};

/// Times that differ by less than this share of the expiry are one date, whatever rounding did.
pub(crate) const SAME_TIME: f64 = 1e-12;

/// What happens at one instant. Dividends are paid first, then the barrier is checked, then a
/// Bermudan holder decides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Date {
    pub(crate) time: f64,
    /// The spot, less any escrow account, becomes `kept * spot - cash`, but not less than zero.
    pub(crate) kept: f64,
    pub(crate) cash: f64,
    /// Cash that leaves the escrow account.
    pub(crate) released: f64,
    pub(crate) monitored: bool,
    pub(crate) bermudan: bool,
}

impl Date {
    fn quiet(time: f64) -> Self {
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

/// The dates after today in order, and then expiry. `changes` visits the times at which a coefficient
/// of the market jumps.
#[inline(always)]
pub(crate) fn dates(
    contract: &Contract,
    (dividends, model): (&[Dividend], DividendModel),
    changes: impl FnOnce(&mut dyn FnMut(f64)),
) -> (Vec<Date>, Date) {
    let (expiry, mut dates) = (contract.expiry, Vec::new());
    for dividend in dividends {
        let date = Date { kept: 1.0 - dividend.fraction, ..Date::quiet(dividend.time) };
        let date = match model {
            DividendModel::Spot => Date { cash: dividend.cash, ..date },
            DividendModel::Escrowed => Date { released: dividend.cash, ..date },
        };
        dates.extend(date.pays_dividend().then_some(date));
    }
    if let Exercise::Bermudan(times) = &contract.exercise {
        dates.extend(times.iter().map(|&time| Date { bermudan: true, ..Date::quiet(time) }));
    }
    if let Some(Observation::Dates(count)) = contract.barrier.map(|barrier| barrier.monitoring) {
        let times = (1..count).map(|index| expiry * f64::from(index) / f64::from(count));
        dates.extend(
            times.chain([expiry]).map(|time| Date { monitored: true, ..Date::quiet(time) }),
        );
    }
    changes(&mut |time| dates.push(Date::quiet(time)));
    dates.extend((contract.exercise_from > 0.0).then(|| Date::quiet(contract.exercise_from)));
    let mut last = Date::quiet(expiry);
    if dates.is_empty() {
        return (dates, last);
    }

    // An option that expires now is still checked against its barrier.
    dates.retain(|date| (date.time > 0.0 || date.monitored) && is_no_later(date.time, expiry));
    for date in dates.iter_mut().filter(|date| date.time >= expiry * (1.0 - SAME_TIME)) {
        date.time = expiry;
    }
    // At one instant, shares of the spot are paid before cash, whatever order they were listed in.
    dates.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.cash.total_cmp(&b.cash)));
    dates.dedup_by(|next, open| {
        (next.time - open.time <= expiry * SAME_TIME).then(|| open.absorb(next)).is_some()
    });
    if let Some(date) = dates.pop_if(|date| date.time == expiry) {
        last = date;
    }
    (dates, last)
}

/// Whether `time` comes before `other`, or differs from it by rounding alone.
pub(crate) fn is_no_later(time: f64, other: f64) -> bool {
    time <= other * (1.0 + SAME_TIME)
}
