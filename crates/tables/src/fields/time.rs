//! The time from today to an expiry or another date: whole days ACT/365, or by the clock where both
//! ends have a time of day.

use std::cell::RefCell;

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;

use super::clock::{Clock, NEW_YORK};
use super::date::{self, DateFault, DateOrder};
use super::symbol::settles_in_the_morning;
use super::unit::Unit;
use super::{Field, FieldError, Fields, Purpose, Value};

/// A number of years this large is a date in figures, such as 20270618.
const COMPACT_DATES: std::ops::RangeFrom<f64> = 19_000_101.0..;

/// Enough for today, an expiry, and a few dividends.
const MOST_RECENT: usize = 8;

thread_local! {
    /// The dates last read. A chain repeats them on every row, where they would cost more than its prices.
    static RECENT: RefCell<Vec<Known>> = const { RefCell::new(Vec::new()) };
}

struct Known {
    text: String,
    /// All else that its reading depends on: the order of day and month, and the exchange's zone.
    context: (Option<DateOrder>, Option<&'static str>),
    moment: Moment,
}

/// A date, and what is written of its time of day.
#[derive(Clone, Debug)]
pub(crate) struct Moment {
    pub(crate) date: Date,
    clock: Written,
}

#[derive(Clone, Debug)]
enum Written {
    Nothing,
    Clock(Clock),
    /// A Unix time, whose zone is only ours.
    Unix(Clock),
    /// It matters only if the clock is to count.
    Unreadable,
}

impl From<Date> for Moment {
    fn from(date: Date) -> Self {
        Self { date, clock: Written::Nothing }
    }
}

impl Moment {
    /// Whether there is a time of day. Midnight is none, since programs spell bare dates so.
    pub(crate) fn has_clock(&self) -> bool {
        match &self.clock {
            Written::Nothing => false,
            Written::Clock(clock) | Written::Unix(clock) => clock.time != Time::midnight(),
            Written::Unreadable => true,
        }
    }

    /// The time of day, if there is one that can be read.
    pub(crate) fn clock(&self) -> Option<&Clock> {
        match &self.clock {
            Written::Clock(clock) | Written::Unix(clock) if self.has_clock() => Some(clock),
            _ => None,
        }
    }

    pub(crate) fn is_unix(&self) -> bool {
        matches!(self.clock, Written::Unix(_))
    }
}

impl Fields<'_> {
    /// The years to expiry, if the field is filled in.
    #[inline]
    pub fn expiry(&self) -> Result<Option<f64>, FieldError> {
        let field = Field::Expiry;
        if let Some(symbol) = self.symbol_for(field) {
            return self.years_to_expiry(Field::Symbol, &symbol.expiry.into()).map(Some);
        }
        match self.plain(field).filter(|&years| years < 1900.0) {
            Some(years) => Ok(Some(years)),
            None => self.spelt_expiry(),
        }
    }

    fn spelt_expiry(&self) -> Result<Option<f64>, FieldError> {
        let field = Field::Expiry;
        if let Some(expiry) = self.moment(field)? {
            return self.years_to_expiry(field, &expiry).map(Some);
        }
        let could_be_date = |(one, other): (&str, &str)| {
            date::civil("2000", one, other).or(date::civil("2000", other, one)).is_some()
        };
        if self.is_filled(Field::Date)
            && self.text(field).and_then(|text| text.split_once('/')).is_some_and(could_be_date)
        {
            let remedy = "it could be a fraction or a date; write a decimal, or the date's year";
            return Err(self.refuse(field, remedy));
        }
        match self.number(field)? {
            Some(years) if years >= 1900.0 => Err(self.refuse(
                field,
                "that is a year, a spreadsheet's serial number or a count of milliseconds; write \
                 years from today or a date such as 2027-06-18, or give --unit expiry=ms",
            )),
            years => Ok(years),
        }
    }

    /// The years to a time or a date in the contract's life, if the field is filled in.
    pub(super) fn time(&self, field: Field) -> Result<Option<f64>, FieldError> {
        match self.moment(field)? {
            Some(moment) => self.years_until(field, moment.date).map(Some),
            None => self.number(field),
        }
    }

