//! Finds the header among title lines, and the columns that hold anything.

use std::ops::Range;

use super::records::{Record, Records};
use super::{ReadError, ReadOptions};
use crate::columns::guess;
use crate::columns::heading::Heading;
use crate::columns::vendor::Vendor;
use crate::fields::field::{Kind, key};
use crate::fields::unit::Unit;
use crate::limits::{MAX_COLUMNS, MAX_TITLE_LINES};
use crate::{Field, Purpose};

/// A row with this many field names, and no figures, needs no comparing with the rows below.
pub(super) const CONVINCING: usize = 5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    /// The header's index among the rows, or the first row's if there is no header.
    pub(super) row: usize,
    pub(super) is_written: bool,
    pub(super) score: usize,
}

/// The row near the top that has the most field names, less its figures.
pub(super) fn find(top: &Records, options: &ReadOptions) -> Option<Header> {
    let mapped: Vec<String> = options.mappings.iter().map(|(_, name)| key(name)).collect();
    let is_known = |name: &str| {
        let bare = super::chain::sided(name).map_or(name, |(_, rest)| rest);
        let is_field =
            |name: &str| Heading::parse(name).is_some() || guess::meaning(name).is_some();
        let is_near = name.len() < 60 && (is_field(name) || is_field(bare));
        !name.is_empty() && (is_near || mapped.contains(&key(name)))
    };
    let mut best: Option<Header> = None;
    for (row, record) in top.iter().enumerate().take(MAX_TITLE_LINES + 1) {
        let cells = record.cells().take(MAX_COLUMNS + 1);
        let figures = cells.clone().filter(|cell| is_figure(cell)).count();
        let names = cells.filter(|cell| !is_figure(cell) && is_known(cell)).count();
        let is_vendors = || {
            Vendor::of(&record.cells().take(MAX_COLUMNS).map(str::to_owned).collect::<Vec<_>>())
                .is_some()
        };
        let names =
            if figures == 0 && names < CONVINCING && is_vendors() { CONVINCING } else { names };
        // Columns named for years or numbered do not outweigh a real set of fields.
        let score = if names >= CONVINCING && figures == 0 {
            names
        } else {
            names.saturating_sub(figures.min(3))
        };
        if score > best.map_or(0, |header| header.score) {
            best = Some(Header { row, is_written: true, score });
        }
        if score >= CONVINCING && figures == 0 {
            break;
        }
    }
    best.or_else(|| {
        let row = top.iter().position(|record| !record.is_blank())?;
        let record = top.get(row);
        let is_bare_smile = record.len() == 2 && record.cells().all(is_figure);
        let is_numbered = options.mappings.iter().any(|(_, name)| name.starts_with('#'));
        let is_headless = (options.purpose == Purpose::Smile && is_bare_smile) || is_numbered;
        let score = if is_bare_smile { 2 } else { record.len().min(CONVINCING - 1) };
        is_headless.then(|| Header { row, is_written: !record.cells().any(is_figure), score })
    })
}

fn is_figure(cell: &str) -> bool {
    cell.starts_with(|c: char| c.is_ascii_digit() || "+-.$".contains(c))
        && cell.contains(|c: char| c.is_ascii_digit())
        && !cell.contains([';', '\t', '|'])
}

pub(super) fn not_found(top: &Records) -> ReadError {
    let Some(first) = top.iter().find(|record| !record.is_blank()) else {
        return ReadError::new("it is empty");
    };
    let first = crate::fields::excerpt(&first.cells().take(20).collect::<Vec<_>>().join(","));
    ReadError::new(format!(
        "it starts with {first}, and no row of the first {MAX_TITLE_LINES} is a header with names \
         such as type, spot, strike and expiry; add one, or map its names with --column strike=NAME"
    ))
}

impl Header {
    /// The columns' names, with the units from a row of them below, and the first row of data.
    pub(super) fn names(self, top: &Records, purpose: Purpose) -> (Vec<String>, usize) {
        let record = top.get(self.row);
        if !self.is_written {
            let name = |column: usize| match (purpose, column) {
                (Purpose::Smile, 0) => "strike".into(),
                (Purpose::Smile, 1) => "vol".into(),
                _ => format!("column_{}", column + 1),
            };
            return ((0..record.len()).map(name).collect(), self.row);
        }
        let mut names: Vec<String> =
            record.cells().map(|name| name.replace('\u{feff}', "")).collect();
        let below = (self.row + 1 < top.len()).then(|| top.get(self.row + 1));
        let Some(units) = below.filter(|&row| is_units_row(&names, row)) else {
            return (names, self.row + 1);
        };
        for (name, unit) in names.iter_mut().zip(units.cells()) {
            let kind = Heading::parse(name).map(|heading| heading.field.entry().kind);
            let is_scaled = |kind| unit != name && Unit::named(unit, kind) != Some(Unit::Natural);
            if kind.is_some_and(|kind| is_numeric(kind) && is_scaled(kind)) {
                *name = format!("{name} ({})", unit.trim_matches(['(', ')', '[', ']']));
            }
        }
        (names, self.row + 2)
    }
}

fn is_numeric(kind: Kind) -> bool {
    !matches!(kind, Kind::Word | Kind::Date | Kind::List)
}

/// Whether `row` has no figures, and some real unit under a field that takes it.
fn is_units_row(names: &[String], row: Record<'_>) -> bool {
    let is_unit = |(name, cell): (&String, &str)| {
        let field = Heading::parse(name).map(|heading| heading.field);
        !matches!(cell, "" | "-")
            && field.is_some_and(|it: Field| Unit::named(cell, it.entry().kind).is_some())
    };
    !row.cells().any(is_figure) && names.iter().zip(row.cells()).any(is_unit)
}

/// The columns between the first and the last that have a name or a value in `sample`.
pub(super) fn used_columns<'a>(
    names: &[String],
    sample: impl Iterator<Item = Record<'a>> + Clone,
) -> Range<usize> {
    let is_used = |column: &usize| {
        !names[*column].is_empty() || sample.clone().any(|row| !row.cell(*column).is_empty())
    };
    let first = (0..names.len()).find(is_used).unwrap_or(0);
    first..(0..names.len()).rfind(is_used).map_or(first, |last| last + 1)
}
