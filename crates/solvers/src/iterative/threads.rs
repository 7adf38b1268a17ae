//! Sharing a loop over rows among threads. Each row is summed by one thread, in one order, so the
//! bits never depend on how many there are.

use rayon::prelude::*;

/// The rows of one task, some tens of microseconds' worth: less would not repay waking a thread.
/// It is a multiple of any slice's height.
const ROWS_PER_TASK: usize = 1 << 14;

/// Calls `fill` on runs of y, with the number of each run's first row.
pub(super) fn fill_rows(
    is_parallel: bool,
    y: &mut [f64],
    fill: &(dyn Fn(usize, &mut [f64]) + Sync),
) {
    if is_parallel && y.len() >= 4 * ROWS_PER_TASK && rayon::current_num_threads() > 1 {
        y.par_chunks_mut(ROWS_PER_TASK).enumerate().for_each(|(k, y)| fill(k * ROWS_PER_TASK, y));
    } else {
        fill(0, y);
    }
}
