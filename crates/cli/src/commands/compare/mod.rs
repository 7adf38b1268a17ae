//! `thetagrid compare`.

mod model;
mod named;
mod rounds;
mod subject;
mod table;

use std::path::PathBuf;

use thetagrid_solvers::matrix_market::read_matrix;
use thetagrid_solvers::{Error, Method, Options, Solver};
use thetagrid_studies::compare::{
    Comparison, Laplacian, LinearSystem, March, Resource, Sweep, growth_chart, residual_chart,
    sweep_chart,
};
use thetagrid_tables::{Field, Purpose};

use crate::flags::system::{SettingFlags, read_system};
use crate::flags::{FieldFlags, Job, OutputFlags, PlotFlag};
use crate::outcome::{Fatal, Outcome, Status, warn};
use crate::progress::Progress;
use named::{Named, contestants};
use rounds::SweepFlags;
use subject::Subject;

const EXAMPLES: &str = "\
Examples:
  thetagrid compare --type put --exercise american --spot 100 --strike 100 \\
      --expiry 1 --rate 5% --vol 20% --form heat
  thetagrid compare --type call --spot 100 --strike 100 --expiry 1 --rate 5% \\
      --vol 20% --sweep size --plot time.svg
  thetagrid compare --type put --spot 10 --strike 10 --expiry 0.25 --rate 10% \\
      --heston-v0 0.0625 --heston-kappa 5 --heston-theta 0.16 --heston-xi 0.9 \\
      --heston-rho 0.1 --sweep size
  thetagrid compare --type call --payoff spread --spot 100 --spot2 96 \\
      --strike 4 --expiry 1 --rate 5% --vol 20% --vol2 10% --correlation 0.5
  thetagrid compare --laplacian 40x40x40 --sweep size --plot time.svg
  thetagrid compare --matrix A.mtx --solver cholesky,cg+ic0,cg+amg
  thetagrid compare --matrix A.mtx --plot residuals.svg
  thetagrid compare --matrix A.mtx --solver sor --sweep omega \\
      --values 1.5:0.05:1.95

A solver that fails is a finding: the exit status is 0 if any solver succeeded.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("plot", |flag| flag.help("Draw residual against iteration, or a sweep, to a .svg or .png file")))]
#[command(mut_arg("exercise", |flag| flag.help("european (the default), american, or beyond Black-Scholes bermudan")))]
#[command(mut_arg("payoff", |flag| flag.help("vanilla (the default), cash or asset; beyond Black-Scholes one-touch or no-touch; on two assets spread, basket, max or min")))]
pub(crate) struct Compare {
    /// Compare on this Matrix Market file, in place of a contract; - is standard input
    #[arg(long, value_name = "A.mtx", help_heading = "Matrix")]
    matrix: Option<PathBuf>,
    /// Its right-hand sides, one to a column [default: A times a vector of ones]
    #[arg(long, value_name = "b.mtx", requires = "matrix", help_heading = "Matrix")]
    rhs: Option<PathBuf>,
    /// Compare on the Laplacian with so many unknowns along each axis: 1000, 300x300 or 40x40x40
    #[arg(long, value_name = "SIDES", value_delimiter = 'x', action = clap::ArgAction::Set, conflicts_with = "matrix", help_heading = "Matrix")]
    laplacian: Vec<usize>,
    #[command(flatten)]
    fields: FieldFlags<Self>,
    /// The solvers to compare, separated by commas, and perhaps with a preconditioner, as in cg+amg; adi is for Heston and two assets [default: every one that applies]
    #[arg(long, alias = "solvers", value_name = "NAMES", value_delimiter = ',', value_parser = contestants(), ignore_case = true, help_heading = "Solver")]
    solver: Vec<Named>,
    #[command(flatten)]
    settings: SettingFlags,
    /// Runs of each solver, of which the median time is shown [default: 7, or fewer if slow]
    #[arg(long, alias = "repeat", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000), help_heading = "Comparison")]
    repeats: Option<u16>,
    #[command(flatten)]
    sweep: SweepFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    plot: PlotFlag,
    /// Draw the memory of a size sweep, in place of its time
    #[arg(long, requires = "plot", help_heading = "Output")]
    plot_memory: bool,
}

impl Job for Compare {
    const PURPOSE: Purpose = Purpose::Scheme;

    fn takes(field: Field) -> bool {
        use Field::*;
        (field.serves(Self::PURPOSE) || field.is_of_second_asset())
            && !matches!(field, Solver | Omega | Sweeps | Preconditioner | Richardson | Tol)
    }

    fn lists(field: Field) -> bool {
        super::scheme::Scheme::lists(field) || field.is_of_model() || field == Field::ExerciseTimes
    }
}

