//! Tells the kinds of file apart by their content, and reads the top of one.

use std::fs::File;
use std::io::{self, Cursor, Read};

use super::delimited::Delimited;
use super::gzip::Gunzip;
use super::opened::{FileKind, Opened};
use super::records::{BATCH_BYTES, Records, Source};
use super::text::Text;
use super::{ReadError, ReadOptions, json};
use crate::limits::MAX_TITLE_LINES;

/// The rows read ahead to find the header and the table's shape.
const TOP_ROWS: usize = 2 * MAX_TITLE_LINES;

/// A download may be compressed once by its vendor and once more on the way.
const MAX_LAYERS: usize = 2;

/// What the formats that we do not read start with, and what to do instead.
const FOREIGN: [(&[u8], &str); 10] = [
    (
        b"\xd0\xcf\x11\xe0",
        "it is an old .xls workbook, or one with a password; save it as a plain .xlsx or as CSV",
    ),
    (b"\x28\xb5\x2f\xfd", "it is compressed; unpack it, as in `zstd -dc FILE | thetagrid price -`"),
    (b"\xfd7zXZ", "it is compressed; unpack it, as in `xz -dc FILE | thetagrid price -`"),
    (b"7z\xbc\xaf", "it is a 7-Zip archive; unpack it"),
    (b"ARROW1", "it is an Arrow or Feather file; save the table as Parquet or CSV"),
    (b"PARE", "it is an encrypted Parquet file; save it without encryption"),
    (b"%PDF", "it is a PDF; export the table as CSV"),
    (b"\x89PNG", "it is a picture; export the table as CSV"),
    (b"\xff\xfe\0\0", "it is UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "it is UTF-32; save it as UTF-8"),
];

/// Where bytes come from. Parquet is read from its end, which only a file has.
pub(super) enum Input {
    File(File),
    Stream(Box<dyn Read + Send>),
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.read(buffer),
            Self::Stream(stream) => stream.read(buffer),
        }
    }
}

pub(super) fn open(input: Input, options: &ReadOptions) -> Result<Opened, ReadError> {
    unpack(input, options, 0)
}

/// Opens a file that was found inside so many `layers` of compression.
fn unpack(mut input: Input, options: &ReadOptions, layers: usize) -> Result<Opened, ReadError> {
    let mut head = Vec::new();
    (&mut input).take(512).read_to_end(&mut head)?;
    if let Some((_, remedy)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(ReadError::new(*remedy));
    }
    if layers > MAX_LAYERS {
        return Err(ReadError::new("it is compressed over and over; unpack it"));
    }
    if head.starts_with(b"\x1f\x8b") {
        let inner = Input::Stream(Box::new(Gunzip::new(Cursor::new(head).chain(input))));
        return unpack(inner, options, layers + 1);
    }
    if head.starts_with(b"PK\x03\x04") {
        #[cfg(feature = "xlsx")]
        return match super::archive::read(head.as_slice().chain(input))? {
            super::archive::Archive::Workbook(bytes) => super::workbook::open(&bytes, options),
            super::archive::Archive::Table(file) => unpack(Input::File(file), options, layers + 1),
        };
        #[cfg(not(feature = "xlsx"))]
        return Err(ReadError::new(
            "it is a workbook or a zip archive, and the feature `xlsx` is off; save it as CSV",
        ));
    }
    if options.sheet.is_some() {
        return Err(ReadError::new("--sheet picks a sheet of a workbook, and this is not one"));
    }
    if head.starts_with(b"PAR1") {
        return with_top(FileKind::Parquet, parquet(&head, input)?, layers);
    }

    let text = Text::new(head, Box::new(input), options.encoding.as_deref())?;
    let (kind, rest): (_, Box<dyn Source>) = if json::is_json(text.window()) {
        let json = json::Json::new(text, options)?;
        (json.kind(), Box::new(json))
    } else {
        let delimited = Delimited::new(text, options)?;
        (
            FileKind::Delimited { leaves_commas_free: delimited.leaves_commas_free() },
            Box::new(delimited),
        )
    };
    with_top(kind, rest, layers)
}

#[cfg(feature = "parquet")]
fn parquet(head: &[u8], input: Input) -> Result<Box<dyn Source>, ReadError> {
    let file = match input {
        Input::File(file) => file,
        Input::Stream(stream) => {
            let mut file = tempfile::tempfile()?;
            io::copy(&mut head.chain(stream), &mut file)?;
            file
        }
    };
    Ok(Box::new(super::parquet::Parquet::new(file)?))
}

#[cfg(not(feature = "parquet"))]
fn parquet(_: &[u8], _: Input) -> Result<Box<dyn Source>, ReadError> {
    Err(ReadError::new(
        "it is a Parquet file, and the feature `parquet` is off; export the table as CSV",
    ))
}

fn with_top(kind: FileKind, mut rest: Box<dyn Source>, layers: usize) -> Result<Opened, ReadError> {
    let mut top = Records::default();
    while top.len() < TOP_ROWS && top.bytes() < BATCH_BYTES && rest.read(&mut top)? {}
    Ok(Opened { kind, top, rest, warnings: Vec::new(), is_unpacked: layers > 0 })
}
