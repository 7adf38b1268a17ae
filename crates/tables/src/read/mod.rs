//! The one table reader. Bytes become text, text or a sheet becomes rows, a survey of the top
//! settles the layout, and the rest streams.

#[cfg(feature = "xlsx")]
mod archive;
mod body;
mod chain;
mod delimited;
mod disagreements;
mod error;
mod evidence;
mod gzip;
mod header;
mod idle;
mod json;
#[cfg(feature = "xlsx")]
mod merged;
mod open;
mod opened;
mod options;
#[cfg(feature = "parquet")]
mod parquet;
mod records;
mod row;
mod sample;
mod surprises;
mod survey;
mod text;
mod titles;
mod units;
#[cfg(feature = "xlsx")]
mod workbook;

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use body::Body;
pub use error::ReadError;
use open::Input;
pub use options::ReadOptions;
use records::{BATCH_BYTES, Records};
pub use row::{Batch, Row};
use row::{Echo, Layout};

use crate::Columns;

/// Streams a book, a chain or a smile from CSV, JSON, JSON Lines, Parquet or `.xlsx`, gzipped or
/// not, whichever its content shows it to be.
/// The [crate's page](crate) has an example.
pub struct Reader {
    name: String,
    size: Option<u64>,
    layout: Arc<Layout>,
    /// The rows that the survey read, and how many of them have been handed out.
    sample: (Records, usize),
    body: Option<Body>,
    warnings: Vec<String>,
    last_size: (usize, usize, usize),
}

impl Reader {
    /// Opens the file at `path`, or standard input for `-`, and reads as far as its first rows.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Self::new(std::io::stdin(), "standard input", options);
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| ReadError::from(error).in_file(&name))?;
        let metadata = file.metadata().ok().filter(std::fs::Metadata::is_file);
        match metadata.map(|metadata| metadata.len()).filter(|&size| size > 0) {
            Some(size) => Self::survey(Input::File(file), Some(size), &name, options),
            None => Self::new(file, &name, options),
        }
    }

    /// Reads from any stream, which messages call `name`.
    pub fn new(
        input: impl Read + Send + 'static,
        name: &str,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        Self::survey(Input::Stream(Box::new(input)), None, name, options)
    }

    fn survey(
        input: Input,
        size: Option<u64>,
        name: &str,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let file = open::open(input, options).map_err(|error| error.in_file(name))?;
        let size = size.filter(|_| !file.is_unpacked);
        let (layout, sample, body) =
            survey::survey(file, options).map_err(|error| error.in_file(name))?;
        Ok(Self { size, ..Self::assemble(name, layout, sample, Some(body)) })
    }

    /// A table of one row that has the defaults as its columns: one contract, given by flags.
    pub fn of_defaults(options: &ReadOptions) -> Result<Self, ReadError> {
        let mut columns = Columns::of_defaults(options);
        columns.check_required(&Default::default())?;
        let mut row = Records::default();
        row.start_row(1);
        for (field, text) in &options.defaults {
            columns.names.push(field.name().into());
            row.push_cell(text, false);
        }
        let echoes = (0..columns.names.len()).map(Echo::Column).collect();
        let layout = Layout { columns, echoes, echoes_input: true, place: "", is_typed: false };
        Ok(Self::assemble("", layout, row, None))
    }

    fn assemble(name: &str, layout: Layout, sample: Records, body: Option<Body>) -> Self {
        let (warnings, layout) = (layout.columns.warnings.clone(), Arc::new(layout));
        Self {
            last_size: sample.size(),
            name: name.into(),
            size: None,
            layout,
            sample: (sample, 0),
            body,
            warnings,
        }
    }

    /// The file's columns, matched to fields.
    pub fn columns(&self) -> &Columns {
        &self.layout.columns
    }

    /// The columns that [`Row::echo`] fills, and then `results`. An input column that has a
    /// result's name gets the prefix `input_`, and one that repeats another's gets a number.
    pub fn output_columns(&self, results: &[&str]) -> Vec<String> {
        let echoed = self.layout.echoes.iter().map(|&echo| match echo {
            Echo::Column(column) => self.layout.columns.names[column].as_str(),
            Echo::Term(field) => field.name(),
        });
        let given: HashSet<&str> = echoed.clone().collect();
        let mut taken: HashSet<String> = results.iter().map(|&result| result.into()).collect();
        let distinct = |name: &str| {
            let stem = if results.contains(&name) { format!("input_{name}") } else { name.into() };
            let numbered = (2..).map(|number| format!("{stem}_{number}"));
            let is_free = |it: &String| {
                (it == name || !given.contains(it.as_str())) && taken.insert(it.clone())
            };
            [stem.clone()].into_iter().chain(numbered).find(is_free).unwrap_or_default()
        };
        echoed.map(distinct).chain(results.iter().map(|&result| result.into())).collect()
    }

    /// The next rows, about `rows` of them or fewer if they are very long, or `None` at the end.
    pub fn next_batch(&mut self, rows: usize) -> Result<Option<Batch>, ReadError> {
        let (rows, mut records) = (rows.max(1), Records::sized_like(self.last_size, rows));
        let (sample, next) = &mut self.sample;
        while *next < sample.len() && records.len() < rows && records.bytes() < BATCH_BYTES {
            records.push_copy(sample.get(*next));
            *next += 1;
        }
        if let Some(body) = &mut self.body {
            body.fill(&mut records, rows).map_err(|error| error.in_file(&self.name))?;
        }
        self.last_size = records.size();
        Ok((records.len() > 0).then(|| Batch { records, layout: self.layout.clone() }))
    }

    /// The warnings that have arisen since the last call, each led by the file's name.
    pub fn take_warnings(&mut self) -> Vec<String> {
        if let Some(body) = &mut self.body {
            self.warnings.append(&mut body.warnings);
            self.warnings.extend(body.source.take_warning());
        }
        self.warnings.drain(..).map(|warning| format!("{}: {warning}", self.name)).collect()
    }

    /// Roughly the share of the rows that has been handed out, if the file's length is known.
    pub fn progress(&self) -> Option<f64> {
        let share = |(records, next): &(Records, usize)| match records.len() {
            0 => 1.0,
            rows => *next as f64 / rows as f64,
        };
        let body = self.body.as_ref()?;
        let read = match self.layout.place {
            "row" => 1.0,
            _ => body.source.progress(self.size)?,
        };
        Some(read * share(&body.top) * share(&self.sample))
    }
}

impl std::fmt::Debug for Reader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reader").field("name", &self.name).finish_non_exhaustive()
    }
}
