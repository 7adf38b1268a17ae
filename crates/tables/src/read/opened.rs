//! What every kind of file becomes once it is open.

use super::ReadError;
use super::records::{Records, Source};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FileKind {
    Delimited { leaves_commas_free: bool },
    JsonLines,
    Json,
    Workbook,
    Parquet,
}

impl FileKind {
    /// What a row's number counts.
    pub(super) fn place(self) -> &'static str {
        match self {
            Self::Delimited { .. } | Self::JsonLines => "line",
            Self::Json | Self::Parquet => "record",
            Self::Workbook => "row",
        }
    }
}

/// A file with its first rows in hand.
pub(super) struct Opened {
    pub(super) kind: FileKind,
    pub(super) top: Records,
    pub(super) rest: Box<dyn Source>,
    pub(super) warnings: Vec<String>,
    /// Whether it was compressed, so that its size on disk is not its length.
    pub(super) is_unpacked: bool,
}

/// The rest of a file that is all in its top.
pub(super) struct Exhausted;

impl Source for Exhausted {
    fn read(&mut self, _: &mut Records) -> Result<bool, ReadError> {
        Ok(false)
    }

    fn progress(&self, _: Option<u64>) -> Option<f64> {
        None
    }
}
