//! `thetagrid completions`.

use std::io::Write;

use clap::CommandFactory;

use crate::outcome::{Outcome, Status};

const EXAMPLES: &str = "\
Examples:
  thetagrid completions bash \\
      > ~/.local/share/bash-completion/completions/thetagrid
  thetagrid completions zsh > ~/.zfunc/_thetagrid
  thetagrid completions fish > ~/.config/fish/completions/thetagrid.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Completions {
    /// The shell to write it for
    shell: clap_complete::Shell,
}

impl Completions {
    pub(crate) fn run(self) -> Outcome {
        // The generator panics if a write fails, as one to a closed pipe does.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Cli::command(), "thetagrid", &mut script);
        std::io::stdout().write_all(&script)?;
        Ok(Status::Ok)
    }
}
