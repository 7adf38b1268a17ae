//! The results of one comparison.

use thetagrid_solvers::{Method, Preconditioner};

use super::{Contestant, Failure, Run};

/// A run that leaves a larger backward error than this, and than its tolerance, has not solved the
/// problem. That happens after a fixed number of sweeps.
const SOLVED: f64 = 1e-10;
/// An answer must agree with the best one to this, or to half the digits of its tolerance.
const AGREED: f64 = 1e-4;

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
    /// The relative distance of its answer from the best one.
    distance: f64,
}

impl Entry {
    pub(super) fn new(outcome: Result<Run, Failure>, contestant: Contestant) -> Self {
        Self { contestant, outcome, distance: 0.0 }
    }

    /// The solver that did the work.
    pub fn solver(&self) -> &'static str {
        self.method().map_or(self.contestant.name(), Method::name)
    }

    /// Its preconditioner, given or chosen, if it has one.
    pub fn preconditioner(&self) -> Option<Preconditioner> {
        let chosen = self.outcome.as_ref().ok().and_then(|run| run.preconditioner);
        chosen.or(self.contestant.preconditioner()).filter(|&kind| kind != Preconditioner::None)
    }

    /// The two together: `cg+amg`.
    pub(super) fn label(&self) -> String {
        let solver = self.solver();
        self.preconditioner().map_or(solver.to_owned(), |kind| format!("{solver}+{kind}"))
    }

    pub(super) fn method(&self) -> Option<Method> {
        let used = self.outcome.as_ref().ok().and_then(|run| run.used);
        used.or(self.contestant.options().map(|options| options.method()))
    }

    /// These go by the solver that did the work. A scheme that the problem brings is of neither kind.
    pub(super) fn is_direct(&self) -> bool {
        self.contestant.options().is_some() && !self.is_iterative()
    }

    pub(super) fn is_iterative(&self) -> bool {
        self.method().is_some_and(Method::is_iterative)
    }

    /// The run, if it converged and its answer agrees with the best one.
    pub fn solved(&self) -> Option<&Run> {
        self.converged().filter(|_| self.distance <= AGREED.max(self.tolerance().sqrt()))
    }

    /// `ok` if it is [`solved`](Self::solved), and otherwise why not.
    pub fn status(&self) -> String {
        match &self.outcome {
            Err(failure) => failure.to_string(),
            Ok(_) if self.solved().is_some() => "ok".to_owned(),
            Ok(_) if self.converged().is_some() => format!(
                "differs from the most accurate answer by {:.1e} of its size: the matrix is too \
                 ill conditioned for this solver and tolerance",
                self.distance
            ),
            Ok(Run { backward_error, answer: Some(answer), .. })
                if *backward_error <= self.allowed_error() =>
            {
                format!(
                    "not converged: the row-wise backward error is {:.1e}",
                    answer.rowwise_error
                )
            }
            Ok(_) => "not converged: see the backward error".to_owned(),
        }
    }

    fn converged(&self) -> Option<&Run> {
        let error =
            |run: &Run| run.answer.as_ref().map_or(run.backward_error, |it| it.rowwise_error);
        self.outcome.as_ref().ok().filter(|run| error(run) <= self.allowed_error())
    }

    /// Policy iteration adds a little to the error of its linear solver, and a row's error may be
    /// ten times the tolerance in the equilibrated system, which is up to twice that in its own.
    fn allowed_error(&self) -> f64 {
        SOLVED.max(20.0 * self.tolerance())
    }

    fn tolerance(&self) -> f64 {
        self.contestant.options().map_or(0.0, |options| options.tolerance())
    }

    /// A solver that had to hand over to another, as Thomas does to banded LU, does not apply.
    pub(super) fn applies(&self) -> bool {
        self.outcome
            .as_ref()
            .map_or_else(|it| it.applies, |_| self.solver() == self.contestant.name())
    }
}

impl Standings {
    /// Holds each answer against the most accurate of those that converged.
    pub(super) fn new(rows: usize, mut entries: Vec<Entry>, left_out: Vec<Entry>) -> Self {
        let answers = entries.iter().filter_map(|entry| entry.converged()?.answer.as_ref());
        let best = answers.min_by(|a, b| a.strictest_error.total_cmp(&b.strictest_error)).cloned();
        for entry in &mut entries {
            let answer = entry.outcome.as_ref().ok().and_then(|run| run.answer.as_ref());
            entry.distance = answer.zip(best.as_ref()).map_or(0.0, |(it, best)| it.distance(best));
        }
        Self { rows, entries, left_out }
    }

    /// The entries that reached a solution, with their runs, the quickest first.
    pub fn ranking(&self) -> Vec<(&Entry, &Run)> {
        let mut solved: Vec<_> =
            self.entries.iter().filter_map(|it| Some((it, it.solved()?))).collect();
        solved.sort_by(|(_, a), (_, b)| a.seconds().total_cmp(&b.seconds()));
        solved
    }
}
