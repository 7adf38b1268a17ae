//! Assembles the second asset.
//!
//! A book of ordinary options may well have a `correlation` column of its own, so these cells are read
//! only on rows whose payoff needs them.

use thetagrid_pricing::{Market, SecondAsset};

use super::field::{Bits, SECOND_ASSET};
use super::{Field, FieldError, Fields, Purpose};

impl Fields<'_> {
    /// `market` with the second asset, if the payoff is on two.
    pub(super) fn with_second_asset(&self, market: Market) -> Result<Market, FieldError> {
        if !self.has_two_assets() {
            return self.refuse_idle(SECOND_ASSET, "spread, basket, max or min").map(|()| market);
        } else if self.purpose != Purpose::Price {
            return Err(self.refuse(Field::Payoff, "it is on two assets; use `price` instead"));
        }
        let asset = SecondAsset::new(self.required(Field::Spot2)?)
            .with_vol(self.curve(Field::Vol2)?.ok_or_else(|| FieldError::missing(Field::Vol2))?)
            .with_dividend_yield(self.curve(Field::Yield2)?.unwrap_or(0.0.into()))
            .with_correlation(self.required(Field::Correlation)?);
        Ok(market.with_second_asset(asset))
    }

    /// Refuses any of `fields` that is meant for this row, which lacks the `payoff` that reads them. A
    /// flag that is there for a book's other rows is let be, and so is a cell in a row of one asset.
    pub(super) fn refuse_idle(&self, fields: Bits, payoff: &str) -> Result<(), FieldError> {
        if self.filled & fields == 0 {
            return Ok(());
        }
        let cells = if self.has_two_assets() { self.in_cells } else { 0 };
        let flags = if self.is_in_cell(Field::Payoff) { 0 } else { !self.in_cells };
        self.first_of(fields & (cells | flags)).map_or(Ok(()), |field| {
            let remedy = format!("it needs payoff {payoff}; add that, or leave {field} out");
            Err(self.refuse(field, remedy))
        })
    }
}
