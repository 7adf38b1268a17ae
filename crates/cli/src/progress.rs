//! A progress bar, shown only on a terminal and only once the work has proved long.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Rows in a batch: as many as fill the pricer's SIMD lanes at every grid size, but fewer on each of
/// many threads, to bound the memory.
const FULL_BATCH: usize = 8192;
const LEAST_FULL_BATCH: usize = 512;
/// Rows that are this quick need few grid sizes, so a batch that stays in the cache is enough.
const QUICK_ROW_SECONDS: f64 = 3e-6;
const QUICK_BATCH: usize = 1536;
const FIRST_WATCHED_BATCH: usize = 32;
const PATIENCE: Duration = Duration::from_millis(400);
const STEPS: u64 = 1000;

pub(crate) struct Progress {
    is_watched: bool,
    started: Instant,
    batches: usize,
    rows: usize,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub(crate) fn new() -> Self {
        let is_watched = io::stderr().is_terminal();
        Self { is_watched, started: Instant::now(), batches: 0, rows: 0, bar: None }
    }

    /// How many rows to take next. While someone watches, slow rows go in small batches, so that
    /// the bar moves. A price does not depend on its batch.
    pub(crate) fn batch_rows(&mut self) -> usize {
        let threads = rayon::current_num_threads();
        // Rows a second, on one thread.
        let pace = self.rows as f64 / self.started.elapsed().as_secs_f64() / threads as f64;
        let is_quick = self.batches == 0 || pace * QUICK_ROW_SECONDS > 1.0;
        self.batches += 1;
        let most = if is_quick { QUICK_BATCH } else { FULL_BATCH };
        let full = (2 * FULL_BATCH / threads).clamp(LEAST_FULL_BATCH, most);
        if !self.is_watched {
            return full;
        }
        ((pace * PATIENCE.as_secs_f64() / 2.0) as usize).clamp(FIRST_WATCHED_BATCH, full)
    }

    /// Notes that `rows` more are done, which brings the work to `share` of the whole if known.
    pub(crate) fn advance(&mut self, rows: usize, share: Option<f64>) {
        self.rows += rows;
        if !self.is_watched || self.started.elapsed() < PATIENCE {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let template = match share {
                Some(_) => "{spinner} {wide_bar} {percent:>3}%  {msg}  {elapsed}",
                None => "{spinner} {msg}  {elapsed}",
            };
            let style =
                ProgressStyle::with_template(template).expect("both templates are well formed");
            let bar =
                ProgressBar::new(STEPS).with_style(style).with_elapsed(self.started.elapsed());
            let bar = bar.with_finish(ProgressFinish::AndClear);
            bar.enable_steady_tick(Duration::from_millis(100));
            bar
        });
        bar.set_message(format!("{} rows", indicatif::HumanCount(self.rows as u64)));
        bar.set_position((share.unwrap_or(0.0) * STEPS as f64) as u64);
    }

    /// Runs `print` with the bar out of its way.
    pub(crate) fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}
