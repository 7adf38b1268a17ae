//! The commands, one to a file. Each has its arguments in a struct with a `run` method.

mod completions;

use crate::outcome::Outcome;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Completions(completions::Completions),
}

impl Command {
    pub(crate) fn run(self) -> Outcome {
        match self {
            Self::Completions(command) => command.run(),
        }
    }
}
