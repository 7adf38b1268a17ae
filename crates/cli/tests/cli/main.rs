//! The command, run as a user runs it.

mod boundary;
mod compare;
mod fit;
mod help;
mod heston;
mod implied;
mod inputs;
mod interface;
mod models;
mod output;
mod preconditioner;
mod price;
mod readme;
mod refusals;
mod reproduce;
mod scheme;
mod solve;
mod sweep;
mod two_assets;

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;

/// One row of CSV output, by column.
type Row = HashMap<String, String>;

/// A finished run.
struct Run {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The rows of a run that must have ended with this exit status.
    #[track_caller]
    fn rows(&self, code: i32) -> Vec<Row> {
        assert_eq!(self.code, code, "{}", self.stderr);
        parse_csv(&self.stdout)
    }

    /// Checks that the run was refused, with a message that has all of `parts`.
    #[track_caller]
    fn assert_refused(&self, parts: &[&str]) {
        assert_eq!((self.code, self.stdout.as_str()), (2, ""), "{}", self.stderr);
        assert!(
            parts.iter().all(|part| self.stderr.contains(part)),
            "{parts:?} in {}",
            self.stderr
        );
    }
}

/// `thetagrid` with the words of `line` as its arguments, to be run in `folder`.
fn command(folder: impl AsRef<Path>, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_thetagrid"));
    command.current_dir(folder).args(line.split_whitespace());
    command
}

fn run_in(folder: impl AsRef<Path>, line: &str) -> Run {
    Run::of(&mut command(&folder, line))
}

/// The top of the repository, where `data/` is.
const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

fn run(line: &str) -> Run {
    run_in(ROOT, line)
}

/// A new folder with these files in it.
fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn contents(folder: impl AsRef<Path>, name: &str) -> String {
    std::fs::read_to_string(folder.as_ref().join(name)).unwrap()
}

fn parse_csv(text: &str) -> Vec<Row> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().collect::<Result<_, _>>().unwrap()
}

#[track_caller]
fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("no number for {column} in {row:?}"))
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not within {tolerance} of {expected}"
    );
}
