//! Why a scheme has no price.

use super::Solution;
use crate::PricingError;

/// Why a scheme has no price, or none to be trusted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SchemeError {
    /// A field is out of range, or cannot be honoured.
    #[error(transparent)]
    Input(#[from] PricingError),
    /// The solver does not apply, or did not converge.
    #[error(transparent)]
    Solver(#[from] thetagrid_solvers::Error),
    /// The time step is too long for the scheme, so that errors grow at every step.
    #[error(
        "unstable: lambda is {lambda:.4}, and this scheme needs at most {limit:.4} here; use at \
         least {stable_time_steps} time_steps, or theta 0.5 or less"
    )]
    #[non_exhaustive]
    Unstable {
        /// The grid's lambda.
        lambda: f64,
        /// The largest stable lambda: 1/2 for explicit Euler, or less where the drift dominates.
        limit: f64,
        /// The fewest time steps that are stable.
        stable_time_steps: usize,
        /// What the scheme computed all the same, unless it overflowed.
        solution: Option<Box<Solution>>,
    },
    /// The run would take more work or memory than is allowed.
    #[error("this run needs about {needed:.1e} {unit}, and the limit is {limit:.0e}: {remedy}")]
    #[non_exhaustive]
    TooLarge {
        /// How much it needs.
        needed: f64,
        /// How much is allowed.
        limit: f64,
        /// What is counted.
        unit: &'static str,
        /// What to ask for instead.
        remedy: &'static str,
    },
}

impl SchemeError {
    /// What an unstable scheme computed, for those who want to see it blow up.
    pub fn unstable_solution(&self) -> Option<&Solution> {
        match self {
            Self::Unstable { solution, .. } => solution.as_deref(),
            _ => None,
        }
    }
}
