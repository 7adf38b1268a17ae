//! A Parquet file as rows. It streams: of each column, one page and its dictionary are in memory.

mod arrow;
mod column;
mod decode;
mod schema;
mod spelling;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use column::{Chunk, Pages};
use schema::{Column, Leaf};

use super::ReadError;
use super::records::{Records, Source};
use crate::limits::{MAX_LINE_BYTES, MAX_PARQUET_FOOTER_BYTES, MAX_PARQUET_PAGE_BYTES};
use crate::parquet::MAGIC;
use crate::parquet::thrift::{Node, little_endian};

/// The file, and the memory that its decoded pages may still take.
struct Store {
    file: File,
    length: u64,
    allowance: usize,
}

impl Store {
    fn read(&mut self, start: u64, count: usize) -> Result<Vec<u8>, ReadError> {
        if start.saturating_add(count as u64) > self.length {
            return Err(damaged());
        }
        let mut bytes = vec![0; count];
        self.file.seek(SeekFrom::Start(start))?;
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

struct RowGroup {
    rows: usize,
    chunks: Vec<Chunk>,
}

pub(super) struct Parquet {
    store: Store,
    columns: Vec<Column>,
    leaves: Vec<Leaf>,
    groups: std::vec::IntoIter<RowGroup>,
    /// For each leaf, its pages in the current row group, which has `left` rows to go.
    pages: Vec<Pages>,
    left: usize,
    total: f64,
    /// The rows yielded, of which the first is the header.
    yielded: u64,
}

fn damaged() -> ReadError {
    ReadError::new(
        "it is not a sound Parquet file: it is damaged or cut short; fetch or save it again",
    )
}

fn too_large() -> ReadError {
    ReadError::new(format!(
        "its pages come to more than the limit of {} MiB at a time; save it with smaller row groups",
        MAX_PARQUET_PAGE_BYTES >> 20
    ))
}

impl Parquet {
    pub(super) fn new(file: File) -> Result<Self, ReadError> {
        let length = file.metadata()?.len();
        let mut store = Store { file, length, allowance: MAX_PARQUET_PAGE_BYTES };
        let end = length.checked_sub(8).ok_or_else(damaged)?;
        let tail = store.read(end, 8)?;
        let size = tail.strip_suffix(MAGIC).map(little_endian).ok_or_else(damaged)?;
        let start = end.checked_sub(size).ok_or_else(damaged)?;
        if size > MAX_PARQUET_FOOTER_BYTES as u64 {
            let limit = MAX_PARQUET_FOOTER_BYTES >> 20;
            return Err(ReadError::new(format!(
                "its footer is larger than the limit of {limit} MiB; save it with fewer row groups"
            )));
        }
        let footer = store.read(start, size as usize)?;
        let footer = Node::read(&mut footer.as_slice()).ok_or_else(damaged)?;
        let (columns, leaves) = schema::read(&footer)?;
        let group = |group: &Node<'_>| {
            let chunks = group.list(1).iter().map(Chunk::new).collect::<Result<Vec<_>, _>>()?;
            let rows = group.size(3).filter(|_| chunks.len() == leaves.len());
            Ok(RowGroup { rows: rows.ok_or_else(damaged)?, chunks })
        };
        let groups = footer.list(4).iter().map(group).collect::<Result<Vec<_>, ReadError>>()?;
        let total = groups.iter().map(|group| group.rows as f64).sum();
        let groups = groups.into_iter();
        Ok(Self { store, columns, leaves, groups, pages: Vec::new(), left: 0, total, yielded: 0 })
    }

    fn push_row(&mut self, records: &mut Records) -> Result<(), ReadError> {
        let Self { store, columns, leaves, pages, .. } = self;
        let start = records.bytes();
        for column in columns.iter() {
            let first = column.leaves[0];
            if !column.times.is_empty() {
                let mut entries = Vec::new();
                for (time, &leaf) in column.times.iter().zip(&column.leaves) {
                    let value = Some(pages[leaf].next(&leaves[leaf], store)?);
                    entries
                        .extend(value.filter(|it| !it.is_empty()).map(|it| format!("{time}:{it}")));
                }
                records.push_cell(&entries.join(" "), true);
            } else if leaves[first].repetition == 0 {
                let text = pages[first].next(&leaves[first], store)?;
                records.push_cell(text, leaves[first].spelling.is_typed());
            } else {
                let lists = column.leaves.iter().map(|&it| pages[it].next_list(&leaves[it], store));
                records.push_cell(&zipped(&lists.collect::<Result<Vec<_>, _>>()?), true);
            }
            if records.bytes() - start > MAX_LINE_BYTES {
                return Err(column::too_long());
            }
        }
        Ok(())
    }
}

/// A list of structs, which is stored as one list for each member, as `0.25:1.2 0.75:1.3`.
fn zipped(lists: &[Vec<String>]) -> String {
    let entry = |at: usize| {
        let parts = lists.iter().map(|list| list.get(at).map_or("", String::as_str));
        parts.collect::<Vec<_>>().join(":")
    };
    (0..lists[0].len()).map(entry).collect::<Vec<_>>().join(" ")
}

impl Source for Parquet {
    fn read(&mut self, records: &mut Records) -> Result<bool, ReadError> {
        if self.yielded == 0 {
            records.start_row(0);
            self.columns.iter().for_each(|column| records.push_cell(&column.name, false));
        } else {
            while self.left == 0 {
                let Some(group) = self.groups.next() else { return Ok(false) };
                self.pages = group.chunks.into_iter().map(Pages::new).collect();
                (self.left, self.store.allowance) = (group.rows, MAX_PARQUET_PAGE_BYTES);
            }
            records.start_row(self.yielded);
            self.push_row(records)?;
            self.left -= 1;
        }
        self.yielded += 1;
        Ok(true)
    }

    fn progress(&self, _: Option<u64>) -> Option<f64> {
        Some(self.yielded as f64 / (self.total + 1.0))
    }
}
