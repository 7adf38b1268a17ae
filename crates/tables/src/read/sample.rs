//! A few rows from all over the top of a table, by which whole columns are judged.

use super::records::{Record, Records};
use super::row::retype;
use crate::columns::contents::Contents;
use crate::{Columns, Fields, Value};

/// Enough for a median, and few enough to read several times over in a few milliseconds.
const MOST_ROWS: usize = 512;

pub(super) struct Sample<'a> {
    pub(super) rows: Vec<Record<'a>>,
}

impl<'a> Sample<'a> {
    pub(super) fn of(records: &'a Records) -> Self {
        // An odd step takes calls and puts alike from a chain that has them in turns.
        let spread = records.iter().step_by(records.len().div_ceil(MOST_ROWS) | 1);
        Self { rows: spread.filter(|row| row.fault().is_none()).collect() }
    }

    pub(super) fn contents(&self) -> Contents<'a> {
        let width = self.rows.iter().map(|row| row.len()).max().unwrap_or(0);
        let cells = |column| {
            self.rows.iter().map(|row| row.cell(column)).filter(|it| !it.is_empty()).collect()
        };
        Contents((0..width).map(cells).collect())
    }

    /// What `read` makes of each row's fields, where it makes anything.
    pub(super) fn gather<'c, T>(
        &self,
        columns: &'c Columns,
        read: impl Fn(&Fields<'c>, Record<'c>) -> Option<T>,
    ) -> Vec<T>
    where
        'a: 'c,
    {
        let each = |&row: &Record<'c>| {
            let mut fields = columns.fields(|column| Value::Text(row.cell(column)));
            retype(&mut fields, columns, row);
            read(&fields, row)
        };
        self.rows.iter().filter_map(each).collect()
    }
}
