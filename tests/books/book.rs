//! A book, read as a user's file would be, with its reference columns set apart.

use std::collections::HashMap;

use thetagrid_pricing::Request;
use thetagrid_tables::{Purpose, ReadOptions, Reader};

pub(crate) struct Entry {
    pub(crate) request: Request,
    cells: HashMap<String, String>,
}

impl Entry {
    pub(crate) fn text(&self, column: &str) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub(crate) fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or_else(|_| panic!("no {column} in {:?}", self.cells))
    }
}

pub(crate) fn read(name: &str, purpose: Purpose) -> Vec<Entry> {
    let path = crate::file(&format!("data/books/{name}.csv"));
    let mut plain = csv::Reader::from_path(&path).unwrap();
    let columns = plain.headers().unwrap().clone();
    let references = columns.iter().filter(|column| column.starts_with("ref_"));
    let options = references.fold(ReadOptions::new(purpose), ReadOptions::with_ignored);
    let (mut reader, mut records) = (Reader::open(&path, &options).unwrap(), plain.records());
    let mut book = Vec::new();
    while let Some(batch) = reader.next_batch(256).unwrap() {
        for (row, record) in batch.rows().zip(&mut records) {
            let record = record.unwrap();
            let cells = columns.iter().map(String::from).zip(record.iter().map(String::from));
            let request = row.fields().unwrap().request().unwrap();
            book.push(Entry { request, cells: cells.collect() });
        }
    }
    assert!(records.next().is_none() && !book.is_empty(), "{name}: rows were lost");
    book
}
