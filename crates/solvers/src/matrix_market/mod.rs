//! The Matrix Market exchange format (Boisvert, Pozo and Remington, NIST, 1996).
//!
//! The reader takes `coordinate` and `array` files; `real`, `integer`, `unsigned-integer` and
//! `pattern` values; and `general`, `symmetric` and `skew-symmetric` storage. Line endings, letter
//! case, blank lines, byte-order marks, Fortran exponents and gzip make no difference. Repeated
//! entries are summed and zeros are dropped, as in MATLAB. Memory grows with what a file holds,
//! never with what it claims.
//!
//! ```
//! use thetagrid_solvers::matrix_market::{read_matrix, write_matrix};
//!
//! let a = read_matrix("%%MatrixMarket matrix array real general\n1 1\n2.5D0\n".as_bytes())?;
//! let mut file = Vec::new();
//! write_matrix(&mut file, &a)?;
//! assert!(file.ends_with(b"1 1 1\n1 1 2.5\n"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decode;
mod header;
mod lines;
mod read;
mod write;

pub use read::{read, read_columns, read_matrix, read_rectangular};
pub use write::{write_array, write_matrix};

/// Why a file was not read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The source could not be read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The text breaks the format, or uses a part of it that is not supported.
    #[error("line {line}: {problem}")]
    #[non_exhaustive]
    Format {
        /// The line, from 1.
        line: usize,
        /// What is wrong there.
        problem: String,
    },
    /// The file is sound, but does not hold a system that can be solved.
    #[error(transparent)]
    System(#[from] crate::Error),
}