    /// The expiry's date, unless it is given as a time from today.
    pub(crate) fn expiry_moment(&self) -> Option<Moment> {
        match self.symbol_for(Field::Expiry) {
            Some(symbol) => Some(symbol.expiry.into()),
            None => self.moment(Field::Expiry).ok().flatten(),
        }
    }

    /// The field's date, unless it is empty or a length of time.
    pub(crate) fn moment(&self, field: Field) -> Result<Option<Moment>, FieldError> {
        let is_length = self.conventions(field).units[field as usize] == Unit::Milliseconds;
        match self.values[field as usize] {
            Value::Number(number) if COMPACT_DATES.contains(&number) && !is_length => {
                self.moment_in(field, &number.to_string())
            }
            Value::Text(text) if !(is_length && text.parse::<f64>().is_ok()) => {
                self.moment_in(field, text)
            }
            _ => Ok(None),
        }
    }

    /// The date that `text` spells, if it is one. It is all or part of `field`.
    pub(super) fn moment_in(&self, field: Field, text: &str) -> Result<Option<Moment>, FieldError> {
        let context = (self.conventions(field).date_order, self.cells.exchange.zone);
        RECENT.with_borrow_mut(|recent| {
            if let Some(known) = recent.iter().find(|it| it.text == text && it.context == context) {
                return Ok(Some(known.moment.clone()));
            }
            let Some(moment) = self.read_moment(field, text)? else { return Ok(None) };
            recent.truncate(MOST_RECENT - 1);
            recent.insert(0, Known { text: text.into(), context, moment: moment.clone() });
            Ok(Some(moment))
        })
    }

    fn read_moment(&self, field: Field, text: &str) -> Result<Option<Moment>, FieldError> {
        if let Some(instant) = date::unix(text) {
            // A midnight in UTC stands for a date, wherever the exchange is.
            let is_date = instant.as_nanosecond() % 86_400_000_000_000 == 0;
            let home = self.cells.exchange.zone.filter(|_| !is_date);
            let zone = home.and_then(|name| TimeZone::get(name).ok()).unwrap_or(TimeZone::UTC);
            let local = zone.to_datetime(instant);
            let clock = Written::Unix(Clock::new(local.time(), Some(zone)));
            return Ok(Some(Moment { date: local.date(), clock }));
        }
        let order = |order| match order {
            DateOrder::DayFirst => "day",
            DateOrder::MonthFirst => "month",
        };
        let remedy = match date::parse(text, self.conventions(field).date_order) {
            // The digits of 0.20270618 are no date.
            Ok(_) if text.parse::<f64>().is_ok_and(|it| it.fract() != 0.0) => return Ok(None),
            Ok(date) => {
                let clock = match date::split_clock(text).1 {
                    "" => Written::Nothing,
                    clock => Clock::parse(clock).map_or(Written::Unreadable, Written::Clock),
                };
                return Ok(Some(Moment { date, clock }));
            }
            Err(DateFault::NotADate) => return Ok(None),
            Err(DateFault::Ambiguous(day, month)) => format!(
                "it is ambiguous; write {day} or {month}, or give --date-order dmy or --date-order mdy"
            ),
            Err(DateFault::Against(found)) => format!(
                "it has the {} first, and the other dates are read the other way round; spell \
                 them all alike, or give the right --date-order",
                order(found)
            ),
        };
        Err(self.refuse(field, remedy))
    }

    /// Today, which `field` needs.
    fn today(&self, field: Field) -> Result<Moment, FieldError> {
        if !self.is_filled(Field::Date) {
            let remedy = "a date counts from today's, so give --date YYYY-MM-DD or a date column";
            return Err(self.refuse(field, remedy));
        }
        let today = self.moment(Field::Date)?;
        today.ok_or_else(|| self.refuse(Field::Date, "write a date such as 2027-06-18"))
    }

