//! `--plot`.

use std::io::Write;
use std::path::{Path, PathBuf};

use thetagrid_studies::plot::{Figure, Format};
use thetagrid_tables::Output;

use super::OutputFlags;
use crate::outcome::Fatal;

#[derive(clap::Args)]
pub(crate) struct PlotFlag {
    /// Also draw the results, to a .svg or .png file
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    plot: Option<PathBuf>,
}

/// A picture's file, opened before the work so that a bad path fails early.
pub(crate) struct Picture {
    format: Format,
    file: Output,
}

impl PlotFlag {
    /// The picture, if one was asked for and it would overwrite neither `input` nor `output`.
    pub(crate) fn open(
        &self,
        input: Option<&Path>,
        output: &OutputFlags,
    ) -> Result<Option<Picture>, Fatal> {
        let Some(path) = &self.plot else { return Ok(None) };
        let format = Format::from_path(path)?;
        if let Some(input) = input {
            Output::ensure_distinct(Some(path), input)?;
        }
        output.protect(path)?;
        Ok(Some(Picture { format, file: Output::create(path)? }))
    }
}

impl Picture {
    pub(crate) fn save(mut self, figure: impl Into<Figure>) -> Result<(), Fatal> {
        self.file.write_all(&figure.into().render(self.format)?)?;
        Ok(self.file.commit()?)
    }
}
