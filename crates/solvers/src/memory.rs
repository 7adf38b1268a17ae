//! Asking for memory before counting on it, since an allocation that fails ends the process.

use std::hint::black_box;

use crate::{Error, Method};

/// The share that is asked for on top of a method's main arrays, for the work space of its solves.
const HEADROOM: usize = 8;

/// Whether the system would grant this many more bytes now. No page of them is touched.
pub(crate) fn has_room(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(bytes).is_ok();
    // An allocation that is never used may be optimised away, and taken to have succeeded.
    black_box(trial);
    is_granted
}

/// Refuses a method that needs `words` more 8-byte numbers than the system would grant.
pub(crate) fn require(method: Method, words: usize) -> Result<(), Error> {
    let needed = words.saturating_mul(8);
    if has_room(needed.saturating_add(needed / HEADROOM)) {
        return Ok(());
    }
    Err(Error::OutOfMemory { method, needed })
}
