//! The market price of a row, and the terms by which a chain's contract is known.

use thetagrid_pricing::OptionType;

use super::symbol::unadjusted;
use super::unit::Unit;
use super::{Field, FieldError, Fields};
use crate::{Cell, Rows};

impl Fields<'_> {
    /// The market price: `quote`, else the mid of `bid` and `ask`, else `last`. A bid, an ask or
    /// a last price of zero is no price, and nor is a last price beyond the bid or the ask. The
    /// quote of an adjusted contract is refused, since its underlying is not the spot.
    pub fn quote(&self) -> Result<f64, FieldError> {
        self.refuse_adjusted()?;
        if let Some(quote) = self.premium(Field::Quote)? {
            return Ok(quote);
        }
        let (bid, ask) = self.bid_and_ask()?;
        if let (Some(bid), Some(ask)) = (bid, ask) {
            return Ok(mid(bid, ask));
        }
        let stale = |side: &str, price: f64| {
            let cause = format!("it is {side} of {price}, so it is stale");
            Err(self.refuse(Field::Last, format!("{cause}; give quote, or both a bid and an ask")))
        };
        match (self.traded(Field::Last)?, bid, ask) {
            (Some(last), _, Some(ask)) if last > ask => stale("above the ask", ask),
            (Some(last), Some(bid), _) if last < bid => stale("below the bid", bid),
            (Some(last), ..) => Ok(last),
            (None, ..) => {
                let message = "there is no quote: give quote, or a bid and an ask above zero, or a last price";
                Err(FieldError::new(Some(Field::Quote), message))
            }
        }
    }

    /// The bid and the ask in money, each if it is above zero. It is an error if they cross.
    pub fn bid_and_ask(&self) -> Result<(Option<f64>, Option<f64>), FieldError> {
        match (self.traded(Field::Bid)?, self.traded(Field::Ask)?) {
            (Some(bid), Some(ask)) if bid > ask => Err(self.refuse(
                Field::Bid,
                format!("it is above the ask of {ask}; correct one, or give quote"),
            )),
            sides => Ok(sides),
        }
    }

    pub(super) fn refuse_adjusted(&self) -> Result<(), FieldError> {
        let Some((root, ordinary)) = self.root().and_then(|it| Some((it, unadjusted(it)?))) else {
            return Ok(());
        };
        let field = if self.symbol().is_some() { Field::Symbol } else { Field::Root };
        let remedy = format!(
            "the digit in {root} marks an adjusted contract, which does not deliver 100 shares of \
             {ordinary}; if spot is a hundredth of what it does deliver, give --root {ordinary}"
        );
        Err(self.refuse(field, remedy))
    }

    pub(super) fn traded(&self, field: Field) -> Result<Option<f64>, FieldError> {
        match self.premium(field)? {
            Some(price) if price < 0.0 => Err(self.refuse(field, "it cannot be negative")),
            price => Ok(price.filter(|&price| price > 0.0)),
        }
    }

    /// One of the option's prices, in money.
    pub(crate) fn premium(&self, field: Field) -> Result<Option<f64>, FieldError> {
        let Some(price) = self.number(field)? else { return Ok(None) };
        if self.conventions(field).units[field as usize] != Unit::Coins {
            return Ok(Some(price));
        }
        let mut coin = self.required(Field::Spot)?;
        if self.spot_is_forward() {
            if self.has_pairs(Field::Rate) {
                return Err(self.refuse(Field::Rate, "a premium in coins needs a flat rate"));
            }
            let rate = self.curve(Field::Rate)?.map_or(0.0, |rate| rate.at(0.0));
            coin *= (-rate * self.expiry()?.unwrap_or(0.0)).exp();
        }
        Ok(Some(tidy(price * coin)))
    }

    /// Writes the type, strike, expiry or quote in its standard spelling, or as it came if it
    /// cannot be read.
    pub(crate) fn write_term(&self, field: Field, rows: &mut Rows) {
        let standard = match field {
            Field::Type => self.option_type().ok().map(|option_type| match option_type {
                OptionType::Call => Cell::Text("call"),
                OptionType::Put => Cell::Text("put"),
            }),
            Field::Strike => self.strike().ok().map(Cell::Number),
            Field::Quote => self.quote().ok().map(Cell::Number),
            _ => match self.expiry_moment() {
                Some(expiry) => return rows.push(Cell::Text(&expiry.date.to_string())),
                None => self.number(field).ok().flatten().map(Cell::Number),
            },
        };
        rows.push(standard.unwrap_or_else(|| self.text(field).into()));
    }
}

fn mid(bid: f64, ask: f64) -> f64 {
    tidy(0.5 * bid + 0.5 * ask)
}

/// A price made from decimal ones, without the last-place noise of binary arithmetic.
fn tidy(price: f64) -> f64 {
    format!("{price:.14e}").parse().unwrap_or(price)
}
