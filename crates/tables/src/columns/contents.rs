//! What a column holds, judged by some of its cells, where its name alone cannot tell.

use crate::Field;
use crate::fields::clock::Clock;
use crate::fields::date::{self, DateFault};
use crate::fields::field::Kind;
use crate::fields::number::{self, Marks};
use crate::fields::request::words::TYPES;
use crate::fields::symbol::Symbol;

/// Some cells of each column that are not empty, or none if the table's rows are not at hand.
#[derive(Default)]
pub(crate) struct Contents<'a>(pub(crate) Vec<Vec<&'a str>>);

impl Contents<'_> {
    pub(crate) fn cells(&self, column: usize) -> &[&str] {
        self.0.get(column).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn has_rows(&self) -> bool {
        self.0.iter().any(|cells| !cells.is_empty())
    }

    /// The most cells that any column has.
    pub(crate) fn longest(&self) -> usize {
        self.0.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// Whether the column has values, and most could be those of `field`. A name is taken at its
    /// word if there are no rows.
    pub(crate) fn suit(&self, column: usize, field: Field) -> bool {
        let cells = self.cells(column);
        let fits = |cell: &str| match (field, field.entry().kind) {
            (Field::Type, _) => TYPES.iter().any(|it| it.0.eq_ignore_ascii_case(cell)),
            (Field::Symbol, _) => Symbol::parse(cell).is_some(),
            (Field::ExpiryTime, _) => cell.contains(':') || Clock::parse(cell).is_some(),
            (Field::Spot, _) => size(cell).is_some_and(|size| size > 0.0),
            (_, Kind::Word | Kind::List) => true,
            (_, Kind::Date) => is_date(cell),
            (_, Kind::Time) => is_date(cell) || size(cell).is_some(),
            _ => size(cell).is_some() || !cell.contains(char::is_alphanumeric),
        };
        match field {
            _ if !self.has_rows() => true,
            // A book may hold shares beside its options.
            Field::Symbol => cells.iter().any(|cell| fits(cell)),
            Field::ExpiryTime => cells.iter().all(|cell| !is_date(cell)) && most(cells, fits),
            _ => most(cells, fits),
        }
    }

    pub(crate) fn are_dates(&self, column: usize) -> bool {
        most(self.cells(column), is_date)
    }

    /// The median of the column's numbers.
    pub(crate) fn typical(&self, column: usize) -> Option<f64> {
        median(self.cells(column).iter().filter_map(|cell| size(cell)))
    }
}

fn most(cells: &[&str], test: impl Fn(&str) -> bool) -> bool {
    2 * cells.iter().filter(|cell| test(cell)).count() > cells.len()
}

fn is_date(cell: &str) -> bool {
    date::parse(cell, None) != Err(DateFault::NotADate)
        && cell.parse::<f64>().ok().is_none_or(|number| number > 1e7)
}

/// A cell's number, in whichever spelling.
fn size(cell: &str) -> Option<f64> {
    let cell = cell.trim_end_matches(['%', 's']);
    let read = |mark| number::parse(cell, Kind::Money, Marks::Known(mark), 0).ok();
    let spelt = || read(crate::DecimalMark::Point).or_else(|| read(crate::DecimalMark::Comma));
    number::plain(cell).filter(|it| it.is_finite()).or_else(spelt)
}

pub(crate) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
