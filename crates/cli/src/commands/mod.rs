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

use crate::outcome::Outcome;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Price(price::Price),
    Sweep(sweep::Sweep),
    Implied(implied::Implied),
    Fit(fit::Fit),
    Boundary(boundary::Boundary),
    Scheme(scheme::Scheme),
    Reproduce(reproduce::Reproduce),
    Compare(compare::Compare),
    Solve(solve::Solve),
    Completions(completions::Completions),
}

impl Command {
    pub(crate) fn run(self) -> Outcome {
        match self {
            Self::Price(command) => command.run(),
            Self::Sweep(command) => command.run(),
            Self::Implied(command) => command.run(),
            Self::Fit(command) => command.run(),
            Self::Boundary(command) => command.run(),
            Self::Scheme(command) => command.run(),
            Self::Reproduce(command) => command.run(),
            Self::Compare(command) => command.run(),
            Self::Solve(command) => command.run(),
            Self::Completions(command) => command.run(),
        }
    }
}
