//! `thetagrid boundary`.

use thetagrid_pricing::{Contract, Exercise, ExerciseRegion};
use thetagrid_studies::plot::{Chart, Series};
use thetagrid_tables::{Cell, Field, Purpose};

use crate::flags::{FieldFlags, Job, OutputFlags, PlotFlag, SolverFlag, SurfaceFlag};
use crate::outcome::Outcome;
use crate::results::Results;

const EXAMPLES: &str = "\
Examples:
  thetagrid boundary --type put --strike 100 --expiry 1 --rate 5% --vol 20% \\
      --plot boundary.png
  thetagrid boundary --type put --strike 100 --expiry 5 --rate -0.5% \\
      --yield -2% --vol 8%
  thetagrid boundary --type put --strike 100 --expiry 1 --rate 5% \\
      --local-vol '0.2*(s/100)^-0.5'

At each time, in years from today, exercise is optimal for spots from lower_spot to upper_spot. \
Both are empty where it never is. Here --exercise is american by default, and --spot is the \
strike.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("exercise", |flag| flag.help("american (the default) or bermudan")))]
#[command(mut_arg("payoff", |flag| flag.help("vanilla (the default), or for a Bermudan cash or asset")))]
pub(crate) struct Boundary {
    #[command(flatten)]
    fields: FieldFlags<Self>,
    #[command(flatten)]
    surface: SurfaceFlag,
    #[command(flatten)]
    solver: SolverFlag,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    plot: PlotFlag,
}

impl Job for Boundary {
    const PURPOSE: Purpose = Purpose::Price;

    fn lists(field: Field) -> bool {
        use Field::*;
        !matches!(field, Fixings | PastFixings | PastAverage | Tol)
            && !field.is_of_second_asset()
            && !field.name().starts_with("heston")
    }
}

impl Boundary {
    pub(crate) fn run(self) -> Outcome {
        let source = self.surface.load(&self.output)?;
        let mut fields = self.fields.fields();
        if !fields.is_filled(Field::Exercise) {
            fields.set(Field::Exercise, "american");
        }
        if !source.has_market()
            && !fields.is_filled(Field::Spot)
            && !fields.is_filled(Field::FuturesPrice)
        {
            fields.set(Field::Spot, fields.strike()?);
        }
        let request = source.request(&fields)?;
        let picture = self.plot.open(None, &self.output)?;
        let mut results =
            Results::new(self.output.table(&["time", "lower_spot", "upper_spot", "status"])?);
        let mut answers = results.blank();
        let regions = self.solver.pricer().exercise_boundary(&request);
        match &regions {
            Ok(regions) => {
                for region in regions {
                    let (lower, upper) = region.spots.unzip();
                    answers.rows.extend([Cell::Number(region.time), lower.into(), upper.into()]);
                    answers.end_row(None);
                }
            }
            Err(error) => answers.end_row(Some(error.to_string())),
        }
        results.write(answers, None)?;
        let status = results.finish()?.status();
        if let (Some(picture), Ok(regions)) = (picture, regions) {
            picture.save(chart(request.contract(), &regions))?;
        }
        Ok(status)
    }
}

fn chart(contract: &Contract, regions: &[ExerciseRegion]) -> Chart {
    // An edge at zero or infinity is no boundary, and leaves a gap.
    let edge = |pick: fn((f64, f64)) -> f64| -> Vec<(f64, f64)> {
        let spot = |region: &ExerciseRegion| region.spots.map(pick).filter(|it| it.is_normal());
        regions.iter().map(|region| (region.time, spot(region).unwrap_or(f64::NAN))).collect()
    };
    let strike = [0.0, contract.expiry()].map(|time| (time, contract.strike()));
    let mut chart = Chart::new("Early-exercise boundary", "years from today", "spot");
    for (label, points) in
        [("exercise below", edge(|it| it.1)), ("exercise above", edge(|it| it.0))]
    {
        // A call exercised only before its dividends has points with no neighbour to join.
        let is_lone = |at: usize| {
            let is_drawn = |at: usize| points.get(at).is_some_and(|point| !point.1.is_nan());
            is_drawn(at) && !is_drawn(at.wrapping_sub(1)) && !is_drawn(at + 1)
        };
        if points.iter().all(|point| point.1.is_nan()) {
            continue;
        }
        chart = chart.with_series(match contract.exercise() {
            Exercise::Bermudan(_) => Series::markers(label, points),
            _ if (0..points.len()).any(is_lone) => Series::marked_line(label, points),
            _ => Series::line(label, points),
        });
    }
    chart.with_series(Series::dashed("strike", strike))
}
