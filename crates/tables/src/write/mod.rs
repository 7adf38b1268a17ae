//! The one table writer: aligned text, CSV, JSON or Parquet, to a stream or to a file that appears whole.

mod aligned;
mod cell;
mod greeks;
mod output;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;

use std::io::{self, Write};

use aligned::Aligner;
pub use cell::Cell;
pub(crate) use cell::is_formula;
pub use greeks::GreekColumns;
pub use output::Output;
pub use rows::Rows;

/// How a table is spelt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns of rounded numbers, for reading.
    Table,
    /// Comma-separated values, at full precision.
    Csv,
    /// An array of row objects, at full precision.
    Json,
    /// Typed columns, written when the table is finished.
    #[cfg(feature = "parquet")]
    Parquet,
}

/// Rows given one at a time are passed on once they fill this many bytes.
const PENDING_BYTES: usize = 1 << 16;

/// Writes a table a row at a time, or in runs of [`Rows`] that were spelt on other threads.
///
/// ```
/// use thetagrid_tables::{Cell, Format, TableWriter};
///
/// let mut table = TableWriter::new(Vec::new(), Format::Csv, &["note", "price"]);
/// table.write_row([Cell::Text("=1+1"), Cell::Number(-0.25)])?;
/// assert_eq!(table.finish()?, b"note,price\n'=1+1,-0.25\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct TableWriter<W: Write> {
    sink: W,
    format: Format,
    pending: Rows,
    aligner: Aligner,
    #[cfg(feature = "parquet")]
    draft: parquet::Draft,
    has_rows: bool,
}

impl<W: Write> TableWriter<W> {
    /// A table with these column names.
    pub fn new(sink: W, format: Format, columns: &[impl AsRef<str>]) -> Self {
        let mut pending = Rows::new(format, columns);
        if matches!(format, Format::Table | Format::Csv) {
            pending.extend(columns.iter().map(|name| Cell::Text(name.as_ref())));
            pending.end_row();
        }
        Self {
            sink,
            format,
            pending,
            aligner: Aligner::default(),
            #[cfg(feature = "parquet")]
            draft: parquet::Draft::new(columns),
            has_rows: false,
        }
    }

    /// Adds one row, of one cell for each column.
    pub fn write_row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> io::Result<()> {
        self.pending.extend(cells);
        self.pending.end_row();
        if self.pending.bytes().len() >= PENDING_BYTES { self.write_pending() } else { Ok(()) }
    }

    /// An empty run of rows of this table, to fill and then give to [`write_rows`](Self::write_rows).
    pub fn rows(&self) -> Rows {
        self.pending.emptied()
    }

    /// Adds a run of rows.
    pub fn write_rows(&mut self, rows: &Rows) -> io::Result<()> {
        self.write_pending()?;
        self.write_bytes(rows.bytes())
    }

    /// Ends the table and hands back its sink.
    pub fn finish(mut self) -> io::Result<W> {
        self.write_pending()?;
        match self.format {
            Format::Table => self.aligner.flush(&mut self.sink)?,
            Format::Csv => {}
            #[cfg(feature = "parquet")]
            Format::Parquet => self.draft.write(&mut self.sink)?,
            Format::Json => self.sink.write_all(if self.has_rows { b"\n]\n" } else { b"[]\n" })?,
        }
        self.sink.flush()?;
        Ok(self.sink)
    }

    fn write_pending(&mut self) -> io::Result<()> {
        let empty = self.pending.emptied();
        let pending = std::mem::replace(&mut self.pending, empty);
        self.write_bytes(pending.bytes())
    }

    fn write_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        let is_first = !std::mem::replace(&mut self.has_rows, true);
        match self.format {
            Format::Table => self.aligner.write(bytes, &mut self.sink),
            #[cfg(feature = "parquet")]
            Format::Parquet => self.draft.add(bytes),
            // Every object comes with a comma before it, since a run does not know its place.
            Format::Json if is_first => {
                self.sink.write_all(b"[")?;
                self.sink.write_all(&bytes[1..])
            }
            Format::Csv | Format::Json => self.sink.write_all(bytes),
        }
    }
}
