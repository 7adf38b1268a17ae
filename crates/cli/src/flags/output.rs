//! `--format` and `-o`.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use thetagrid_tables::{Format, Output, TableWriter};

use crate::outcome::Fatal;

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatName {
    Table,
    Csv,
    Json,
    #[cfg(feature = "parquet")]
    Parquet,
}

/// `--format` alone, for a command whose table always goes to standard output.
#[derive(clap::Args)]
pub(crate) struct FormatFlag {
    /// How to write the rows [default: table on a terminal, json or parquet for a file so named, else csv]
    #[arg(long, ignore_case = true, help_heading = "Output")]
    format: Option<FormatName>,
}

impl FormatFlag {
    /// A table on standard output. End it with `finish()?.commit()?`.
    pub(crate) fn table(&self, columns: &[impl AsRef<str>]) -> TableWriter<Output> {
        TableWriter::new(Output::stdout(), self.on_stdout(), columns)
    }

    /// Whether that table is for a person to read.
    pub(crate) fn is_table(&self) -> bool {
        self.on_stdout() == Format::Table
    }

    fn on_stdout(&self) -> Format {
        self.or(if io::stdout().is_terminal() { Format::Table } else { Format::Csv })
    }

    fn or(&self, default: Format) -> Format {
        self.format.map_or(default, |name| match name {
            FormatName::Table => Format::Table,
            FormatName::Csv => Format::Csv,
            FormatName::Json => Format::Json,
            #[cfg(feature = "parquet")]
            FormatName::Parquet => Format::Parquet,
        })
    }
}

/// `--format` and `-o`.
#[derive(clap::Args)]
pub(crate) struct OutputFlags {
    #[command(flatten)]
    format: FormatFlag,
    /// Write to this file, which appears whole or not at all
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

impl OutputFlags {
    /// `--format` alone, for a report that goes to standard output whatever `-o` names.
    pub(crate) fn format(&self) -> &FormatFlag {
        &self.format
    }

    /// Whether there is an `-o`, even `-o -`.
    pub(crate) fn is_given(&self) -> bool {
        self.output.is_some()
    }

    /// Whether the rows go to standard output, for a person to read.
    pub(crate) fn is_table_on_screen(&self) -> bool {
        self.path().is_none() && self.format.is_table()
    }

    /// Ends the output with a remark, if a person is reading. It never gets into CSV or JSON.
    pub(crate) fn remark(&self, text: &str) -> io::Result<()> {
        if self.format.is_table() {
            writeln!(io::stdout(), "\n{text}")
        } else if io::stdout().is_terminal() {
            writeln!(io::stderr(), "\n{text}")
        } else {
            Ok(())
        }
    }

    /// Refuses an output that would overwrite `input`.
    pub(crate) fn protect(&self, input: &Path) -> io::Result<()> {
        Output::ensure_distinct(self.path(), input)
    }

    /// The table that the flags ask for. End it with `finish()?.commit()?`.
    pub(crate) fn table(&self, columns: &[impl AsRef<str>]) -> Result<TableWriter<Output>, Fatal> {
        let Some(path) = self.path() else {
            let is_text =
                matches!(self.format.on_stdout(), Format::Table | Format::Csv | Format::Json);
            if !is_text && io::stdout().is_terminal() {
                return Err("Parquet is not for a terminal; give -o FILE.parquet".into());
            }
            return Ok(self.format.table(columns));
        };
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let default = match extension.as_str() {
            "json" => Format::Json,
            #[cfg(feature = "parquet")]
            "parquet" | "pq" => Format::Parquet,
            it if ["xlsx", "xls", "ods", "parquet", "svg", "png"].contains(&it) => {
                let path = path.display();
                return Err(format!(
                    "-o {path}: rows are not written as .{extension}; name a .csv or .json file"
                )
                .into());
            }
            _ => Format::Csv,
        };
        Ok(TableWriter::new(Output::create(path)?, self.format.or(default), columns))
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }
}
