//! Rows as a Parquet file, in row groups of one Snappy page to a column.
//!
//! A column has one type throughout, and the last row may be the one that makes it text. So the
//! rows wait in a temporary file until all have been seen.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};

use jiff::civil::Date;
use tempfile::SpooledTempFile;

use super::Cell;
use super::cell::is_json_number;
use crate::parquet::thrift::Node::{self, Bytes, I32, I64, List, Struct};
use crate::parquet::thrift::push_varint;
use crate::parquet::{MAGIC, OPTIONAL, codec, converted, encoding, page, physical};

/// The rows' bytes that are kept in memory, both in the spool and in a row group.
const HELD_BYTES: usize = 8 << 20;

/// What a cell can be stored as. A column takes the narrowest that holds all its cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Null,
    Integer,
    Double,
    Date,
    Text,
}

impl Kind {
    const ALL: [Self; 5] = [Self::Null, Self::Integer, Self::Double, Self::Date, Self::Text];

    fn of(text: &str) -> Self {
        match text.parse::<i64>() {
            _ if text.is_empty() => Self::Null,
            Ok(integer) if integer.to_string() == text => Self::Integer,
            _ if is_json_number(text) => Self::Double,
            _ => Self::of_text(text),
        }
    }

    fn of_text(text: &str) -> Self {
        let is_date =
            text.len() == 10 && text.as_bytes()[4] == b'-' && text.parse::<Date>().is_ok();
        if is_date { Self::Date } else { Self::Text }
    }

    fn or(self, other: Self) -> Self {
        match (self.min(other), self.max(other)) {
            (Self::Integer | Self::Double, Self::Date) => Self::Text,
            (_, wider) => wider,
        }
    }

    /// The physical type and its annotation. A column of nulls is one of numbers, as in pandas.
    fn stored(self) -> (i64, Option<i64>) {
        match self {
            Self::Integer => (physical::INT64, None),
            Self::Null | Self::Double => (physical::DOUBLE, None),
            Self::Date => (physical::INT32, Some(converted::DATE)),
            Self::Text => (physical::BYTE_ARRAY, Some(converted::UTF8)),
        }
    }
}

/// Spells a cell for a [`Draft`]: its kind, the length of its text, and the text.
pub(super) fn spell(cell: Cell<'_>, out: &mut Vec<u8>) {
    let mut push = |kind: Kind, text: &str| {
        out.push(kind as u8);
        out.extend_from_slice(&(text.len() as u32).to_le_bytes());
        out.extend_from_slice(text.as_bytes());
    };
    match cell {
        Cell::Empty => push(Kind::Null, ""),
        Cell::Number(value) | Cell::Rough(value) => {
            push(Kind::Double, zmij::Buffer::new().format(value))
        }
        Cell::Count(count) => push(Kind::of(&count.to_string()), &count.to_string()),
        Cell::Text(text) => push(Kind::of_text(text), text),
        Cell::Given(text) => push(Kind::of(text), text),
    }
}

/// Reads one spelt cell into `text`.
fn read_cell(input: &mut impl Read, text: &mut Vec<u8>) -> io::Result<Kind> {
    let mut head = [0; 5];
    input.read_exact(&mut head)?;
    let [kind, length @ ..] = head;
    text.resize(u32::from_le_bytes(length) as usize, 0);
    input.read_exact(text)?;
    Ok(Kind::ALL[usize::from(kind)])
}

/// A file in the making.
#[derive(Debug)]
pub(super) struct Draft {
    columns: Vec<(String, Kind)>,
    spool: BufWriter<SpooledTempFile>,
}

/// One column of a row group: a bit for each value that is there, and the values.
#[derive(Clone, Default)]
struct Page {
    present: Vec<u8>,
    values: Vec<u8>,
}

impl Draft {
    pub(super) fn new(names: &[impl AsRef<str>]) -> Self {
        let columns = names.iter().map(|name| (name.as_ref().into(), Kind::Null)).collect();
        Self { columns, spool: BufWriter::new(SpooledTempFile::new(HELD_BYTES)) }
    }

    /// Adds whole rows of spelt cells.
    pub(super) fn add(&mut self, mut rows: &[u8]) -> io::Result<()> {
        self.spool.write_all(rows)?;
        let mut text = Vec::new();
        while !rows.is_empty() {
            for (_, kind) in &mut self.columns {
                *kind = kind.or(read_cell(&mut rows, &mut text)?);
            }
        }
        Ok(())
    }

