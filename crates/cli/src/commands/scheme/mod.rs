//! `thetagrid scheme`.

mod convergence;
mod exports;
mod run;

use rayon::prelude::*;
use thetagrid_pricing::scheme::{Method, SchemeError, Solution};
use thetagrid_studies::plot::{Chart, Figure};
use thetagrid_studies::views::Views;
use thetagrid_tables::{Field, Purpose};

use crate::book::Book;
use crate::flags::{BookFlags, Job, OutputFlags, PlotFlag};
use crate::outcome::{Outcome, warn};
use convergence::ConvergenceFlags;
use exports::ExportFlags;
use run::{Answer, COLUMNS, Run, computed};

const EXAMPLES: &str = "\
Examples:
  thetagrid scheme --type call --spot 100 --strike 100 --expiry 1 --rate 5% \\
      --vol 20% --form log-price --theta 0 --time-steps 1000 \\
      --space-steps 1000 --export-matrix A.mtx
  thetagrid scheme --type put --exercise american --spot 100 --strike 100 \\
      --expiry 1 --rate 5% --vol 20% --form heat --solver psor --omega 1.5 \\
      --sweeps 10 --start lecture --plot put.png --view surface
  thetagrid scheme --type call --spot 100 --strike 100 --expiry 1 --rate 5% \\
      --vol 20% --theta 0.5 --rannacher --convergence --plot order.svg
  thetagrid scheme runs.csv -o prices.csv

Limits: 2,000,000 space steps, 1e10 node updates (nodes x time steps x sweeps), 2e7 values in a \
surface.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("exercise", |flag| flag.help("european (the default) or american")))]
#[command(mut_arg("payoff", |flag| flag.help("vanilla (the default), cash or asset")))]
#[command(mut_arg("rate", |flag| flag.help("The risk-free rate, 0.05 or 5%")))]
#[command(mut_arg("vol", |flag| flag.help("The volatility, 0.2 or 20%")))]
#[command(mut_arg("solver", |flag| flag.help(solver_help())))]
pub(crate) struct Scheme {
    #[command(flatten)]
    book: BookFlags<Self>,
    #[command(flatten)]
    convergence: ConvergenceFlags,
    #[command(flatten)]
    exports: ExportFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    plot: PlotFlag,
    /// What --plot draws [default: curve]
    #[arg(long, requires = "plot", conflicts_with = "convergence", help_heading = "Output")]
    view: Option<View>,
}

fn solver_help() -> String {
    let names: Vec<_> = Method::ALL.iter().map(|method| method.name()).collect();
    format!("The solver for each time step [default: auto] [possible values: {}]", names.join(", "))
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum View {
    Curve,
    Gamma,
    Surface,
    HeatMap,
    Matrix,
}

impl Job for Scheme {
    const PURPOSE: Purpose = Purpose::Scheme;

    fn lists(field: Field) -> bool {
        use Field::*;
        !matches!(field, Tol | Dividends | DividendModel | ExerciseTimes | Fixings | Monitoring)
            && !matches!(field, Knock | ExerciseFrom | PastFixings | PastAverage | ZeroRates)
            && !field.is_of_model()
    }
}

impl Scheme {
    pub(crate) fn run(self) -> Outcome {
        let mut book = self.book.open(&self.output)?;
        let picture = self.plot.open(self.book.file(), &self.output)?;
        let exports = self.exports.open(self.book.file(), &self.output)?;
        if picture.is_none() && exports.is_empty() && !self.convergence.is_wanted() {
            return self.run_all(book);
        }
        let run = book.read_only_row(Run::read)?.ok_or(
            "a plot, an export or a convergence study is of one run: give it by flags, or in a \
             file of one row",
        )?;
        if self.convergence.is_wanted() {
            return self.convergence.run(&run?, &self.output, picture);
        }
        let Ok(mut run) = run else { return self.run_all(book) };
        let is_drawn = matches!(self.view, Some(View::Surface | View::HeatMap));
        run.scheme = run.scheme.with_surface(is_drawn || exports.needs_surface());
        let outcome = run.solve();

        // An unstable run still has its matrix, and its curve unless that overflowed.
        if let Ok(_) | Err(SchemeError::Unstable { .. }) = outcome {
            exports.write(&run, computed(&outcome))?;
            if let Some(picture) = picture {
                match self.view.unwrap_or(View::Curve).draw(&run, computed(&outcome))? {
                    Some(figure) => picture.save(figure)?,
                    None => warn("the values overflowed, so there is nothing to plot"),
                }
            }
        }
        let answer = Answer::new(&run, &outcome);
        let tally = book.answer(&self.output, COLUMNS, |rows, answers| {
            for row in rows {
                row.echo(&mut answers.rows);
                answer.give(answers, row);
            }
        })?;
        Ok(tally.status())
    }

    fn run_all(&self, book: Book) -> Outcome {
        let tally = book.answer(&self.output, COLUMNS, |rows, answers| {
            let solve = |runs: &[Run]| {
                runs.par_iter().with_max_len(1).map(|run| Answer::new(run, &run.solve())).collect()
            };
            answers.solve_together(rows, Run::read, solve, |answers, row, _, answer: &Answer| {
                answer.give(answers, row);
            });
        })?;
        Ok(tally.status())
    }
}

impl View {
    fn draw(self, run: &Run, solution: Option<&Solution>) -> Result<Option<Figure>, SchemeError> {
        let Run { request, scheme } = run;
        let views = solution.map(|it| Views::new(scheme, request.contract(), request.market(), it));
        Ok(match self {
            Self::Matrix => Some(Chart::sparsity("matA", &run.first_step()?.matrix).into()),
            Self::Curve => views.map(|it| it.curve().into()),
            Self::Gamma => views.map(|it| it.gamma().into()),
            Self::Surface => views.map(|it| Figure::Surface(it.surface())),
            Self::HeatMap => views.map(|it| Figure::HeatMap(it.surface())),
        })
    }
}
