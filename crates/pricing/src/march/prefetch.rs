//! Hints to the cache.
//!
//! A book with dividends needs so many shapes of march that over a thousand tasks wait at a time, and
//! each has left the cache before its turn. Fetching them ahead saves a tenth of the time.

const CACHE_LINE: usize = 64;

/// Starts to bring `value` into the cache, on processors that take such a hint.
#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T) {
    let start = std::ptr::from_ref(value).cast::<i8>();
    let before = start.addr() % CACHE_LINE;
    for line in 0..(before + size_of_val(value)).div_ceil(CACHE_LINE) {
        prefetch_line(start.wrapping_add(line * CACHE_LINE));
    }
}

/// Each of `items`, while the next is on its way.
pub(crate) fn prefetching<T>(items: &[T]) -> impl Iterator<Item = &T> {
    items.iter().enumerate().map(|(index, item)| {
        items.get(index + 1).into_iter().for_each(prefetch);
        item
    })
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
#[allow(unsafe_code)]
fn prefetch_line(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor faults at any address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) }
}

#[cfg(not(target_arch = "x86_64"))]
fn prefetch_line(_: *const i8) {}
