//! What `solve` and `compare` share: the solvers' settings, and Matrix Market files.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use thetagrid_solvers::matrix_market::{ReadError, read_columns};
use thetagrid_solvers::{CsrMatrix, Options, Preconditioner};
use thetagrid_studies::compare::LinearSystem;

#[derive(clap::Args)]
pub(crate) struct SettingFlags {
    /// SOR's relaxation factor, between 0 and 2 [default: from Young's formula]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = "Solver")]
    omega: Option<f64>,
    /// Do exactly this many sweeps, with no convergence test
    #[arg(long, value_name = "N", help_heading = "Solver")]
    sweeps: Option<usize>,
    /// For cg, minres, bicgstab and gmres [default: none, but auto chooses its own]
    #[arg(long, value_name = "NAME", value_parser = preconditioners(), ignore_case = true, help_heading = "Solver")]
    preconditioner: Option<Preconditioner>,
    /// The backward error at which an iteration stops [default: 1e-13]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = "Solver")]
    solver_tol: Option<f64>,
    /// The most iterations in one solve [default: 100,000, and fewer on a large matrix]
    #[arg(long, value_name = "N", help_heading = "Solver")]
    max_iterations: Option<usize>,
    /// The basis vectors that GMRES keeps before it restarts [default: 30]
    #[arg(long, value_name = "N", help_heading = "Solver")]
    restart: Option<usize>,
    /// The most time that one solver may iterate for [default: none in solve, 5 in compare]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true, help_heading = "Solver")]
    time_limit: Option<Duration>,
    /// The most memory for a factorisation, such as 500M or 8G [default: 4G in solve, 1G in compare]
    #[arg(long, value_name = "BYTES", value_parser = bytes, help_heading = "Solver")]
    memory_budget: Option<usize>,
}

impl SettingFlags {
    /// `options`, with whatever the flags change.
    pub(crate) fn over(&self, mut options: Options) -> Options {
        options = self.omega.into_iter().fold(options, Options::with_omega);
        options = self.sweeps.into_iter().fold(options, Options::with_sweeps);
        options = self.preconditioner.into_iter().fold(options, Options::with_preconditioner);
        options = self.solver_tol.into_iter().fold(options, Options::with_tolerance);
        options = self.max_iterations.into_iter().fold(options, Options::with_max_iterations);
        options = self.restart.into_iter().fold(options, Options::with_restart);
        options = self.time_limit.into_iter().fold(options, Options::with_time_limit);
        self.memory_budget.into_iter().fold(options, Options::with_memory_budget)
    }
}

pub(super) fn preconditioners() -> impl TypedValueParser<Value = Preconditioner> {
    PossibleValuesParser::new(Preconditioner::ALL.iter().map(|kind| kind.name()))
        .try_map(|name| name.parse::<Preconditioner>())
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let limit = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.filter(|limit| !limit.is_zero()).ok_or("write a number of seconds above 0")
}

/// A number, and then perhaps K, M, G or T for a power of 1024.
fn bytes(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let unit = (1..)
        .zip(['K', 'M', 'G', 'T'])
        .find_map(|(power, unit)| Some((text.strip_suffix(unit)?, power)));
    let (number, power) = unit.unwrap_or((text, 0));
    let number = number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    number
        .map(|number| (number * 1024f64.powi(power)) as usize)
        .ok_or("write a size such as 500M or 8G")
}

/// A file that was not read, by name.
#[derive(Debug)]
pub(crate) struct Unread {
    name: String,
    pub(crate) cause: ReadError,
}

impl std::fmt::Display for Unread {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.name, self.cause)
    }
}

impl std::error::Error for Unread {}

/// Reads A, with `read`, and, if there is a file for it, b.
pub(crate) fn read_system(
    matrix: &Path,
    read: fn(Box<dyn Read>) -> Result<CsrMatrix<f64>, ReadError>,
    right_sides: Option<&Path>,
) -> Result<LinearSystem, Unread> {
    let system = LinearSystem::new(read_file(matrix, read)?);
    let Some(path) = right_sides else { return Ok(system) };
    let right_sides = read_vectors(path, system.matrix().nrows())?;
    Ok(system.with_right_sides(right_sides))
}

/// Reads vectors of `rows` entries, one after another.
pub(crate) fn read_vectors(path: &Path, rows: usize) -> Result<Vec<f64>, Unread> {
    read_file(path, |input| read_columns(input, rows))
}

/// `-` is standard input.
fn read_file<T>(
    path: &Path,
    read: impl FnOnce(Box<dyn Read>) -> Result<T, ReadError>,
) -> Result<T, Unread> {
    let (name, contents) = if path == Path::new("-") {
        ("standard input".to_owned(), read(Box::new(io::stdin())))
    } else {
        let file = File::open(path).map_err(ReadError::from);
        (path.display().to_string(), file.and_then(|file| read(Box::new(file))))
    };
    contents.map_err(|cause| Unread { name, cause })
}
