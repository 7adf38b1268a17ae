//! The rows below the header: which are contracts, and which have the wrong shape.

use std::ops::{Range, RangeInclusive};

use super::ReadError;
use super::chain::Chain;
use super::records::{BATCH_BYTES, Record, Records, Source};

/// Yields rows of one contract each, with a fault on any whose cells may be out of place.
pub(super) struct Body {
    pub(super) source: Box<dyn Source>,
    /// Rows that were read while looking for the header, and how many of them are dealt with.
    pub(super) top: (Records, usize),
    pub(super) header: Vec<String>,
    /// The columns that may hold values.
    pub(super) used: Range<usize>,
    /// How many cells a row may have.
    pub(super) widths: RangeInclusive<usize>,
    pub(super) chain: Option<Chain>,
    /// The column of the type, in a file that also lists futures.
    pub(super) futures_in: Option<usize>,
    pub(super) has_futures: bool,
    /// The line with which a download signs off.
    pub(super) footer: Option<String>,
    pub(super) place: &'static str,
    pub(super) warnings: Vec<String>,
}

impl Body {
    /// Adds rows to `records` until it has `rows` of them or is full, or the file ends.
    pub(super) fn fill(&mut self, records: &mut Records, rows: usize) -> Result<(), ReadError> {
        let mut two_sided = Records::default();
        while records.len() < rows && records.bytes() < BATCH_BYTES {
            let into = if self.chain.is_some() { &mut two_sided } else { &mut *records };
            if !self.read(into)? {
                break;
            }
            if let Some(chain) = &self.chain {
                chain.unfold(two_sided.get(0), records);
                two_sided.pop_row();
            }
        }
        Ok(())
    }

    fn read(&mut self, records: &mut Records) -> Result<bool, ReadError> {
        loop {
            let (top, next) = &mut self.top;
            if *next < top.len() {
                records.push_copy(top.get(*next));
                *next += 1;
            } else if !self.source.read(records)? {
                return Ok(false);
            }
            let row = records.get(records.len() - 1);
            if self.is_no_contract(row) {
                records.pop_row();
                continue;
            }
            if let Some(fault) = self.misshapen(row) {
                records.fail_row(fault);
            }
            return Ok(true);
        }
    }

    /// A future, a row of blanks or dashes, a comment, a code fence, a footer, a totals row, or the
    /// header again where files were joined.
    fn is_no_contract(&mut self, row: Record<'_>) -> bool {
        if self.futures_in.is_some_and(|it| it < row.len() && matches!(row.cell(it), "" | "XX")) {
            if !std::mem::replace(&mut self.has_futures, true) {
                self.warnings.push("the rows that are futures are left out".into());
            }
            return true;
        }
        let first = row.cell(self.used.start);
        if first.starts_with(|c: char| c.is_ascii_digit()) {
            return false;
        }
        let is_footer =
            |cell: &&str| cell.starts_with("Downloaded from ") && cell.contains(" as of ");
        if (first.is_empty() || is_footer(&first))
            && 2 * row.cells().filter(|cell| !cell.is_empty()).count() < self.header.len()
            && let Some(footer) = row.cells().find(is_footer)
        {
            self.footer = Some(footer.into());
            return true;
        }
        let is_total = ["total", "totals", "sum", "grand total"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(first));
        // A contract on a company called Total would fill the cells that cannot be added up.
        let says_type = || {
            row.cells().any(|cell| {
                ["call", "put", "c", "p"].iter().any(|it| it.eq_ignore_ascii_case(cell))
            })
        };
        if is_total && row.cells().any(str::is_empty) && !says_type() {
            self.warnings.push(format!(
                "{} {} is a totals row, and is left out",
                self.place,
                row.number()
            ));
            return true;
        }
        let is_remark = || {
            row.cells().skip(1).all(str::is_empty)
                && (first.starts_with("# ") || first.starts_with("```") || first == "\u{1a}")
        };
        let is_header =
            || row.cells().map(|cell| cell.trim_start_matches('\u{feff}')).eq(&self.header);
        let is_rule = || {
            row.fault().is_none()
                && row.cells().all(|cell| cell.bytes().all(|it| b"-:".contains(&it)))
        };
        is_rule() || is_remark() || is_header()
    }

    fn misshapen(&self, row: Record<'_>) -> Option<String> {
        let (cells, expected) = (row.len(), *self.widths.start());
        if cells < expected {
            return Some(format!(
                "it has {cells} of the header's {expected} cells, so values may be in the wrong columns; give every cell, even an empty one"
            ));
        }
        let is_stray = |column: &usize| !row.cell(*column).is_empty();
        let stray = (0..self.used.start).chain(self.used.end..cells).find(is_stray);
        if cells > *self.widths.end() || stray.is_some_and(|column| column >= self.header.len()) {
            return Some(format!(
                "it has {cells} cells and the header has {}; put quotes around any value that holds the separator, such as \"1,234.5\"",
                self.header.len()
            ));
        }
        stray.map(|column| {
            format!("cell {} has a value, and its column has no name; name the column", column + 1)
        })
    }
}
