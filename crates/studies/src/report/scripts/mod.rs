//! The scripts, each set beside the price that it gives in GNU Octave (`data/books/lecture.csv`).

pub(super) mod european;
pub(super) mod relaxation;

use super::outcome::Outcome;
use super::page::{Finding, Page, Verdict, rough};
use super::run::{Run, Solved};

const PART: &str = "Scripts";

/// A table of runs against the scripts' prices.
struct Comparison {
    /// The largest distance from a script's price.
    worst: f64,
}

impl Comparison {
    fn new(page: &mut Page) -> Self {
        page.table(&["scheme", "time × space", "λ", "price", "script", "error"]);
        Self { worst: 0.0 }
    }

    fn add(&mut self, page: &mut Page, run: &Run, script: f64) -> Outcome<Solved> {
        let solved = run.solve()?;
        let (scheme, price) = (solved.scheme, solved.price);
        self.worst = self.worst.max((price - script).abs());
        let cells = [
            format!("{} × {}", scheme.time_steps(), scheme.space_steps()),
            format!("{:.2}", solved.lambda),
            format!("{price:.10}"),
            format!("{script:.10}"),
            run.exact().map_or("no formula".into(), |exact| rough(price - exact)),
        ];
        let sweeps = scheme.solver().sweeps().map(|count| format!(", {count} sweeps"));
        page.row(format!("{}{}", scheme.theta(), sweeps.unwrap_or_default()), cells);
        page.repeat(run, "");
        Ok(solved)
    }

    /// Reproduced, if every price agrees to rounding and the section's own `check` holds.
    fn verdict(self, check: bool, remark: &str) -> Outcome<Verdict> {
        self.verdict_within(1e-9, check, remark)
    }

    fn verdict_within(self, allowed: f64, check: bool, remark: &str) -> Outcome<Verdict> {
        let reason =
            format!("We differ from the script by at most {}. {remark}", rough(self.worst));
        Finding::Reproduced.given(self.worst <= allowed && check, reason.trim_end())
    }
}
