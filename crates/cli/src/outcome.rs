//! How a command ends, and what it says on standard error.

use std::error::Error;
use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

/// What stops a command, with exit status 2: bad usage, or a file that cannot be read or written.
pub(crate) type Fatal = Box<dyn Error + Send + Sync>;

/// The result of a command.
pub(crate) type Outcome = Result<Status, Fatal>;

/// How a command that ran to its end fared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    /// Every row is `ok`: exit status 0.
    Ok,
    /// Some row or solve failed: exit status 1.
    Failed,
}

/// Reports a fatal error, if there is one, and gives the exit status.
pub(crate) fn exit_code(outcome: Outcome) -> ExitCode {
    match outcome {
        Ok(Status::Ok) => ExitCode::SUCCESS,
        Ok(Status::Failed) => ExitCode::from(1),
        // Whoever was reading, `head` perhaps, has all that they want.
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            say("error", error);
            ExitCode::from(2)
        }
    }
}

/// Says something on standard error that does not change the exit status.
pub(crate) fn warn(message: impl Display) {
    say("warning", message);
}

/// Says something on standard error that is no cause for worry.
pub(crate) fn note(message: impl Display) {
    say("note", message);
}

/// Says why a command has failed, where its output alone might not be read.
pub(crate) fn complain(message: impl Display) {
    say("error", message);
}

fn say(level: &str, message: impl Display) {
    // Messages quote users' text, whose control characters would be commands to the terminal.
    let message = message.to_string().replace(|c: char| c.is_control() && c != '\n', " ");
    // With standard error gone there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{level}: {message}");
}

fn is_closed_pipe(error: &Fatal) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|it| it.kind() == io::ErrorKind::BrokenPipe)
}
