//! Every saved form of a book must give the requests that are built here by hand.

mod ambiguity;
mod bad_rows;
mod chains;
mod clock;
mod damage;
mod doubts;
mod fields;
mod forms;
mod json;
mod models;
mod packed;
mod workbook;
mod writer;

use std::io::Cursor;

use thetagrid_pricing::{Contract, Dividend, Exercise, Market, Request};
use thetagrid_tables::{Format, Purpose, ReadError, ReadOptions, Reader, TableWriter};

/// The clean form of [`expected`].
const BOOK: &str = "\
type,exercise,spot,strike,expiry,rate,yield,vol,dividends,note
put,american,1250.5,1300,0.5,0.0572,0.01,0.2,,first
call,european,100,95.25,1.125,-0.005,,0.35,0.25:1.2 0.75:2%,café
";

fn expected() -> Vec<Request> {
    let put = Contract::put(1300.0, 0.5).with_exercise(Exercise::American);
    let first = Market::new(1250.5).with_rate(0.0572).with_dividend_yield(0.01).with_vol(0.2);
    let dividends = [Dividend::cash(0.25, 1.2), Dividend::proportional(0.75, 0.02)];
    let second = Market::new(100.0).with_rate(-0.005).with_vol(0.35).with_dividends(dividends);
    vec![Request::new(put, first), Request::new(Contract::call(95.25, 1.125), second)]
}

fn options() -> ReadOptions {
    ReadOptions::new(Purpose::Price)
}

/// All that a reader makes of a file.
#[derive(Debug)]
struct Reading {
    /// Each row's request, or its status.
    rows: Vec<Result<Request, String>>,
    /// The rows passed through to CSV.
    echo: String,
    warnings: Vec<String>,
}

impl Reading {
    fn requests(&self) -> Vec<Request> {
        self.rows.iter().map(|row| row.clone().unwrap()).collect()
    }

    fn status(&self, row: usize) -> &str {
        self.rows[row].as_ref().expect_err("the row should have failed")
    }
}

fn try_read(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Reading, ReadError> {
    let mut reader = Reader::new(Cursor::new(bytes.as_ref().to_vec()), "book", options)?;
    let mut table = TableWriter::new(Vec::new(), Format::Csv, &reader.output_columns(&[]));
    let (mut rows, mut echoes) = (Vec::new(), table.rows());
    while let Some(batch) = reader.next_batch(100)? {
        for row in batch.rows() {
            let request = row.fields().and_then(|fields| fields.request());
            rows.push(request.map_err(|error| row.locate(error.field(), &error)));
            row.echo(&mut echoes);
            echoes.end_row();
        }
    }
    table.write_rows(&echoes).unwrap();
    let echo = String::from_utf8(table.finish().unwrap()).unwrap();
    Ok(Reading { rows, echo, warnings: reader.take_warnings() })
}

fn read(bytes: impl AsRef<[u8]>) -> Reading {
    try_read(bytes, &options()).unwrap()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    try_read(bytes, &options()).unwrap_err().to_string()
}

#[track_caller]
fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in {message:?}");
    }
}
