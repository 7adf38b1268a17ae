//! Tells the kinds of file apart by their content, and reads the top of one.

use std::io::Read;

use super::delimited::Delimited;
use super::records::{BATCH_BYTES, Records, Source};
use super::text::Text;
use super::{ReadError, ReadOptions, json};
use crate::limits::MAX_TITLE_LINES;

/// The rows read ahead to find the header and the table's shape.
const TOP_ROWS: usize = 2 * MAX_TITLE_LINES;

/// What the formats that we do not read start with, and what to do instead.
const FOREIGN: [(&[u8], &str); 7] = [
    (
        b"\xd0\xcf\x11\xe0",
        "it is an old .xls workbook, or one with a password; save it as a plain .xlsx or as CSV",
    ),
    (b"\x1f\x8b", "it is compressed; unpack it, as in `gzip -dc FILE | thetagrid price -`"),
    (b"%PDF", "it is a PDF; export the table as CSV"),
    (b"PAR1", "it is a Parquet file; export the table as CSV"),
    (b"\x89PNG", "it is a picture; export the table as CSV"),
    (b"\xff\xfe\0\0", "it is UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "it is UTF-32; save it as UTF-8"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FileKind {
    Delimited { leaves_commas_free: bool },
    JsonLines,
    Json,
    Workbook,
}

impl FileKind {
    /// What a row's number counts.
    pub(super) fn place(self) -> &'static str {
        match self {
            Self::Delimited { .. } | Self::JsonLines => "line",
            Self::Json => "record",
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

pub(super) fn open(
    mut input: Box<dyn Read + Send>,
    options: &ReadOptions,
) -> Result<Opened, ReadError> {
    let mut head = Vec::new();
    (&mut input).take(512).read_to_end(&mut head)?;
    if let Some((_, remedy)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(ReadError::new(*remedy));
    }
    if head.starts_with(b"PK\x03\x04") {
        #[cfg(feature = "xlsx")]
        return super::workbook::open(head.as_slice().chain(input), options);
        #[cfg(not(feature = "xlsx"))]
        return Err(ReadError::new(
            "it is a workbook, and the feature `xlsx` is off; save it as CSV",
        ));
    }
    if options.sheet.is_some() {
        return Err(ReadError::new("--sheet picks a sheet of a workbook, and this is not one"));
    }

    let text = Text::new(head, input, options.encoding.as_deref())?;
    let (kind, mut rest): (_, Box<dyn Source>) = if json::is_json(text.window()) {
        let json = json::Json::new(text)?;
        (json.kind(), Box::new(json))
    } else {
        let delimited = Delimited::new(text, options)?;
        (
            FileKind::Delimited { leaves_commas_free: delimited.leaves_commas_free() },
            Box::new(delimited),
        )
    };
    let mut top = Records::default();
    while top.len() < TOP_ROWS && top.bytes() < BATCH_BYTES && rest.read(&mut top)? {}
    Ok(Opened { kind, top, rest, warnings: Vec::new() })
}
