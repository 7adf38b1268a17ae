//! One row of a chain: its quote, its moment, and what it says of the market.

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use thetagrid_pricing::{Curve, Dividend, DividendModel, Exercise, Payoff};
use thetagrid_surface::Quote;

use super::clock::{Clock, NEW_YORK};
use super::request::words;
use super::session::{CLOSE, last_close};
use super::symbol::settles_in_the_morning;
use super::{Field, FieldError, Fields};

/// When a row was quoted.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stamp {
    pub(crate) date: Date,
    pub(crate) clock: Option<Clock>,
}

impl Stamp {
    pub(crate) fn time(&self) -> Option<Time> {
        self.clock.as_ref().map(|clock| clock.time)
    }

    /// As the field `date` reads it.
    pub(crate) fn spelt(&self) -> String {
        match &self.clock {
            Some(clock) => format!("{} {}", self.date, spelt(clock)),
            None => self.date.to_string(),
        }
    }
}

fn spelt(clock: &Clock) -> String {
    let time = clock.time.strftime(if clock.time.second() == 0 { "%R" } else { "%T" });
    match clock.zone.as_ref().map(|zone| (zone.iana_name(), zone.to_fixed_offset())) {
        Some((Some(NEW_YORK), _)) => format!("{time} ET"),
        Some((Some(name), _)) => format!("{time} {name}"),
        Some((None, Ok(offset))) => format!("{time} {offset}"),
        _ => time.to_string(),
    }
}

/// The moment from which a chain's times count, and the time of day of its expiries, as fields.
#[derive(Clone, Debug, Default)]
pub(crate) struct Timing {
    pub(crate) date: Option<String>,
    pub(crate) expiry_time: Option<String>,
    pub(crate) warning: Option<String>,
}

/// What a row says of the market.
#[derive(Clone, Debug)]
pub(crate) struct Carry {
    pub(crate) rate: Option<Curve>,
    pub(crate) dividend_yield: Option<Curve>,
    pub(crate) dividends: Vec<Dividend>,
}

