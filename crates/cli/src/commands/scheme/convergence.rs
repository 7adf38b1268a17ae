//! `--convergence`.

use thetagrid_studies::convergence::{Refinement, study};
use thetagrid_tables::Cell;

use super::run::Run;
use crate::flags::{OutputFlags, Picture};
use crate::outcome::{Outcome, warn};
use crate::results::Results;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Refine {
    /// Halve dt and dx
    Both,
    /// Halve dx and quarter dt
    FixedLambda,
    /// Halve dt alone
    Time,
    /// Halve dx alone
    Space,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Convergence")]
pub(super) struct ConvergenceFlags {
    /// Run on finer and finer grids, and give the error and the observed order of each
    #[arg(long, conflicts_with = "ExportFlags")]
    convergence: bool,
    /// Which steps shrink [default: both, or fixed-lambda if theta is above 0.5]
    #[arg(long, value_name = "STEPS", requires = "convergence")]
    refine: Option<Refine>,
    /// How many grids, the one asked for included
    #[arg(long, value_name = "N", default_value_t = 5, requires = "convergence")]
    #[arg(value_parser = clap::value_parser!(u8).range(2..=24))]
    levels: u8,
}

impl ConvergenceFlags {
    pub(super) fn is_wanted(&self) -> bool {
        self.convergence
    }

    pub(super) fn run(&self, run: &Run, output: &OutputFlags, picture: Option<Picture>) -> Outcome {
        let Run { request, scheme } = run;
        let refinement = match self.refine {
            None => Refinement::suited_to(scheme),
            Some(Refine::Both) => Refinement::Both,
            Some(Refine::FixedLambda) => Refinement::FixedLambda,
            Some(Refine::Time) => Refinement::Time,
            Some(Refine::Space) => Refinement::Space,
        };
        let columns = [
            "scheme",
            "time_steps",
            "space_steps",
            "dt",
            "dx",
            "price",
            "closed_form",
            "error",
            "order",
            "status",
        ];
        let mut results = Results::new(output.table(&columns)?);
        let (mut answers, name) = (results.blank(), scheme.theta().to_string());
        match study(scheme, request.contract(), request.market(), refinement, self.levels.into()) {
            Ok(study) => {
                for grid in &study.grids {
                    let cells = [
                        Cell::Text(&name),
                        grid.time_steps.into(),
                        grid.space_steps.into(),
                        Cell::Rough(grid.dt),
                        Cell::Rough(grid.dx),
                        grid.price.into(),
                        study.closed_form.into(),
                        grid.error.map(Cell::Rough).into(),
                        grid.order.map(Cell::Rough).into(),
                    ];
                    answers.rows.extend(cells);
                    answers.end_row(None);
                }
                if study.grids.iter().any(|grid| !grid.is_converged) {
                    warn(
                        "the fixed sweeps did not converge on every grid; leave sweeps out to converge",
                    );
                }
                picture.map(|picture| picture.save(study.chart())).transpose()?;
            }
            Err(error) => {
                let status = format!("one of the {} grids (--levels) fails: {error}", self.levels);
                answers.rows.push(Cell::Text(&name));
                answers.end_row(Some(status));
            }
        }
        results.write(answers, None)?;
        Ok(results.finish()?.status())
    }
}
