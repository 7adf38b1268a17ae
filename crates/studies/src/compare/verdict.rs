//! Which solver won, and why, in words drawn from the measurements.

use thetagrid_solvers::Method;

use super::{Entry, Run, Standings};

/// Times closer than this ratio may swap places from one run to the next.
const TIE: f64 = 1.1;

impl Standings {
    /// Who won and why, and how the best of each other kind, direct or iterative, compares.
    pub fn verdict(&self) -> String {
        let ranking = self.ranking();
        let Some(&(winner, best)) = ranking.first() else {
            return "No solver reached a solution.".to_owned();
        };
        let (name, time) = (winner.label(), duration(best.seconds()));
        let close = match ranking.get(1) {
            None => return format!("{name} was the only solver to reach a solution, in {time}."),
            Some((second, run)) if run.seconds() < TIE * best.seconds() => {
                format!(", about level with {}", second.label())
            }
            Some(_) => String::new(),
        };
        let lead =
            format!("{name} won, in {time}{close}, because {}.", self.advantage(winner, best));

        let is_direct: fn(&Entry) -> bool = Entry::is_direct;
        let kinds = [("direct", is_direct), ("iterative", Entry::is_iterative)];
        let others = kinds.into_iter().filter(|(_, is_of_kind)| !is_of_kind(winner));
        others.fold(lead, |lead, (kind, is_of_kind)| {
            match ranking.iter().find(|(entry, _)| is_of_kind(entry)) {
                Some((rival, run)) => {
                    let (name, ratio) = (rival.label(), rough(run.seconds() / best.seconds()));
                    let bottleneck = bottleneck(rival, run);
                    format!("{lead} The best {kind} solver, {name}, took {ratio} times as long: {bottleneck}.")
                }
                None if self.entries.iter().any(is_of_kind) => {
                    format!("{lead} No {kind} solver reached a solution.")
                }
                None => lead,
            }
        })
    }

    fn advantage(&self, entry: &Entry, run: &Run) -> String {
        if let Some(advantage) = entry.contestant.advantage {
            return advantage.to_owned();
        }
        let Some(method) = entry.method() else {
            return "it did the least work".to_owned();
        };
        let reuse = match run.solves {
            solves @ 2.. if run.iterations == 0 => {
                format!(", and one factorisation serves {solves} solves")
            }
            _ => String::new(),
        };
        let (each, kept) = (per_solve(run), run.memory_bytes / 8 / self.rows.max(1));
        match method {
            _ if method.is_iterative() => format!("it needs only {each} iterations a solve, and no factorisation"),
            Method::BrennanSchwartz => "it finds the exercise boundary during one elimination from each edge, with no iteration".to_owned(),
            _ if run.iterations > 0 => format!("policy iteration settles the exercise region in {each} direct solves a step"),
            Method::Diagonal | Method::Triangular => format!("a {method} matrix needs only substitution"),
            Method::Thomas => format!("a tridiagonal matrix factors with no fill{reuse}"),
            Method::BandedLu => format!("the band is narrow, at {kept} numbers a row{reuse}"),
            Method::DenseLu => format!("at {} unknowns, sparsity saves less than its bookkeeping costs", self.rows),
            _ => format!("its ordering keeps the fill down, to {kept} numbers a row{reuse}"),
        }
    }
}

/// What held a solver back.
fn bottleneck(entry: &Entry, run: &Run) -> String {
    if run.setup_seconds > run.solve_seconds || !entry.is_iterative() {
        format!(
            "its set-up took {}, and its solves {}",
            duration(run.setup_seconds),
            duration(run.solve_seconds)
        )
    } else {
        format!("it needs {} iterations a solve", per_solve(run))
    }
}

fn per_solve(run: &Run) -> String {
    rough(run.iterations as f64 / run.solves.max(1) as f64)
}

/// A whole number, or one decimal below 10.
pub(super) fn rough(value: f64) -> String {
    format!("{value:.*}", usize::from(value < 10.0 && value.fract() != 0.0))
}

fn duration(seconds: f64) -> String {
    let (value, unit) = match seconds {
        1.0.. => (seconds, "s"),
        1e-3.. => (seconds * 1e3, "ms"),
        _ => (seconds * 1e6, "µs"),
    };
    format!("{} {unit}", rough(value))
}
