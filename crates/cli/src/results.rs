//! Rows of results on their way out: their cells and statuses, their tally, and their picture.

use std::collections::BTreeMap;

use thetagrid_pricing::{Contract, OptionType, Payoff, Request, Valuation};
use thetagrid_studies::plot::{Chart, Series};
use thetagrid_tables::{Cell, GreekColumns, Output, Rows, TableWriter};

use crate::batching::Batching;
use crate::outcome::{Fatal, Status, warn};
use crate::progress::Progress;

/// More points than this would not show in a picture, and would only fill memory.
pub(crate) const MAX_POINTS: usize = 200_000;

/// One contract's result in a picture.
#[derive(Clone, Copy)]
pub(crate) struct Point {
    /// `call`, `put`, or the kind of touch.
    pub(crate) kind: &'static str,
    pub(crate) expiry: f64,
    /// For a touch, its nearest barrier.
    pub(crate) strike: f64,
    pub(crate) spot: f64,
    pub(crate) value: f64,
}

impl Point {
    pub(crate) fn new(request: &Request, value: f64) -> Self {
        let (contract, spot) = (request.contract(), request.market().spot());
        let kind = match (contract.payoff(), contract.option_type()) {
            (Payoff::OneTouch(_), _) => "one-touch",
            (Payoff::NoTouch(_), _) => "no-touch",
            (_, OptionType::Call) => "call",
            (_, OptionType::Put) => "put",
        };
        let nearest = levels(contract).min_by(|a, b| (a - spot).abs().total_cmp(&(b - spot).abs()));
        Self { kind, expiry: contract.expiry(), strike: nearest.unwrap_or(spot), spot, value }
    }
}

pub(crate) fn is_touch(contract: &Contract) -> bool {
    matches!(contract.payoff(), Payoff::OneTouch(_) | Payoff::NoTouch(_))
}

/// The spots at which a contract's payoff turns: its strike, or a touch's barriers.
pub(crate) fn levels(contract: &Contract) -> impl Iterator<Item = f64> + use<> {
    let levels = match contract.barrier().filter(|_| is_touch(contract)) {
        Some(barrier) => [barrier.lower_level(), barrier.upper_level()],
        None => [Some(contract.strike()), None],
    };
    levels.into_iter().flatten()
}

/// A curve of results, with markers if they are few.
pub(crate) fn curve(label: String, points: Vec<(f64, f64)>) -> Series {
    match points.len() {
        ..=40 => Series::marked_line(label, points),
        _ => Series::line(label, points),
    }
}

/// An expiry in a legend.
pub(crate) fn expiry_label(expiry: f64) -> String {
    format!("T = {}", (expiry * 1e4).round() / 1e4)
}

/// What is remembered of rows once they are written.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    rows: usize,
    /// Their nodes times steps, if the command counts them.
    work: u64,
    failures: usize,
    first_failure: Option<String>,
    pub(crate) points: Vec<Point>,
}

/// A run of finished rows. Each is begun in `rows`, and ended by [`end_row`](Self::end_row).
#[derive(Clone)]
pub(crate) struct Answers {
    pub(crate) rows: Rows,
    tally: Tally,
}

impl Answers {
    /// Adds the cells `price` and `error`, and then any greeks.
    pub(crate) fn push_valuation(&mut self, valuation: &Valuation, columns: GreekColumns) {
        self.rows.push(Cell::Number(valuation.price));
        self.rows.push(Cell::Rough(valuation.error));
        columns.write(valuation.greeks.as_ref(), &mut self.rows);
    }

    /// Leaves the row's remaining results empty, and adds its status.
    pub(crate) fn end_row(&mut self, failure: Option<String>) {
        self.rows.end_row_with(failure.as_deref().unwrap_or("ok"));
        self.tally.rows += 1;
        if let Some(failure) = failure {
            self.tally.failures += 1;
            self.tally.first_failure.get_or_insert(failure);
        }
    }

