//! `thetagrid solve`.

use std::path::PathBuf;
use std::time::Instant;

use thetagrid_solvers::matrix_market::{ReadError, read_matrix, read_rectangular, write_array};
use thetagrid_solvers::{Choice, Condition, Error, LeastSquares, Method, Options, backward_error};
use thetagrid_studies::compare::{Contestant, LinearSystem, Problem, Run};
use thetagrid_studies::plot::{Chart, Series};
use thetagrid_tables::{Cell, Output};

use crate::flags::system::{SettingFlags, Unread, read_system, read_vectors};
use crate::flags::{OutputFlags, PlotFlag, methods};
use crate::outcome::{Fatal, Outcome, Status, complain, warn};

const EXAMPLES: &str = "\
Examples:
  thetagrid solve A.mtx b.mtx -o x.mtx
  thetagrid solve A.mtx --solver cg --preconditioner amg
  thetagrid solve A.mtx --solver gmres --preconditioner ilu0 --plot residual.svg
  thetagrid solve A.mtx --memory-budget 500M --format json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("solver_tol", |flag| flag.visible_alias("tol")))]
#[command(mut_arg("output", |flag| flag.help("Write x to this Matrix Market file, which appears whole or not at all")))]
#[command(mut_arg("format", |flag| flag.help("How to write the report [default: table on a terminal, else csv]")))]
#[command(mut_arg("plot", |flag| flag.help("Draw an iteration's residuals, or else the matrix's pattern, to a .svg or .png file")))]
pub(crate) struct Solve {
    /// The matrix, plain or gzipped; - is standard input. A rectangular one is solved by least squares
    #[arg(value_name = "A.mtx")]
    matrix: PathBuf,
    /// The right-hand sides, one to a column [default: A times a vector of ones]
    #[arg(value_name = "b.mtx")]
    right_sides: Option<PathBuf>,
    /// The solver; auto looks at the matrix and picks
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = methods(), ignore_case = true, help_heading = "Solver")]
    solver: Method,
    /// Where an iterative solver starts [default: zeros]
    #[arg(long, value_name = "x0.mtx", help_heading = "Solver")]
    guess: Option<PathBuf>,
    #[command(flatten)]
    settings: SettingFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    plot: PlotFlag,
}

struct Solved {
    run: Run,
    choice: Choice,
    condition: Option<Condition>,
    warnings: Vec<String>,
    history: Vec<f64>,
    /// Of least squares: the rank, and the largest |b - A x| in the 2-norm.
    fit: Option<(usize, f64)>,
}

impl Solve {
    pub(crate) fn run(self) -> Outcome {
        let options = self.settings.over(self.solver.into()).with_parallel(true);
        options.validate()?;
        if self.guess.is_some() && !self.solver.is_iterative() {
            return Err(format!(
                "--guess is for an iterative solver, and the solver is {}",
                self.solver
            )
            .into());
        }
        let inputs = [Some(&self.matrix), self.right_sides.as_ref(), self.guess.as_ref()];
        inputs.into_iter().flatten().try_for_each(|input| self.output.protect(input))?;
        if self.output.path().is_none() && self.output.is_given() {
            return Err("-o -: the report goes to standard output, so name a file for x".into());
        }
        let picture = self.plot.open(Some(&self.matrix), &self.output)?;
        let file = self.output.path().map(Output::create).transpose()?;

        let takes_any_shape = matches!(self.solver, Method::Auto | Method::Qr);
        let read = if takes_any_shape { read_rectangular } else { read_matrix };
        let system = match read_system(&self.matrix, read, self.right_sides.as_deref()) {
            Err(Unread { cause: ReadError::System(error @ Error::Singular { .. }), .. }) => {
                return self.report(None, &Err(error));
            }
            system => system?,
        };
        let mut x = self.first_guess(&system)?;
        let outcome = if LeastSquares::is_for(system.matrix(), &options) {
            options.with_method(Method::Qr).validate()?;
            fit(&system, &options, &mut x)
        } else {
            solve(&system, &options.with_history(picture.is_some()), &mut x)
        };

        if let Ok(solved) = &outcome {
            solved.warnings.iter().for_each(warn);
            if let Some(mut file) = file {
                write_array(&mut file, system.matrix().ncols(), &x)?;
                file.commit()?;
            }
        }
        if let Some(picture) = picture {
            picture.save(chart(&system, options, &outcome))?;
        }
        self.report(Some(&system), &outcome)
    }

    fn first_guess(&self, system: &LinearSystem) -> Result<Vec<f64>, Fatal> {
        let rows = system.matrix().ncols();
        let wanted = system.right_sides().len() / system.rows() * rows;
        let Some(path) = &self.guess else { return Ok(vec![0.0; wanted]) };
        let guess = read_vectors(path, rows)?;
        if guess.len() != wanted {
            let (path, has, needs) = (path.display(), guess.len() / rows, wanted / rows);
            return Err(format!("{path}: the guess has {has} columns, and b has {needs}").into());
        }
        Ok(guess)
    }

