//! The commands, one to a file. Each has its arguments in a struct with a `run` method.

mod boundary;
mod compare;
mod completions;
mod fit;
mod implied;
mod price;
mod reproduce;
mod scheme;
mod solve;
mod sweep;

use crate::flags::Deferred;
use crate::outcome::Outcome;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Price one contract, or a book of them, to a tolerance
    Price(Deferred<price::Price>),
    /// Price ranges of strikes, expiries and spots, under any model or on a smile
    Sweep(Deferred<sweep::Sweep>),
    /// Find the vols implied by quotes, in a book or a downloaded option chain
    Implied(Deferred<implied::Implied>),
    /// Fit forwards and a vol surface to an option chain, for --surface to price with
    Fit(Deferred<fit::Fit>),
    /// Trace the early-exercise boundary from today to expiry
    Boundary(Deferred<boundary::Boundary>),
    /// Run a lecture scheme on exactly the grid asked for
    Scheme(Deferred<scheme::Scheme>),
    /// Run the lectures' scripts, claims and exercises, and write them up as a report
    Reproduce(Deferred<reproduce::Reproduce>),
    /// Compare direct against iterative solvers, on a scheme's march, a contract under another model or on two assets, a Laplacian or a matrix file
    Compare(Deferred<compare::Compare>),
    /// Solve A x = b from Matrix Market files, as MATLAB's backslash does
    Solve(Deferred<solve::Solve>),
    /// Print a script that completes commands and flags in a shell
    Completions(Deferred<completions::Completions>),
}

impl Command {
    pub(crate) fn run(self) -> Outcome {
        match self {
            Self::Price(Deferred(command)) => command.run(),
            Self::Sweep(Deferred(command)) => command.run(),
            Self::Implied(Deferred(command)) => command.run(),
            Self::Fit(Deferred(command)) => command.run(),
            Self::Boundary(Deferred(command)) => command.run(),
            Self::Scheme(Deferred(command)) => command.run(),
            Self::Reproduce(Deferred(command)) => command.run(),
            Self::Compare(Deferred(command)) => command.run(),
            Self::Solve(Deferred(command)) => command.run(),
            Self::Completions(Deferred(command)) => command.run(),
        }
    }
}
