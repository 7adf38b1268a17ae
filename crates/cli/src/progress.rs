//! A progress bar, shown only on a terminal and only once the work has proved long.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const FIRST_WATCHED_BATCH: usize = 32;
const PATIENCE: Duration = Duration::from_millis(400);
const STEPS: u64 = 1000;

pub(crate) struct Progress {
    is_watched: bool,
    started: Instant,
    rows: usize,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub(crate) fn new() -> Self {
        Self { is_watched: io::stderr().is_terminal(), started: Instant::now(), rows: 0, bar: None }
    }

    /// The most rows to take next. While someone watches, slow rows go in small batches, so that
    /// the bar moves.
    pub(crate) fn most_rows(&self) -> usize {
        if !self.is_watched {
            return usize::MAX;
        }
        let pace = self.rows as f64 / self.started.elapsed().as_secs_f64();
        let rows = pace * PATIENCE.as_secs_f64() / (2 * rayon::current_num_threads()) as f64;
        (rows as usize).max(FIRST_WATCHED_BATCH)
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
        if self.rows > 0 {
            bar.set_message(format!("{} rows", indicatif::HumanCount(self.rows as u64)));
        }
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
