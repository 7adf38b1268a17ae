//! Runs work on other threads, so that Python keeps its lock and its Ctrl-C.
//!
//! The caller only waits, and looks for signals as it does. When one raises, it leaves at once: the
//! work owns its data, and stops at the end of its current batch.

use std::cell::Cell;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::refusal;

const MOST_THREADS: i64 = 1024;
/// How long a signal can go unnoticed.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// How long a batch should take: enough to fill the SIMD lanes, and little to waste after Ctrl-C.
const BATCH_SECONDS: f64 = 0.25;
/// The most rows in a batch for each thread, which bounds the memory in flight.
const MOST_ROWS: usize = 16_384;

/// Does `work` on `threads` threads, or on one for each core.
pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<i64>,
    work: impl FnOnce(&Interrupt) -> T + Send + 'static,
) -> PyResult<T> {
    let workers = Workers::take(threads)?;
    let interrupt = Arc::new(Interrupt::default());
    let (sender, mut receiver) = mpsc::channel();
    let seen = Arc::clone(&interrupt);
    // Sending fails only if the caller has left.
    workers.pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(&seen))))));
    loop {
        let receiver = &mut receiver;
        if let Ok(outcome) = py.detach(move || receiver.recv_timeout(SIGNAL_INTERVAL)) {
            IDLE.set(Some(workers));
            return Ok(outcome.unwrap_or_else(|panic| resume_unwind(panic)));
        }
        // Busy workers are not kept, so that the next call does not wait for them.
        py.check_signals().inspect_err(|_| interrupt.0.store(true, Ordering::Relaxed))?;
    }
}

/// Whether the caller has stopped waiting.
#[derive(Default)]
pub(crate) struct Interrupt(AtomicBool);

impl Interrupt {
    pub(crate) fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Covers `rows` in batches, until interrupted. The first has `first` rows for each thread, and
    /// the others follow the pace.
    pub(crate) fn batches(&self, rows: usize, first: usize, mut work: impl FnMut(Range<usize>)) {
        let (mut done, mut each) = (0, first);
        while done < rows && !self.is_set() {
            let (end, start) =
                (rows.min(done + each * rayon::current_num_threads()), Instant::now());
            work(done..end);
            let growth = (BATCH_SECONDS / start.elapsed().as_secs_f64()).min(16.0);
            let least = first.div_ceil(8);
            (done, each) = (end, ((each as f64 * growth) as usize).clamp(least, MOST_ROWS));
        }
    }
}

thread_local! {
    /// Each Python thread has its own, so that `threads=1` in each of many runs them side by side.
    static IDLE: Cell<Option<Workers>> = const { Cell::new(None) };
}

struct Workers {
    pool: ThreadPool,
    threads: Option<i64>,
    process: u32,
}

impl Workers {
    fn take(threads: Option<i64>) -> PyResult<Self> {
        if let Some(count) = threads.filter(|count| !(1..=MOST_THREADS).contains(count)) {
            return Err(refusal(format!(
                "threads is {count}: use 1 to {MOST_THREADS}, or None for one on each core"
            )));
        }
        let process = std::process::id();
        match IDLE.take() {
            // A fork copies the pool and none of its threads. Even dropping it could deadlock.
            Some(idle) if idle.process != process => std::mem::forget(idle),
            Some(idle) if idle.threads == threads => return Ok(idle),
            _ => {}
        }
        let builder = ThreadPoolBuilder::new()
            .num_threads(threads.map_or(0, |count| count as usize))
            .thread_name(|index| format!("thetagrid-{index}"));
        let pool = builder.build().map_err(|error| PyOSError::new_err(error.to_string()))?;
        Ok(Self { pool, threads, process })
    }
}