    pub(crate) fn count_work(&mut self, work: u64) {
        self.tally.work += work;
    }

    pub(crate) fn plot(&mut self, point: Point) {
        self.tally.points.push(point);
    }
}

/// The table of results, with its progress bar.
pub(crate) struct Results {
    table: TableWriter<Output>,
    pub(crate) progress: Progress,
    batching: Batching,
    tally: Tally,
}

impl Results {
    pub(crate) fn new(table: TableWriter<Output>) -> Self {
        Self {
            table,
            progress: Progress::new(),
            batching: Batching::default(),
            tally: Tally::default(),
        }
    }

    /// How many rows to work on next.
    pub(crate) fn batch_rows(&mut self) -> usize {
        self.batching.next_size(self.tally.rows, self.tally.work).min(self.progress.most_rows())
    }

    /// An empty run of rows.
    pub(crate) fn blank(&self) -> Answers {
        Answers { rows: self.table.rows(), tally: Tally::default() }
    }

    /// Writes the next rows, which bring the work to `share` of the whole.
    pub(crate) fn write(&mut self, answers: Answers, share: Option<f64>) -> Result<(), Fatal> {
        self.progress.aside(|| self.table.write_rows(&answers.rows))?;
        let (tally, added) = (&mut self.tally, answers.tally);
        self.progress.advance(added.rows, share);
        tally.rows += added.rows;
        tally.work += added.work;
        tally.failures += added.failures;
        tally.first_failure = tally.first_failure.take().or(added.first_failure);
        tally.points.extend(added.points.into_iter().take(MAX_POINTS - tally.points.len()));
        Ok(())
    }

    /// Puts the table in place, and sums up any failures on standard error.
    pub(crate) fn finish(self) -> Result<Tally, Fatal> {
        let Self { table, progress, tally, .. } = self;
        drop(progress);
        table.finish()?.commit()?;
        match (&tally.first_failure, tally.rows) {
            (Some(failure), 1) => warn(failure),
            (Some(first), rows) => {
                warn(format!("{} of {rows} rows failed, starting with {first}", tally.failures))
            }
            (None, 0) => warn("there are no rows below the header"),
            (None, _) => {}
        }
        if tally.points.len() == MAX_POINTS {
            warn(format!("the picture shows only the first {MAX_POINTS} rows"));
        }
        Ok(tally)
    }
}

impl Tally {
    pub(crate) fn status(&self) -> Status {
        if self.failures == 0 { Status::Ok } else { Status::Failed }
    }

    /// The points against their strikes: a curve for each type and expiry if the rows form
    /// curves, as a chain's or a sweep's do, and otherwise a cloud for each type.
    pub(crate) fn chart_by_strike(&self, title: &str, quantity: &str) -> Chart {
        let grouped = |expiry_of: fn(&Point) -> f64| {
            let mut groups = BTreeMap::<_, Vec<_>>::new();
            for point in &self.points {
                // Expiries are not negative, so their bits sort as they do.
                let group = (expiry_of(point).to_bits(), point.kind);
                groups.entry(group).or_default().push((point.strike, point.value));
            }
            groups.values_mut().for_each(|points| points.sort_by(|a, b| a.0.total_cmp(&b.0)));
            groups
        };
        let curves = grouped(|point| point.expiry);
        let are_curves = self.points.len() >= 2 * curves.len()
            && curves.values().all(|points| points.windows(2).all(|pair| pair[0].0 < pair[1].0));
        let groups = if are_curves { curves } else { grouped(|_| 0.0) };
        let series = groups.into_iter().map(|((expiry, kind), points)| match are_curves {
            true => curve(format!("{kind}, {}", expiry_label(f64::from_bits(expiry))), points),
            false => Series::markers(kind, points),
        });
        let has_touch = self.points.iter().any(|point| point.kind.ends_with("touch"));
        let axis = if has_touch { "strike, or a touch's barrier" } else { "strike" };
        series.fold(Chart::new(title, axis, quantity), Chart::with_series)
    }
}