    fn years_to_expiry(&self, field: Field, expiry: &Moment) -> Result<f64, FieldError> {
        let today = self.today(field)?;
        if let Some((now, then)) = self.clocks(&today, expiry)? {
            let years = now.years_until(today.date, &then, expiry.date);
            if years < 0.0 && today.date == expiry.date {
                let cause = format!("it expired earlier today, at {}", then.time.strftime("%R"));
                return Err(self.refuse(field, format!("{cause}; check the times and their zones")));
            }
            return Ok(years);
        }
        let years = date::years_between(today.date, expiry.date);
        if years == 0.0 && (expiry.has_clock() || self.purpose == Purpose::Implied) {
            let now = format!("--date '{} HH:MM'", today.date);
            let lacking = match (today.has_clock(), expiry.has_clock()) {
                (true, _) => "--expiry-time HH:MM".into(),
                (false, true) => now,
                (false, false) => format!("{now} and --expiry-time HH:MM"),
            };
            let cause = "it expires today, and dates count in whole days unless both have a time";
            return Err(self.refuse(field, format!("{cause}; give {lacking}")));
        }
        Ok(years)
    }

    /// The times of day now and at expiry, if both are known.
    fn clocks(
        &self,
        today: &Moment,
        expiry: &Moment,
    ) -> Result<Option<(Clock, Clock)>, FieldError> {
        const FORM: &str = "write a time such as 16:00, 4:00 PM ET or 16:00+01:00";
        let exchange = self.cells.exchange;
        let is_stated = self.is_filled(Field::ExpiryTime) && !expiry.has_clock();
        if !(is_stated || expiry.has_clock() || exchange.expiry_time.is_some()) {
            return Ok(None);
        }
        let now = match &today.clock {
            Written::Unreadable => return Err(self.refuse(Field::Date, FORM)),
            Written::Clock(now) if today.has_clock() || now.zone.is_some() => Some(now.clone()),
            Written::Unix(now) if today.has_clock() || exchange.expiry_time.is_some() => {
                Some(now.clone())
            }
            _ => {
                exchange.quote_time.filter(|_| self.is_in_cell(Field::Date)).and_then(Clock::parse)
            }
        };
        let Some(now) = now else {
            // A column of that name may be anybody's, but a flag is a request.
            if is_stated && !self.is_in_cell(Field::ExpiryTime) {
                let cause = "the clock counts only if today has a time too";
                let remedy = format!("{cause}; give --date '{} HH:MM'", today.date);
                return Err(self.refuse(Field::ExpiryTime, remedy));
            }
            return Ok(None);
        };
        let (then, is_for_all) = match &expiry.clock {
            _ if is_stated => {
                let then = self.text(Field::ExpiryTime).and_then(Clock::parse);
                let then = then.ok_or_else(|| self.refuse(Field::ExpiryTime, FORM))?;
                (Some(then), !self.is_in_cell(Field::ExpiryTime))
            }
            Written::Unreadable => return Err(self.refuse(Field::Expiry, FORM)),
            Written::Clock(then) if expiry.has_clock() => (Some(then.clone()), false),
            // Brokers stamp every contract with the close.
            Written::Unix(then) if expiry.has_clock() => {
                (Some(then.clone()), exchange.zone.is_some())
            }
            _ => (exchange.expiry_time.and_then(Clock::parse), true),
        };
        Ok(then.map(|then| {
            if !(is_for_all && self.root().is_some_and(settles_in_the_morning)) {
                return (now, then);
            }
            // A time without a zone is now in that of the close, and not of New York.
            let now = match now.zone {
                None => Clock::new(now.time, then.zone),
                Some(_) => now,
            };
            let zone = now.zone.as_ref().and_then(|_| TimeZone::get(NEW_YORK).ok());
            (now, Clock::new(Time::constant(9, 30, 0, 0), zone))
        }))
    }

    /// The years until a date in the list `field`. Where the clock counts, a dividend comes at the
    /// start of its day and anything else at the expiry's time, so that each keeps its side of it.
    pub(super) fn years_until(&self, field: Field, date: Date) -> Result<f64, FieldError> {
        let today = self.today(field)?;
        let days = date::years_between(today.date, date);
        let may_count = today.has_clock() || self.is_filled(Field::ExpiryTime);
        let Some(expiry) = may_count.then(|| self.expiry_moment()).flatten() else {
            return Ok(days);
        };
        Ok(match self.clocks(&today, &expiry)? {
            None => days,
            Some((now, then)) if field == Field::Dividends => {
                now.years_until(today.date, &Clock::new(Time::midnight(), then.zone), date)
            }
            Some((now, then)) => now.years_until(today.date, &then, date),
        })
    }
}
