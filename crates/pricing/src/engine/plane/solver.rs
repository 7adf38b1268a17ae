//! The choice between ADI and the coupled step, and the work that each may do.

use thetagrid_solvers::{Error, Method, Options, Preconditioner};

use super::adi::Adi;
use super::coupled::Coupled;
use super::operator::Operator;
use super::step::Step;
use crate::engine::interface::Limits;
use crate::march::{Problem, StepSolver, Stepper};

/// The most node updates in the iterations of one solve: several seconds' worth.
const MOST_UPDATES: f64 = 5e8;
/// Greeks that are slow to settle stop this many times short of the most work allowed.
const GREEKS_ROOM: u64 = 8;

/// ADI for [`Method::Auto`], and the coupled step for any other.
#[derive(Clone, Copy)]
pub(crate) struct PlaneSolver(Options);

impl PlaneSolver {
    pub(crate) fn new(options: Options) -> Self {
        let preconditioner = options.preconditioner().unwrap_or(Preconditioner::Ilu0);
        Self(options.with_preconditioner(preconditioner).adapted_to(options.method()))
    }

    pub(crate) fn bytes_per_node(method: Method) -> usize {
        if method == Method::Auto { Adi::BYTES_PER_NODE } else { Coupled::BYTES_PER_NODE }
    }

    /// The solver of so many coupled steps, or none for ADI.
    pub(crate) fn for_steps(self, steps: usize) -> Option<StepSolver> {
        let is_coupled = self.0.method() != Method::Auto;
        is_coupled.then(|| StepSolver::new(self.0).with_budget(steps, MOST_UPDATES))
    }

    /// A few seconds' worth, and at most `most`. Under a boundary the coupled step is factored afresh
    /// every time.
    pub(super) fn limits(self, has_boundary: bool, most: u64) -> Limits {
        let price = most.min(match self.0.method() {
            Method::Auto => 500_000_000,
            Method::DenseLu => 150_000,
            _ if has_boundary => 3_000_000,
            _ => 10_000_000,
        });
        Limits { price, greeks: price / GREEKS_ROOM }
    }
}

pub(super) struct PlaneStepper<'a> {
    pub(super) operator: &'a Operator,
    scheme: Scheme<'a>,
}

enum Scheme<'a> {
    Adi(Adi<'a>),
    Coupled(Coupled<'a>),
}

impl<'a> PlaneStepper<'a> {
    pub(super) fn new(operator: &'a Operator, solver: Option<&'a mut StepSolver>) -> Self {
        let coupled = solver.map(|solver| Scheme::Coupled(Coupled::new(operator, solver)));
        Self { operator, scheme: coupled.unwrap_or_else(|| Scheme::Adi(Adi::new(operator))) }
    }
}

impl<P: Problem<Value = f64, Step = Step>> Stepper<P> for PlaneStepper<'_> {
    fn advance(&mut self, step: &Step, values: &mut [f64]) -> Result<(), Error> {
        match &mut self.scheme {
            Scheme::Adi(adi) => adi.advance(step, values),
            Scheme::Coupled(coupled) => coupled.advance(step, values)?,
        }
        Ok(())
    }
}
