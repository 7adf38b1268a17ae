//! Spells cells into bytes, apart from the writer so that it can be done on any thread.

use std::io::Write;
use std::sync::Arc;

use super::aligned::{NUMBER, TEXT};
use super::cell::{is_formula, is_json_number, rounded};
use super::{Cell, Format};

/// A run of rows of one table, already spelt. [`TableWriter::rows`](super::TableWriter::rows)
/// makes an empty one, which can be cloned.
#[derive(Clone, Debug)]
pub struct Rows {
    format: Format,
    /// For JSON, each column's quoted name and colon.
    keys: Arc<[Vec<u8>]>,
    bytes: Vec<u8>,
    column: usize,
}

impl Rows {
    pub(super) fn new(format: Format, columns: &[impl AsRef<str>]) -> Self {
        let key = |name: &str| {
            let mut key = Vec::new();
            json_string(name, &mut key);
            key.push(b':');
            key
        };
        let keys = columns.iter().map(|name| key(name.as_ref())).collect();
        Self { format, keys, bytes: Vec::new(), column: 0 }
    }

    pub(super) fn emptied(&self) -> Self {
        Self { format: self.format, keys: self.keys.clone(), bytes: Vec::new(), column: 0 }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Adds the next cell of the current row.
    ///
    /// # Panics
    /// If the row already has a cell for every column.
    pub fn push(&mut self, cell: Cell<'_>) {
        let key = &self.keys[self.column];
        match self.format {
            Format::Csv => {
                if self.column > 0 {
                    self.bytes.push(b',');
                }
                csv(cell, &mut self.bytes);
            }
            Format::Json => {
                self.bytes.extend_from_slice(if self.column > 0 { b"," } else { b",\n{" });
                self.bytes.extend_from_slice(key);
                json(cell, &mut self.bytes);
            }
            Format::Table => table(cell, &mut self.bytes),
            #[cfg(feature = "parquet")]
            Format::Parquet => super::parquet::spell(cell, &mut self.bytes),
        }
        self.column += 1;
    }

    /// Ends the current row, leaving any remaining cells empty.
    pub fn end_row(&mut self) {
        while self.column < self.keys.len() {
            self.push(Cell::Empty);
        }
        match self.format {
            Format::Csv | Format::Table => self.bytes.push(b'\n'),
            Format::Json => self.bytes.push(b'}'),
            #[cfg(feature = "parquet")]
            Format::Parquet => {}
        }
        self.column = 0;
    }

    /// Ends the current row with `text` in its last cell, leaving any before it empty.
    #[doc(hidden)]
    pub fn end_row_with(&mut self, text: &str) {
        while self.column + 1 < self.keys.len() {
            self.push(Cell::Empty);
        }
        self.push(Cell::Text(text));
        self.end_row();
    }

    /// Starts a row with `cells` cells that are already spelt as CSV, if that is the format.
    pub(crate) fn try_start_with_csv(&mut self, line: &str, cells: usize) -> bool {
        let fits = self.format == Format::Csv && self.column == 0;
        if fits {
            self.bytes.extend_from_slice(line.as_bytes());
            self.column = cells;
        }
        fits
    }
}

impl<'a> Extend<Cell<'a>> for Rows {
    #[inline]
    fn extend<I: IntoIterator<Item = Cell<'a>>>(&mut self, cells: I) {
        cells.into_iter().for_each(|cell| self.push(cell));
    }
}

/// The shortest digits that read back as `value`.
#[inline]
fn shortest(value: f64, out: &mut Vec<u8>) {
    let mut buffer = zmij::Buffer::new();
    let ([digits @ .., b'.', b'0'] | digits) = buffer.format(value).as_bytes();
    out.extend_from_slice(digits);
}

#[inline(always)]
fn csv(cell: Cell<'_>, out: &mut Vec<u8>) {
    match cell {
        Cell::Empty => {}
        Cell::Number(value) | Cell::Rough(value) => shortest(value, out),
        Cell::Count(count) => out.extend_from_slice(count.to_string().as_bytes()),
        Cell::Text(text) | Cell::Given(text) => csv_text(text, out),
    }
}

fn csv_text(text: &str, out: &mut Vec<u8>) {
    // Semicolons and tabs too: a spreadsheet that splits on them would find new cells to run.
    let quoted = text.bytes().any(|b| matches!(b, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t'));
    if quoted {
        out.push(b'"');
    }
    if is_formula(text) {
        out.push(b'\'');
    }
    if quoted {
        out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        out.push(b'"');
    } else {
        out.extend_from_slice(text.as_bytes());
    }
}

fn json(cell: Cell<'_>, out: &mut Vec<u8>) {
    match cell {
        Cell::Number(value) | Cell::Rough(value) if value.is_finite() => shortest(value, out),
        Cell::Empty | Cell::Number(_) | Cell::Rough(_) | Cell::Given("") => {
            out.extend_from_slice(b"null");
        }
        Cell::Count(count) => out.extend_from_slice(count.to_string().as_bytes()),
        Cell::Given(text) if is_json_number(text) => out.extend_from_slice(text.as_bytes()),
        Cell::Text(text) | Cell::Given(text) => json_string(text, out),
    }
}

fn json_string(text: &str, out: &mut Vec<u8>) {
    serde_json::to_writer(out, text)
        .expect("a string always serialises, and a Vec always takes it");
}

/// A marker of the cell's kind and then its text, for the [`Aligner`](super::Aligner).
fn table(cell: Cell<'_>, out: &mut Vec<u8>) {
    let written = match cell {
        Cell::Empty => write!(out, "{TEXT}"),
        Cell::Number(value) => write!(out, "{NUMBER}{}", rounded(value, 10, 1e-5..1e12)),
        Cell::Rough(value) => write!(out, "{NUMBER}{}", rounded(value, 3, 1e-3..1e6)),
        Cell::Count(count) => write!(out, "{NUMBER}{count}"),
        Cell::Given(text) if is_json_number(text) => write!(out, "{NUMBER}{text}"),
        // Control characters would be commands to the terminal.
        Cell::Text(text) | Cell::Given(text) => {
            write!(out, "{TEXT}{}", text.replace(char::is_control, " "))
        }
    };
    written.expect("a Vec takes every write");
}
