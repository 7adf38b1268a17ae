//! The `thetagrid` command: parses the arguments, runs one command and sets the exit status.

mod batching;
mod book;
mod chain;
mod commands;
mod flags;
mod outcome;
mod pipeline;
mod progress;
mod results;

use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  thetagrid price --type put --exercise american --spot 100 --strike 100 \\
      --expiry 1 --rate 5% --vol 20%
  thetagrid price book.csv --greeks -o prices.csv
  thetagrid sweep --type put --spot 100 --strikes 80:5:120 --expiries 0.5,1 \\
      --rate 5% --vol 20%
  thetagrid fit chain.csv --save surface.json --report fit.html
  thetagrid help price

Exit status: 0 if every row is ok, 1 if some row failed, 2 for bad usage or an unreadable file.";

/// Finite-difference option prices to a tolerance, each with an estimate of its error
#[derive(Parser)]
#[command(name = "thetagrid", version, after_help = EXAMPLES, max_term_width = 120)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 900)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

fn main() -> ExitCode {
    outcome::exit_code(run(Cli::parse()))
}

fn run(cli: Cli) -> Outcome {
    keep_freed_memory();
    let threads = cli.threads.map_or(0, usize::from);
    rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global()?;
    cli.command.run()
}

/// glibc hands freed memory back to the system, and takes it again page by page for the next batch
/// of rows, unless a larger block has been freed before. This one is never touched.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
}
