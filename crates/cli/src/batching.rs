//! How many rows to price at a time. A price does not depend on its batch.

/// As many rows as fill the pricer's SIMD lanes at every grid size, but fewer on each of many
/// threads, to bound the memory.
const FULL_BATCH: usize = 8192;
const LEAST_FULL_BATCH: usize = 512;
/// Rows of so few nodes times steps need few grid sizes, so a batch that stays in the cache will do.
const QUICK_WORK: u64 = 2_500;
const QUICK_BATCH: usize = 1024;
/// The first batch only finds out what the rows cost.
const FIRST_BATCH: usize = 64;

#[derive(Default)]
pub(crate) struct Batching {
    has_begun: bool,
}

impl Batching {
    /// After `rows` rows that took `work` nodes times steps, or zero if that is not counted.
    pub(crate) fn next_size(&mut self, rows: usize, work: u64) -> usize {
        if !std::mem::replace(&mut self.has_begun, true) {
            return FIRST_BATCH;
        }
        // Other threads ask for rows before the first are done.
        let is_quick = rows == 0 || (1..QUICK_WORK * rows as u64).contains(&work);
        let most = if is_quick { QUICK_BATCH } else { FULL_BATCH };
        (2 * FULL_BATCH / rayon::current_num_threads()).clamp(LEAST_FULL_BATCH, most)
    }
}
