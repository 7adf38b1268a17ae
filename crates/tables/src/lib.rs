//! Reads books and option chains as people save them, and writes results.

mod write;

pub use write::{Cell, Format, Output, Rows, TableWriter};
