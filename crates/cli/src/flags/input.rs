//! The input file, and the flags that settle how it is read.

use std::path::{Path, PathBuf};

use thetagrid_tables::{DateOrder, DecimalMark, Field, Purpose, ReadOptions, Reader};

use super::{FieldFlags, Job, OutputFlags};
use crate::book::Book;
use crate::outcome::Fatal;

#[derive(Clone, Copy, clap::ValueEnum)]
enum MarkName {
    #[value(alias = ".", alias = "dot")]
    Point,
    #[value(alias = ",")]
    Comma,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum OrderName {
    Dmy,
    Mdy,
}

/// What a user can say about a file.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading a file")]
pub(crate) struct ReadFlags {
    /// Read a field from the column with this name, a dotted path, or a place such as #3; repeatable
    #[arg(long, value_name = "FIELD=NAME", value_parser = mapping)]
    column: Vec<(Field, String)>,
    /// The unit of a column's bare numbers, such as expiry=days, yield=percent, strike=thousandths
    /// or quote=coins; repeatable
    #[arg(long, value_name = "FIELD=UNIT", value_parser = mapping)]
    unit: Vec<(Field, String)>,
    /// Pass this column through without reading it; repeatable
    #[arg(long, value_name = "NAME")]
    ignore: Vec<String>,
    /// The decimal mark, where the file does not show whether 1,234 is above a thousand
    #[arg(long, value_name = "MARK", ignore_case = true)]
    decimal: Option<MarkName>,
    /// The order of day and month, where the file does not show what 03/04/2027 means
    #[arg(long, value_name = "ORDER", ignore_case = true)]
    date_order: Option<OrderName>,
    /// The code page of text that is not Unicode, such as windows-1251 [default: windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The sheet of a workbook [default: the first with a header]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

fn mapping(text: &str) -> Result<(Field, String), String> {
    let (ours, theirs) = text
        .split_once('=')
        .ok_or("write FIELD=NAME or FIELD=UNIT, as in strike=Level or expiry=days")?;
    let field = Field::from_name(ours).ok_or_else(|| match Field::from_name(theirs) {
        Some(field) => format!("the field goes first: {field}={ours}"),
        None => format!("{ours} is not a field; --help lists them as flags"),
    })?;
    Ok((field, theirs.trim().to_owned()))
}

impl ReadFlags {
    pub(crate) fn options(&self, purpose: Purpose) -> ReadOptions {
        let mut options = ReadOptions::new(purpose);
        options =
            self.column.iter().fold(options, |it, (field, name)| it.with_column(*field, name));
        options = self.unit.iter().fold(options, |it, (field, unit)| it.with_unit(*field, unit));
        options = self.ignore.iter().fold(options, ReadOptions::with_ignored);
        options = self.encoding.iter().fold(options, ReadOptions::with_encoding);
        options = self.sheet.iter().fold(options, ReadOptions::with_sheet);
        options = match self.decimal {
            Some(MarkName::Point) => options.with_decimal(DecimalMark::Point),
            Some(MarkName::Comma) => options.with_decimal(DecimalMark::Comma),
            None => options,
        };
        match self.date_order() {
            Some(order) => options.with_date_order(order),
            None => options,
        }
    }

    pub(crate) fn date_order(&self) -> Option<DateOrder> {
        self.date_order.map(|name| match name {
            OrderName::Dmy => DateOrder::DayFirst,
            OrderName::Mdy => DateOrder::MonthFirst,
        })
    }

    /// Refuses the flags that mean nothing without a file.
    pub(crate) fn refuse_without_file(&self) -> Result<(), Fatal> {
        let given = [
            ("--column", !self.column.is_empty()),
            ("--unit", !self.unit.is_empty()),
            ("--ignore", !self.ignore.is_empty()),
            ("--decimal", self.decimal.is_some()),
            ("--encoding", self.encoding.is_some()),
            ("--sheet", self.sheet.is_some()),
        ];
        match given.iter().find(|flag| flag.1) {
            Some((flag, _)) => {
                Err(format!("{flag} says how to read a file, and none is named").into())
            }
            None => Ok(()),
        }
    }
}

/// A file of rows, or one row from flags, for the command `J`.
#[derive(clap::Args)]
pub(crate) struct BookFlags<J: Job> {
    /// A CSV, JSON, Parquet or .xlsx file, gzipped or not, or - for standard input. Flags fill its missing
    /// columns and empty cells; without a file, they give one contract
    file: Option<PathBuf>,
    #[command(flatten)]
    fields: FieldFlags<J>,
    #[command(flatten)]
    read: ReadFlags,
}

impl<J: Job> BookFlags<J> {
    pub(crate) fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The flag for `field`, as it was spelt.
    pub(crate) fn flag(&self, field: Field) -> Option<&str> {
        self.fields.fields().text(field)
    }

    /// Opens the book, unless `output` would overwrite it.
    pub(crate) fn open(&self, output: &OutputFlags) -> Result<Book, Fatal> {
        self.reader(output, true).map(Book::new)
    }

    /// As [`open`](Self::open). Without `needs_market`, the rows may lack a spot, a rate and a vol.
    pub(crate) fn reader(&self, output: &OutputFlags, needs_market: bool) -> Result<Reader, Fatal> {
        let options = self.fields.as_defaults(self.read.options(J::PURPOSE));
        let options = if needs_market { options } else { options.without_market() };
        Ok(match self.file() {
            Some(path) => {
                output.protect(path)?;
                Reader::open(path, &options)?
            }
            None => {
                self.read.refuse_without_file()?;
                Reader::of_defaults(&options)?
            }
        })
    }
}
