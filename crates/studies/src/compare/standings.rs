//! The results of one comparison.

use super::{Contestant, Failure, Run};

/// A run that leaves a larger backward error than this, and than its tolerance, has not solved the
/// problem. That happens after a fixed number of sweeps.
const SOLVED: f64 = 1e-10;

/// How every solver fared on one problem.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Standings {
    /// The unknowns in one linear system.
    pub rows: usize,
    /// The solvers, in the order they ran.
    pub entries: Vec<Entry>,
    /// Those that were not named, and do not apply.
    pub left_out: Vec<Entry>,
}

/// How one solver fared.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// The solver asked for.
    pub contestant: Contestant,
    /// Its run, with median times, or why it has none.
    pub outcome: Result<Run, Failure>,
}

impl Entry {
    /// The solver that did the work.
    pub fn solver(&self) -> &'static str {
        let used = self.outcome.as_ref().ok().and_then(|run| run.used);
        used.map_or(self.contestant.name(), |method| method.name())
    }

    /// The run, if it reached a solution.
    pub fn solved(&self) -> Option<&Run> {
        let tolerance = self.contestant.options().map_or(0.0, |options| options.tolerance());
        // Policy iteration adds a little to the error of its linear solver.
        self.outcome.as_ref().ok().filter(|run| run.backward_error <= SOLVED.max(10.0 * tolerance))
    }

    /// A solver that had to hand over to another, as Thomas does to banded LU, does not apply.
    pub(super) fn applies(&self) -> bool {
        self.outcome
            .as_ref()
            .map_or_else(|it| it.applies, |_| self.solver() == self.contestant.name())
    }
}

impl Standings {
    /// The entries that reached a solution, with their runs, the quickest first.
    pub fn ranking(&self) -> Vec<(&Entry, &Run)> {
        let mut solved: Vec<_> =
            self.entries.iter().filter_map(|it| Some((it, it.solved()?))).collect();
        solved.sort_by(|(_, a), (_, b)| a.seconds().total_cmp(&b.seconds()));
        solved
    }
}
