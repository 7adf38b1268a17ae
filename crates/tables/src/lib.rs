//! Reads books and option chains as people save them, and writes results.
//!
//! A [`Reader`] streams a CSV, JSON, Parquet or Excel file as [`Row`]s. A row's [`Fields`], which can also
//! be filled without a file, become a pricing request. A [`TableWriter`] writes the answers.
//! Parquet needs the feature `parquet`.
//!
//! ```
//! use thetagrid_tables::{Purpose, ReadOptions, Reader};
//!
//! let book = "My book\n\nC/P;S0;K;T;r;Sigma\nP;1.250,00;1.300;0,5;4 %;0,2\n";
//! let mut reader = Reader::new(book.as_bytes(), "book", &ReadOptions::new(Purpose::Price))?;
//! while let Some(batch) = reader.next_batch(1024)? {
//!     for row in batch.rows() {
//!         assert_eq!(row.fields()?.request()?.contract().strike(), 1300.0);
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(feature = "xlsx"), allow(dead_code, reason = "some parts serve only workbooks"))]

mod chain;
mod columns;
mod fields;
pub mod limits;
#[cfg(feature = "parquet")]
mod parquet;
mod read;
mod write;

pub use chain::{ChainRow, ChainRows};
pub use columns::Columns;
pub use fields::{DateOrder, DecimalMark, Field, FieldError, Fields, Purpose, Value, expand_range};
pub use read::{Batch, ReadError, ReadOptions, Reader, Row};
pub use write::{Cell, Format, GreekColumns, Output, Rows, TableWriter};
