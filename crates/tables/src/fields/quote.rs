//! The market price of a row, and the terms by which a chain's contract is known.

use thetagrid_pricing::OptionType;

use super::{Field, FieldError, Fields};
use crate::{Cell, Rows};

impl Fields<'_> {
    /// The market price: `quote`, else the mid of `bid` and `ask`, else `last`. A bid, an ask or
    /// a last price of zero is no price.
    pub fn quote(&self) -> Result<f64, FieldError> {
        if let Some(quote) = self.number(Field::Quote)? {
            return Ok(quote);
        }
        match (self.traded(Field::Bid)?, self.traded(Field::Ask)?) {
            (Some(bid), Some(ask)) if bid > ask => {
                Err(self.refuse(Field::Bid, format!("it is above the ask of {ask}; correct one, or give quote")))
            }
            (Some(bid), Some(ask)) => Ok(mid(bid, ask)),
            _ => self.traded(Field::Last)?.ok_or_else(|| {
                let message = "there is no quote: give quote, or a bid and an ask above zero, or a last price";
                FieldError::new(Some(Field::Quote), message)
            }),
        }
    }

    fn traded(&self, field: Field) -> Result<Option<f64>, FieldError> {
        match self.number(field)? {
            Some(price) if price < 0.0 => Err(self.refuse(field, "it cannot be negative")),
            price => Ok(price.filter(|&price| price > 0.0)),
        }
    }

    /// Writes the type, strike, expiry or quote in its standard spelling, or as it came if it
    /// cannot be read.
    pub(crate) fn write_term(&self, field: Field, rows: &mut Rows) {
        let expiry = || match self.symbol_for(field) {
            Some(symbol) => Some(symbol.expiry),
            None => self.date_of(field).ok().flatten(),
        };
        let standard = match field {
            Field::Type => self.option_type().ok().map(|option_type| match option_type {
                OptionType::Call => Cell::Text("call"),
                OptionType::Put => Cell::Text("put"),
            }),
            Field::Strike => self.strike().ok().map(Cell::Number),
            Field::Quote => self.quote().ok().map(Cell::Number),
            _ => match expiry() {
                Some(date) => return rows.push(Cell::Text(&date.to_string())),
                None => self.number(field).ok().flatten().map(Cell::Number),
            },
        };
        rows.push(standard.unwrap_or_else(|| self.text(field).into()));
    }
}

/// Halfway between two decimal prices, without the last-place noise of binary addition.
fn mid(bid: f64, ask: f64) -> f64 {
    let mid = 0.5 * bid + 0.5 * ask;
    format!("{mid:.14e}").parse().unwrap_or(mid)
}
