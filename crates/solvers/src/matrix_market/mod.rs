//! The Matrix Market exchange format (Boisvert, Pozo and Remington, NIST, 1996).

mod write;

pub use write::{write_array, write_matrix};
