//! Reads a table whole, as the one chain that `fit` and `implied --parity` work on.

use thetagrid_surface::FitError;
use thetagrid_tables::{Batch, ChainRow, ChainRows, Field, Reader, Row};

use crate::flags::{BookFlags, Job, OutputFlags};
use crate::outcome::{Fatal, warn};

/// The most rows that are held in memory.
const MOST_ROWS: usize = 3_000_000;

/// `--underlying`.
#[derive(clap::Args)]
pub(crate) struct PickFlag {
    /// The underlying to use, in a chain of several; --date picks among several dates
    #[arg(long, value_name = "NAME", help_heading = "Reading a file")]
    pub(crate) underlying: Option<String>,
}

pub(crate) struct ChainFile {
    pub(crate) reader: Reader,
    batches: Vec<Batch>,
    pub(crate) gathered: ChainRows,
    /// What has been said of it on standard error.
    pub(crate) warnings: Vec<String>,
}

impl ChainFile {
    pub(crate) fn read<J: Job>(
        book: &BookFlags<J>,
        pick: &PickFlag,
        output: &OutputFlags,
    ) -> Result<Self, Fatal> {
        let path =
            book.file().ok_or("name the file of an option chain, or - for standard input")?;
        let (mut reader, mut batches, mut count) = (book.reader(output, false)?, Vec::new(), 0);
        while let Some(batch) = reader.next_batch(1 << 14)? {
            count += batch.rows().len();
            if count > MOST_ROWS {
                let remedy = "keep the rows of one underlying and one date";
                return Err(format!(
                    "{}: it has more than the limit of {MOST_ROWS} rows; {remedy}",
                    path.display()
                )
                .into());
            }
            batches.push(batch);
        }
        let mut warnings = reader.take_warnings();
        warnings.iter().for_each(warn);
        let rows: Vec<Row<'_>> = batches.iter().flat_map(Batch::rows).collect();
        let row = |index: usize| Ok((rows[index].fields()?, rows[index].underlying()));
        let gathered =
            ChainRows::gather(count, row, pick.underlying.as_deref(), book.flag(Field::Date))
                .map_err(|error| format!("{}: {error}", path.display()))?;
        gathered.warnings().iter().for_each(warn);
        warnings.extend_from_slice(gathered.warnings());
        Ok(Self { reader, batches, gathered, warnings })
    }

    /// Why the chain cannot be fitted. Rows that could not be read may be the cause.
    pub(crate) fn refusal(&self, error: FitError) -> Fatal {
        let mut faults = self.rows().filter_map(|it| it.1.err());
        if let Some(first) = faults.next() {
            warn(format!("{} rows cannot be read, starting with {first}", 1 + faults.count()));
        }
        error.into()
    }

    /// The rows that were picked, each with its place in the chain or else its status.
    pub(crate) fn rows(&self) -> impl Iterator<Item = (Row<'_>, Result<usize, String>)> {
        let rows = self.batches.iter().flat_map(Batch::rows).zip(self.gathered.rows());
        rows.filter_map(|(row, fate)| match fate {
            ChainRow::Quote(index) => Some((row, Ok(*index))),
            ChainRow::Faulty(fault) => Some((row, Err(row.locate(fault.field(), fault)))),
            _ => None,
        })
    }
}