impl Fields<'_> {
    pub(crate) fn stamp(&self) -> Result<Option<Stamp>, FieldError> {
        let Some(moment) = self.moment(Field::Date)? else { return Ok(None) };
        let usual = || self.cells.exchange.quote_time.and_then(Clock::parse);
        Ok(Some(Stamp { date: moment.date, clock: moment.clock().cloned().or_else(usual) }))
    }

    fn is_listed_in_america(&self) -> bool {
        self.cells.exchange.zone == Some(NEW_YORK) || self.symbol().is_some_and(|it| !it.is_crypto)
    }

    /// Whether it is listed where options on shares are American, and yet no style is given.
    pub(crate) fn may_be_american(&self) -> bool {
        const INDICES: [&str; 9] = ["SPX", "XSP", "NDX", "XND", "RUT", "MRUT", "DJX", "VIX", "XEO"];
        let is_share = |root: &str| !INDICES.iter().any(|index| root.starts_with(index));
        !self.is_filled(Field::Exercise)
            && self.is_listed_in_america()
            && self.root().is_some_and(is_share)
    }

    /// The timing of a chain of such rows, quoted at `stamp`. A time that `is_stated` by the user
    /// stands, even after hours.
    pub(crate) fn timing(&self, mut stamp: Stamp, is_stated: bool) -> Timing {
        let expiry = self.expiry_moment();
        let own = expiry.as_ref().and_then(|it| it.clock()).filter(|_| !self.is_in_the_morning());
        let known = self.text(Field::ExpiryTime).or(self.cells.exchange.expiry_time);
        let mut expiry_time = own.map(spelt).or(known.map(str::to_owned));
        let mut warning = None;
        if self.is_listed_in_america() {
            let new_york = TimeZone::get(NEW_YORK).ok();
            let local = stamp.date.to_datetime(stamp.time().unwrap_or(CLOSE));
            let zones = stamp.clock.as_ref().and_then(|it| it.zone.as_ref()).zip(new_york.as_ref());
            let there = zones
                .and_then(|(own, there)| Some(there.to_datetime(own.to_timestamp(local).ok()?)));
            let now = there.unwrap_or(local);
            let close = last_close(now).filter(|_| !(is_stated && stamp.clock.is_some()));
            // Between two bare dates, days stay whole across a change to summer time.
            let zone = new_york.filter(|_| stamp.clock.is_some() || expiry_time.is_some());
            expiry_time.get_or_insert_with(|| spelt(&Clock::new(CLOSE, zone.clone())));
            let (before, now) = (stamp.spelt(), close.unwrap_or(now));
            stamp = Stamp { date: now.date(), clock: Some(Clock::new(now.time(), zone)) };
            warning = close.map(|_| {
                format!("the market was closed at {before}, so times count from {}", stamp.spelt())
            });
        } else if stamp.clock.is_none() {
            expiry_time = None;
        } else if expiry_time.is_none() && expiry.is_some() {
            expiry_time = Some(spelt(&Clock::new(CLOSE, None)));
            warning =
                Some("expiries are taken to be at 16:00; if not, give --expiry-time HH:MM".into());
        }
        Timing { date: Some(stamp.spelt()), expiry_time, warning }
    }

    fn is_in_the_morning(&self) -> bool {
        self.root().is_some_and(settles_in_the_morning)
    }

    /// The expiry as a heading.
    pub(crate) fn expiry_label(&self, years: f64) -> String {
        match self.expiry_moment() {
            Some(moment) if self.is_in_the_morning() => format!("{} AM", moment.date),
            Some(moment) => moment.date.to_string(),
            None => format!("{years:.4} years"),
        }
    }

    /// What tells one contract of a chain from another, as it is written.
    pub(crate) fn contract_key(&self) -> String {
        let terms = [Field::Type, Field::Strike, Field::Expiry, Field::Symbol, Field::Root];
        format!("{:?}", terms.map(|field| self.values[field as usize]))
    }

    /// The row as a listed option. A crossed spread is left for the fit to judge.
    pub(crate) fn listed_quote(&self) -> Result<Quote, FieldError> {
        const PLAIN: &str = "a chain holds only plain European and American calls and puts";
        self.refuse_hindrances()?;
        self.refuse_adjusted()?;
        let contract = self.contract()?;
        if contract.payoff() != Payoff::Vanilla {
            return Err(self.refuse(Field::Payoff, PLAIN));
        } else if contract.barrier().is_some() {
            let is_lower = self.is_filled(Field::LowerBarrier);
            return Err(self
                .refuse(if is_lower { Field::LowerBarrier } else { Field::UpperBarrier }, PLAIN));
        } else if !matches!(contract.exercise(), Exercise::European | Exercise::American) {
            return Err(self.refuse(Field::Exercise, PLAIN));
        } else if contract.exercise_from() > 0.0 {
            return Err(self.refuse(Field::ExerciseFrom, PLAIN));
        } else if self.is_filled(Field::FuturesPrice) {
            let remedy =
                "the forwards come from the quotes here; leave it out, or --ignore its column";
            return Err(self.refuse(Field::FuturesPrice, remedy));
        }
        let price = |field| self.traded(field).map(Option::unwrap_or_default);
        let single = self.traded(Field::Quote)?.map_or_else(|| price(Field::Last), Ok)?;
        Ok(Quote::new(contract.option_type(), contract.strike(), contract.expiry())
            .with_early_exercise(*contract.exercise() == Exercise::American)
            .with_spread(price(Field::Bid)?, price(Field::Ask)?)
            .with_price(single))
    }

    /// The spot, unless the row has none or has its expiry's forward in its place.
    pub(crate) fn listed_spot(&self) -> Result<Option<f64>, FieldError> {
        Ok(self.number(Field::Spot)?.filter(|_| !self.spot_is_forward()))
    }

    pub(crate) fn carry(&self) -> Result<Carry, FieldError> {
        if self.word(Field::DividendModel, words::DIVIDEND_MODELS)? == Some(DividendModel::Escrowed)
        {
            return Err(
                self.refuse(Field::DividendModel, "a fit has the spot model only; leave it out")
            );
        }
        let dividends =
            if self.is_filled(Field::Dividends) { self.dividends()? } else { Vec::new() };
        let has_rate = self.is_filled(Field::Rate) || self.is_filled(Field::ZeroRates);
        Ok(Carry {
            rate: has_rate.then(|| self.rate()).transpose()?,
            dividend_yield: self.curve(Field::Yield)?,
            dividends,
        })
    }
}
