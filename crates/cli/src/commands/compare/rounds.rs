//! How a sweep turns one subject into a series of rounds.

use thetagrid_solvers::{Method, Options};
use thetagrid_studies::compare::{Laplacian, March, Sweep};

use super::{model, subject::Subject};
use crate::commands::sweep::range;
use crate::outcome::Fatal;

const MOST_ROUNDS: usize = 200;
/// A Laplacian is swept over this many sizes, each with four times the unknowns of the one before.
const LAPLACIAN_SIZES: i32 = 5;

/// One comparison of a series.
pub(super) struct Round {
    pub(super) subject: Subject,
    /// The swept quantity, as it came out: lambda is rounded to a whole number of time steps.
    pub(super) value: f64,
    pub(super) omega: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Swept {
    /// Space steps, with the time steps fixed; under Heston, a local vol, jumps or two assets the whole grid grows. Or a Laplacian's longest side
    #[value(alias = "space-steps")]
    Size,
    /// Lambda, by way of the time steps
    Lambda,
    /// SOR's relaxation factor
    Omega,
}

#[derive(clap::Args)]
pub(super) struct SweepFlags {
    /// Repeat the comparison as this varies
    #[arg(long, value_name = "WHAT", ignore_case = true, help_heading = "Comparison")]
    sweep: Option<Swept>,
    /// The values to sweep, as 100,200,400 or start:step:stop [default: a range that suits each]
    #[arg(
        long,
        value_name = "LIST",
        requires = "sweep",
        allow_hyphen_values = true,
        help_heading = "Comparison"
    )]
    values: Option<String>,
}

impl SweepFlags {
    pub(super) fn kind(&self) -> Option<Sweep> {
        self.sweep.map(|swept| match swept {
            Swept::Size => Sweep::Size,
            Swept::Lambda => Sweep::Lambda,
            Swept::Omega => Sweep::Omega,
        })
    }

    /// At least one round. Every value is checked before any is run.
    pub(super) fn rounds(&self, subject: Subject) -> Result<Vec<Round>, Fatal> {
        let Some(sweep) = self.kind() else {
            return Ok(vec![Round { subject, value: 0.0, omega: None }]);
        };
        let given = self.values.as_deref().map(range::numbers).transpose();
        let values =
            given.map_err(|cause| format!("--values: {cause}"))?.unwrap_or_else(|| {
                match (sweep, &subject) {
                    (Sweep::Size, Subject::Model { march, .. }) => model::usual_sizes(march),
                    (Sweep::Size, Subject::Laplacian(largest)) => sides_up_to(largest),
                    _ => sweep.usual_values(),
                }
            });
        if values.len() > MOST_ROUNDS {
            return Err(format!(
                "--values has {} values, and the limit is {MOST_ROUNDS}",
                values.len()
            )
            .into());
        }
        let at = |value| {
            round(&subject, sweep, value)
                .map_err(|cause| format!("--sweep {} at {value:?}: {cause}", sweep.name()).into())
        };
        values.into_iter().map(at).collect()
    }
}

fn sides_up_to(largest: &Laplacian) -> Vec<f64> {
    let (longest, growth) =
        (largest.longest_side() as f64, 4f64.powf(1.0 / largest.sides().len() as f64));
    let sides = (0..LAPLACIAN_SIZES).rev().map(|k| (longest / growth.powi(k)).round().max(2.0));
    let mut sides = Vec::from_iter(sides);
    sides.dedup();
    sides
}

fn round(subject: &Subject, sweep: Sweep, value: f64) -> Result<Round, Fatal> {
    let on =
        |value, march: March| Round { subject: Subject::March(march.into()), value, omega: None };
    match (sweep, subject) {
        (Sweep::Omega, _) => {
            Options::from(Method::Sor).with_omega(value).validate()?;
            Ok(Round { subject: subject.clone(), value, omega: Some(value) })
        }
        (_, Subject::System(_)) => {
            Err("a matrix file has no grid to vary; sweep omega, or give a contract".into())
        }
        _ if value <= 0.0 => Err("use values above 0".into()),
        (Sweep::Size, _) if value.fract() != 0.0 => Err("use whole numbers of space steps".into()),
        (Sweep::Size, Subject::March(march)) => Ok(on(value, march.resized(value as usize)?)),
        (Sweep::Size, &Subject::Model { ref march, time_steps }) => {
            let march = march.on(model::grid(march.is_plane(), value as usize, time_steps))?.into();
            Ok(Round { subject: Subject::Model { march, time_steps }, value, omega: None })
        }
        (Sweep::Size, Subject::Laplacian(shape)) => Ok(Round {
            subject: Subject::Laplacian(shape.resized(value as usize)?),
            value,
            omega: None,
        }),
        (_, Subject::Laplacian(_)) => Err("a Laplacian has no time step; sweep size".into()),
        (_, Subject::Model { .. }) => Err("a stretched grid has no one lambda; sweep size".into()),
        (_, Subject::March(march)) => Ok(march.at_lambda(value).map(|it| on(it.lambda(), it))?),
    }
}
