//! The input: quotes on one underlying at one moment, and what else is known of its market.

use std::fmt;

use thetagrid_pricing::{Curve, Dividend, OptionType};

/// A listed call or put, and what the market says of its price.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quote {
    pub(crate) option_type: OptionType,
    pub(crate) strike: f64,
    pub(crate) expiry: f64,
    pub(crate) is_american: bool,
    /// Zero stands for none, in each of these.
    pub(crate) bid: f64,
    pub(crate) ask: f64,
    pub(crate) price: f64,
}

impl Quote {
    /// A European option with no price yet. The expiry is in years.
    pub fn new(option_type: OptionType, strike: f64, expiry: f64) -> Self {
        Self { option_type, strike, expiry, is_american: false, bid: 0.0, ask: 0.0, price: 0.0 }
    }

    /// Sets the bid and the ask. With a bid of zero, the ask still caps the price.
    #[must_use]
    pub fn with_spread(self, bid: f64, ask: f64) -> Self {
        Self { bid, ask, ..self }
    }

    /// Sets a single price, such as a settlement. It is used if the chain has hardly any spreads.
    #[must_use]
    pub fn with_price(self, price: f64) -> Self {
        Self { price, ..self }
    }

    /// Sets whether it may be exercised at any time.
    #[must_use]
    pub fn with_early_exercise(self, is_american: bool) -> Self {
        Self { is_american, ..self }
    }

    /// Call or put.
    pub fn option_type(&self) -> OptionType {
        self.option_type
    }

    /// The strike.
    pub fn strike(&self) -> f64 {
        self.strike
    }

    /// The years to expiry.
    pub fn expiry(&self) -> f64 {
        self.expiry
    }

    /// Whether it may be exercised at any time.
    pub fn is_american(&self) -> bool {
        self.is_american
    }

    /// The bid, or zero.
    pub fn bid(&self) -> f64 {
        self.bid
    }

    /// The ask, or zero.
    pub fn ask(&self) -> f64 {
        self.ask
    }

    /// Whether it has a bid, and an ask that is no lower.
    pub(crate) fn is_two_sided(&self) -> bool {
        0.0 < self.bid && self.bid <= self.ask
    }

    /// Whether it is a call above `forward`, or a put at or below it.
    pub(crate) fn is_out_of_the_money(&self, forward: f64) -> bool {
        (self.strike > forward) == (self.option_type == OptionType::Call)
    }

    /// What it would pay, were the underlying at `forward`.
    pub(crate) fn intrinsic(&self, forward: f64) -> f64 {
        if self.is_out_of_the_money(forward) { 0.0 } else { (forward - self.strike).abs() }
    }
}

/// Whose quotes they are, and of when. Each is text, spelt as the field of its name is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// The name of the underlying.
    pub underlying: Option<String>,
    /// The date from which times count, perhaps with a time of day.
    pub date: Option<String>,
    /// The time of day of an expiry that is only a date.
    pub expiry_time: Option<String>,
}

/// The quotes on one underlying at one moment. Only they are needed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chain {
    pub(crate) quotes: Vec<Quote>,
    pub(crate) spot: Option<f64>,
    pub(crate) rate: Option<Curve>,
    pub(crate) dividend_yield: Option<Curve>,
    pub(crate) dividends: Vec<Dividend>,
    pub(crate) origin: Origin,
}

impl Chain {
    /// A chain of these quotes, in any order.
    pub fn new(quotes: impl IntoIterator<Item = Quote>) -> Self {
        Self { quotes: quotes.into_iter().collect(), ..Self::default() }
    }

    /// Sets the spot. If European options disagree with it, they are followed.
    #[must_use]
    pub fn with_spot(self, spot: f64) -> Self {
        Self { spot: Some(spot), ..self }
    }

    /// Fixes the discounting, which parity would otherwise give.
    #[must_use]
    pub fn with_rate(self, rate: impl Into<Curve>) -> Self {
        Self { rate: Some(rate.into()), ..self }
    }

    /// Sets the yield that holds where parity tells nothing.
    #[must_use]
    pub fn with_dividend_yield(self, dividend_yield: impl Into<Curve>) -> Self {
        Self { dividend_yield: Some(dividend_yield.into()), ..self }
    }

    /// Sets the discrete dividends. The yield that parity then finds is the cost of borrowing.
    #[must_use]
    pub fn with_dividends(self, dividends: impl IntoIterator<Item = Dividend>) -> Self {
        Self { dividends: crate::carry::in_order(dividends.into_iter().collect()), ..self }
    }

    /// Says whose quotes they are, and of when. The surface keeps it.
    #[must_use]
    pub fn with_origin(self, origin: Origin) -> Self {
        Self { origin, ..self }
    }

    /// The quotes, in the order given.
    pub fn quotes(&self) -> &[Quote] {
        &self.quotes
    }
}

/// Why a quote had no part in a fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Omission {
    /// The other option at its strike tells the same vol more precisely.
    InTheMoney,
    /// Its price is hardly more than its intrinsic value.
    NoTimeValue,
    /// It has no ask.
    NoQuote,
    /// It has only a single price, in a chain of spreads.
    NoSpread,
    /// Its expiry is not in the future.
    Expired,
    /// Its strike, its expiry or a price is out of range.
    Invalid,
    /// Its bid is above its ask.
    Crossed,
    /// No vol gives a price inside its spread.
    Arbitrage,
    /// Its spread is far from the smile that the other quotes make.
    Stale,
}

impl Omission {
    /// The reason in a word or three.
    pub fn name(self) -> &'static str {
        match self {
            Self::InTheMoney => "in the money",
            Self::NoTimeValue => "no time value",
            Self::NoQuote => "no quote",
            Self::NoSpread => "no spread",
            Self::Expired => "expired",
            Self::Invalid => "invalid",
            Self::Crossed => "crossed",
            Self::Arbitrage => "arbitrage",
            Self::Stale => "stale",
        }
    }

    /// Whether something is wrong with the quote, and it was not merely of no use.
    pub fn is_fault(self) -> bool {
        self >= Self::Expired
    }
}

impl fmt::Display for Omission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::InTheMoney => "it is in the money, and the other option at its strike is used",
            Self::NoTimeValue => "it has too little time value to tell a vol",
            Self::NoQuote => "it has no ask",
            Self::NoSpread => "it has only a last price, which may be old",
            Self::Expired => "it has expired",
            Self::Invalid => "its strike, expiry or price is negative or out of range",
            Self::Crossed => "its bid is above its ask",
            Self::Arbitrage => "no vol gives a price inside its spread, so it is probably stale",
            Self::Stale => "it is far from the smile of the other quotes, so it is probably stale",
        })
    }
}