    pub(super) fn write(self, sink: &mut dyn Write) -> io::Result<()> {
        let mut spool = self.spool.into_inner().map_err(io::IntoInnerError::into_error)?;
        spool.rewind()?;
        let mut spool = BufReader::new(spool);
        sink.write_all(MAGIC)?;
        let (mut groups, mut total, mut offset) = (Vec::new(), 0, MAGIC.len() as i64);
        while !spool.fill_buf()?.is_empty() {
            let (rows, pages) = row_group(&self.columns, &mut spool)?;
            let (start, mut chunks) = (offset, Vec::new());
            for ((name, kind), page) in self.columns.iter().zip(pages) {
                let (bytes, plain_size) = page.stored(rows)?;
                sink.write_all(&bytes)?;
                let metadata = Struct(vec![
                    (1, code(kind.stored().0)),
                    (2, List(vec![code(encoding::PLAIN), code(encoding::RLE)])),
                    (3, List(vec![Bytes(name.as_bytes())])),
                    (4, code(codec::SNAPPY)),
                    (5, I64(rows as i64)),
                    (6, I64(plain_size as i64)),
                    (7, I64(bytes.len() as i64)),
                    (9, I64(offset)),
                ]);
                chunks.push(Struct(vec![(2, I64(0)), (3, metadata)]));
                offset += bytes.len() as i64;
            }
            groups.push(Struct(vec![
                (1, List(chunks)),
                (2, I64(offset - start)),
                (3, I64(rows as i64)),
            ]));
            total += rows as i64;
        }

        let root = Struct(vec![(4, Bytes(b"schema")), (5, I32(self.columns.len() as i32))]);
        let elements = self.columns.iter().map(|(name, kind)| {
            let (physical, annotation) = kind.stored();
            let mut fields =
                vec![(1, code(physical)), (3, code(OPTIONAL)), (4, Bytes(name.as_bytes()))];
            fields.extend(annotation.map(|annotation| (6, code(annotation))));
            Struct(fields)
        });
        let schema = List([root].into_iter().chain(elements).collect());
        let maker = Bytes(concat!("thetagrid version ", env!("CARGO_PKG_VERSION")).as_bytes());
        let mut footer = Vec::new();
        Struct(vec![(1, I32(1)), (2, schema), (3, I64(total)), (4, List(groups)), (6, maker)])
            .write(&mut footer);
        sink.write_all(&[&footer, &(footer.len() as u32).to_le_bytes()[..], MAGIC].concat())
    }
}

fn code(code: i64) -> Node<'static> {
    I32(code as i32)
}

/// The next rows of the spool, by column.
fn row_group(
    columns: &[(String, Kind)],
    spool: &mut impl BufRead,
) -> io::Result<(usize, Vec<Page>)> {
    let (mut pages, mut text) = (vec![Page::default(); columns.len()], Vec::new());
    let (mut rows, mut bytes) = (0, 0);
    while bytes < HELD_BYTES && !spool.fill_buf()?.is_empty() {
        for (page, &(_, kind)) in pages.iter_mut().zip(columns) {
            page.present.resize(rows / 8 + 1, 0);
            if read_cell(spool, &mut text)? != Kind::Null {
                page.present[rows / 8] |= 1 << (rows % 8);
                page.push(kind, &String::from_utf8_lossy(&text))
                    .ok_or(io::ErrorKind::InvalidData)?;
            }
            bytes += text.len() + 4;
        }
        rows += 1;
    }
    Ok((rows, pages))
}

impl Page {
    fn push(&mut self, kind: Kind, text: &str) -> Option<()> {
        match kind {
            Kind::Integer => self.values.extend(text.parse::<i64>().ok()?.to_le_bytes()),
            Kind::Null | Kind::Double => {
                self.values.extend(text.parse::<f64>().ok()?.to_le_bytes())
            }
            Kind::Date => {
                let since = text.parse::<Date>().ok()?.duration_since(Date::constant(1970, 1, 1));
                self.values.extend(((since.as_hours() / 24) as i32).to_le_bytes());
            }
            Kind::Text => {
                self.values.extend((text.len() as u32).to_le_bytes());
                self.values.extend_from_slice(text.as_bytes());
            }
        }
        Some(())
    }

    /// The page with its header, and their size before compression.
    fn stored(self, rows: usize) -> io::Result<(Vec<u8>, usize)> {
        // The levels are one packed run.
        let mut levels = Vec::new();
        push_varint((self.present.len() as u64) << 1 | 1, &mut levels);
        levels.extend(self.present);
        let plain = [&(levels.len() as u32).to_le_bytes()[..], &levels, &self.values].concat();
        let packed = snap::raw::Encoder::new().compress_vec(&plain)?;
        let details = Struct(vec![
            (1, I32(rows as i32)),
            (2, code(encoding::PLAIN)),
            (3, code(encoding::RLE)),
            (4, code(encoding::RLE)),
        ]);
        let [size, packed_size] = [&plain, &packed].map(|bytes| I32(bytes.len() as i32));
        let mut bytes = Vec::new();
        Struct(vec![(1, code(page::DATA)), (2, size), (3, packed_size), (5, details)])
            .write(&mut bytes);
        let plain_size = bytes.len() + plain.len();
        bytes.extend(packed);
        Ok((bytes, plain_size))
    }
}
