//! The books in `data/books`, and the pages of `docs/` that state what the pricer does.

mod book;
mod combinations;
mod published;
mod rule;

use std::path::{Path, PathBuf};

/// A file of the repository, by its path from the top.
fn file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}