impl Compare {
    pub(crate) fn run(self) -> Outcome {
        self.matrix.iter().chain(&self.rhs).try_for_each(|input| self.output.protect(input))?;
        if self.plot_memory && self.sweep.kind() != Some(Sweep::Size) {
            return Err("--plot-memory draws memory against size; add --sweep size".into());
        }
        let picture = self.plot.open(self.matrix.as_deref(), &self.output)?;
        let rounds = self.sweep.rounds(self.subject()?)?;
        let columns = table::columns(&rounds[0].subject, self.sweep.kind());
        let table = self.output.table(&columns)?;

        let (mut progress, mut series) = (Progress::new(), Vec::new());
        for (done, round) in rounds.iter().enumerate() {
            let watch = |share: f64| {
                progress.advance(
                    usize::from(share > 0.0),
                    Some((done as f64 + share) / rounds.len() as f64),
                );
            };
            let comparison = self.comparison(&round.subject, round.omega)?;
            series.push((round.value, comparison.run_watched(round.subject.problem(), watch)?));
        }
        drop(progress);

        table::write(table, &self.output, &columns, &rounds, &series)?;
        let (first, sweep) = (&series[0].1, self.sweep.kind());
        if let Some(picture) = picture {
            picture.save(match sweep {
                Some(_) if self.plot_memory => growth_chart(Resource::Memory, &series),
                Some(sweep) => sweep_chart(sweep, &series),
                None => residual_chart(rounds[0].subject.problem(), first),
            })?;
        }
        let verdict = sweep.map_or_else(|| first.verdict(), |sweep| sweep.verdict(&series));
        self.output.remark(&table::with_left_out(verdict, first))?;
        let has_result = series.iter().flat_map(|(_, it)| &it.entries).any(|it| it.outcome.is_ok());
        Ok(if has_result { Status::Ok } else { Status::Failed })
    }

    fn subject(&self) -> Result<Subject, Fatal> {
        let fields = self.fields.fields();
        let has_sides = !self.laplacian.is_empty();
        match (&self.matrix, Field::ALL.iter().find(|&&field| fields.is_filled(field))) {
            (None, None) if has_sides => {
                let options = self.settings.over(Comparison::default_options());
                Ok(Subject::Laplacian(Laplacian::new(&self.laplacian, &options)?))
            }
            (None, Some(&field)) if has_sides => {
                let remedy = "it describes a contract, and --laplacian takes the place of one";
                Err(fields.refuse(field, remedy).into())
            }
            (Some(matrix), None) => {
                let system = read_system(matrix, read_matrix, self.rhs.as_deref())?;
                warn_if_singular(&system, self.settings.over(Comparison::default_options()));
                Ok(Subject::System(system.into()))
            }
            (Some(_), Some(&field)) => {
                let remedy = "it describes a contract, and --matrix takes the place of one";
                Err(fields.refuse(field, remedy).into())
            }
            (None, None) => {
                let contract = "--type, --spot, --strike, --expiry, --rate and --vol";
                Err(format!("give --matrix A.mtx, --laplacian 100x100, or a contract: {contract}")
                    .into())
            }
            (None, Some(_)) => {
                // No lecture scheme has a second asset, so that is read as for a price.
                let request = match fields.has_two_assets() {
                    true => self.fields.fields_for(Purpose::Price).request()?,
                    false => fields.request()?,
                };
                if request.market().vol().is_none()
                    || fields.has_two_assets()
                    || request.market().jumps().is_some_and(|it| it.intensity() != 0.0)
                {
                    let options = self.settings.over(Comparison::default_options());
                    return model::subject(&fields, request, &options);
                }
                let (contract, market) = (request.contract().clone(), request.market().clone());
                Ok(Subject::March(March::new(fields.scheme()?, contract, market)?.into()))
            }
        }
    }

    fn comparison(&self, subject: &Subject, omega: Option<f64>) -> Result<Comparison, Fatal> {
        let mut options = self.settings.over(Comparison::default_options());
        let method = |&named: &Named| match (named, subject) {
            (Named::Solver(method, kind), _) => Ok((method, kind)),
            (Named::Adi, Subject::Model { march, .. }) if march.is_plane() => {
                Ok((Method::Auto, None))
            }
            (Named::Adi, _) => Err("--solver adi is for Heston or two assets; name another solver"),
        };
        let mut methods = self.solver.iter().map(method).collect::<Result<Vec<_>, _>>()?;
        if let Some(omega) = omega {
            if options.omega().is_some() {
                return Err("--sweep omega takes its values from --values, not --omega".into());
            }
            options = options.with_omega(omega);
            if methods.is_empty() {
                methods.push((subject.relaxation(), None));
            }
        }
        let comparison = methods
            .into_iter()
            .fold(Comparison::new().with_options(options), |it, (method, kind)| {
                it.with_solver(method, kind)
            });
        Ok(self.repeats.map(usize::from).into_iter().fold(comparison, Comparison::with_repeats))
    }
}

/// A small backward error can hide a meaningless solution, so say when the matrix allows that.
fn warn_if_singular(system: &LinearSystem, options: Options) {
    let solver = Solver::new(system.matrix(), &options.adapted_to(Method::Auto));
    match solver.and_then(|mut solver| solver.examine(&[], &mut [])) {
        Ok(accuracy) => accuracy.condition.and_then(|it| it.warning()).into_iter().for_each(warn),
        Err(error @ Error::Singular { .. }) => warn(error),
        Err(_) => {}
    }
}