    fn report(&self, system: Option<&LinearSystem>, outcome: &Result<Solved, Error>) -> Outcome {
        let solved = outcome.as_ref().ok();
        let run = solved.map(|it| &it.run);
        let (iterations, backward_error) = match outcome {
            Err(Error::NotConverged { iterations, residual, .. }) => {
                (Some(*iterations), Some(*residual))
            }
            _ => (run.map(|it| it.iterations), run.map(|it| it.backward_error)),
        };
        let rough =
            |value: Option<f64>| value.filter(|it| it.is_finite()).map_or(Cell::Empty, Cell::Rough);
        let status = outcome.as_ref().map_or_else(Error::to_string, |_| "ok".to_owned());
        let is_for_reading = self.output.format().is_table();
        let mut cells = vec![
            ("solver", solved.map_or(self.solver, |it| it.choice.method()).name().into()),
            ("rows", system.map(Problem::rows).into()),
            ("nonzeros", system.map(|it| it.matrix().nnz()).into()),
            ("omega", run.and_then(|it| it.omega).into()),
            ("setup_seconds", rough(run.map(|it| it.setup_seconds))),
            ("solve_seconds", rough(run.map(|it| it.solve_seconds))),
            ("iterations", iterations.into()),
            ("memory_bytes", run.map(|it| it.memory_bytes).into()),
            ("backward_error", rough(backward_error)),
            ("condition", rough(solved.and_then(|it| it.condition).map(Condition::estimate))),
        ];
        if let Some((system, (rank, residual))) = system.zip(solved.and_then(|it| it.fit)) {
            cells.insert(2, ("columns", system.matrix().ncols().into()));
            cells.extend([("rank", rank.into()), ("residual", rough(Some(residual)))]);
        }
        cells.extend([
            ("reason", solved.filter(|_| !is_for_reading).map(|it| it.choice.reason()).into()),
            ("status", Cell::Text(&status)),
        ]);
        cells.retain(|(_, cell)| !is_for_reading || *cell != Cell::Empty);
        let (names, cells): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
        let mut table = self.output.format().table(&names);
        table.write_row(cells)?;
        table.finish()?.commit()?;

        match outcome {
            Ok(solved) if is_for_reading && solved.choice.method() != self.solver => {
                self.output.remark(&format!("Used {}.", solved.choice))?;
            }
            Err(error) if !is_for_reading => complain(error),
            _ => {}
        }
        Ok(if outcome.is_ok() { Status::Ok } else { Status::Failed })
    }
}

fn solve(system: &LinearSystem, options: &Options, x: &mut [f64]) -> Result<Solved, Error> {
    let (mut run, mut solver) = system.solve(options, x)?;
    let (choice, history) = (solver.choice().clone(), solver.history().to_vec());
    let accuracy = solver.examine(system.right_sides(), x)?;
    run.backward_error = accuracy.backward_error;
    let (condition, error) = (accuracy.condition, accuracy.rowwise_backward_error);
    let too_few_sweeps = options.sweeps().filter(|_| error > options.tolerance()).map(|sweeps| {
        format!("{sweeps} sweeps have not converged: the row-wise backward error is {error:.1e}")
    });
    let warnings =
        condition.and_then(Condition::warning).into_iter().chain(too_few_sweeps).collect();
    Ok(Solved { run, choice, condition, warnings, history, fit: None })
}

fn fit(system: &LinearSystem, options: &Options, x: &mut [f64]) -> Result<Solved, Error> {
    let (a, b, mut run) = (system.matrix(), system.right_sides(), Run::default());
    let start = Instant::now();
    let mut factors = LeastSquares::new(a, options)?;
    run.setup_seconds = start.elapsed().as_secs_f64();
    let residual = factors.solve(b, x)?;
    run.solve_seconds = start.elapsed().as_secs_f64() - run.setup_seconds;
    run.memory_bytes = factors.memory_bytes();
    let pairs = x.chunks(a.ncols()).zip(b.chunks(a.nrows()));
    run.backward_error = pairs.map(|(x, b)| backward_error(a, x, b)).fold(0.0, f64::max);
    Ok(Solved {
        run,
        choice: factors.choice().clone(),
        condition: Some(factors.condition()),
        warnings: Vec::from_iter(factors.warning()),
        history: Vec::new(),
        fit: Some((factors.rank(), residual)),
    })
}

fn chart(system: &LinearSystem, options: Options, outcome: &Result<Solved, Error>) -> Chart {
    let (method, history) = match outcome {
        Ok(solved) => (solved.choice.method(), solved.history.clone()),
        Err(_) => (options.method(), system.history(&Contestant::solver(options))),
    };
    if history.is_empty() {
        return Chart::sparsity("The entries of A", system.matrix());
    }
    let points = history.iter().enumerate().map(|(k, &error)| (k as f64, error));
    let chart = Chart::new("Convergence", "iteration", "backward error").with_log_y();
    chart.with_series(Series::line(method.name(), points))
}
