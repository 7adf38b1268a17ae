//! The one way in which a fit uses threads.

use std::sync::Mutex;

use rayon::prelude::*;

/// `work` of each index below `count`, in order, over the current rayon pool.
///
/// Rayon's own `map` and `collect` are compiled afresh for each closure, which took a third of this
/// crate's build.
pub(crate) fn map<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    let slots = Vec::from_iter((0..count).map(|_| Mutex::new(None)));
    for_each(count, &|index| {
        *slots[index].lock().expect("each slot is locked once") = Some(work(index));
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().ok()?).collect()
}

fn for_each(count: usize, work: &(dyn Fn(usize) + Sync)) {
    // The pieces of work are uneven, so each thread has many to take or to leave.
    let longest = count.div_ceil(32 * rayon::current_num_threads());
    (0..count).into_par_iter().with_max_len(longest.max(1)).for_each(work);
}
