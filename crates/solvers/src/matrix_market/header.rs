//! The banner and the size line.

use super::{
    ReadError,
    lines::{Lines, quoted},
};

const BANNER: &str = "%%MatrixMarket matrix coordinate real general";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// Row, column and value on each line.
    Coordinate,
    /// Row and column on each line. Every value is 1.
    Pattern,
    /// One value on each line, column after column.
    Array,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Storage {
    General,
    Symmetric,
    Skew,
}

pub(super) struct Header {
    pub(super) layout: Layout,
    pub(super) storage: Storage,
    pub(super) rows: usize,
    pub(super) columns: usize,
    /// The lines of data to come.
    pub(super) entries: u128,
}

impl Header {
    pub(super) fn read(lines: &mut Lines<'_>) -> Result<Self, ReadError> {
        let (layout, storage) = banner(lines)?;
        if !lines.advance_to_data()? {
            return Err(lines.error("the file is truncated: it ends before its size line"));
        }
        let [rows, columns, entries] = if layout == Layout::Array {
            let [rows, columns] = lines.words("the size line, `rows columns`")?;
            [rows, columns, "0"]
        } else {
            lines.words("the size line, `rows columns entries`")?
        };
        let (rows, columns) =
            (lines.count(rows, "row count")?, lines.count(columns, "column count")?);
        if storage != Storage::General && rows != columns {
            return Err(lines
                .error(format!("a rectangular matrix, {rows} x {columns}, cannot be symmetric")));
        }
        let places = rows as u128 * columns as u128;
        let entries = match (layout, storage) {
            (Layout::Array, Storage::General) => places,
            (Layout::Array, Storage::Symmetric) => (places + rows as u128) / 2,
            (Layout::Array, Storage::Skew) => (places - rows as u128) / 2,
            _ => lines.count(entries, "entry count")? as u128,
        };
        Ok(Self { layout, storage, rows, columns, entries })
    }

    /// The first row of column j that an array file holds.
    pub(super) fn first_row(&self, j: usize) -> usize {
        match self.storage {
            Storage::General => 0,
            Storage::Symmetric => j,
            Storage::Skew => j + 1,
        }
    }
}

fn banner(lines: &mut Lines<'_>) -> Result<(Layout, Storage), ReadError> {
    let text = loop {
        if !lines.advance()? {
            return Err(lines.error(format!("the file is empty, or has no banner like `{BANNER}`")));
        }
        let text = lines.text().to_ascii_lowercase();
        if let Some(rest) = text.trim_start_matches(['%', ' ']).strip_prefix("matrixmarket") {
            break rest.to_owned();
        }
        if !text.starts_with('%') {
            let found = quoted(lines.text());
            return Err(lines.error(format!(
                "expected a Matrix Market banner like `{BANNER}`, but found {found}"
            )));
        }
    };
    let ["matrix", format, field, symmetry] = text.split_whitespace().collect::<Vec<_>>()[..]
    else {
        let found = quoted(lines.text());
        return Err(lines.error(format!("the banner should be like `{BANNER}`, but is {found}")));
    };
    let unknown =
        |word, choices| Err(lines.error(format!("the banner has {}; use {choices}", quoted(word))));
    let layout = match (format, field) {
        (_, "complex") => {
            return Err(lines.error("the matrix is complex; only real systems are solved"));
        }
        ("coordinate", "real" | "double" | "integer" | "unsigned-integer") => Layout::Coordinate,
        ("coordinate", "pattern") => Layout::Pattern,
        ("array", "real" | "double" | "integer" | "unsigned-integer") => Layout::Array,
        ("coordinate", _) => return unknown(field, "real, integer, unsigned-integer or pattern"),
        ("array", _) => {
            return unknown(field, "real, integer or unsigned-integer in an array file");
        }
        _ => return unknown(format, "coordinate or array"),
    };
    match symmetry {
        "general" => Ok((layout, Storage::General)),
        "symmetric" | "hermitian" => Ok((layout, Storage::Symmetric)),
        "skew-symmetric" => Ok((layout, Storage::Skew)),
        _ => unknown(symmetry, "general, symmetric or skew-symmetric"),
    }
}
