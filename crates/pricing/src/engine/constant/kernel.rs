//! The two ways to march a stage: in the SIMD kernel, and through the CSR matrix.

use thetagrid_grid::{Stencil, StepRow};
use thetagrid_solvers::batch::{InstructionSet, Lanes, Obstacle, Toeplitz};
use thetagrid_solvers::{Error, Method, Options};

use super::plan::{Elimination, Plan, Stage};
use super::problem::StageProblem;
use super::steps::{Step, Steps};
use crate::march::{Equations, Kernel, MatrixStepper, Pack, Stepper, march, prefetch, solver_cost};

/// A change of mesh costs as much as so many steps, and a closed step as so many open ones.
const STEPS_PER_MESH: usize = 4;
const CLOSED_COST: u64 = 5;

/// The most that one solve may [`cost`]: about a second's worth.
pub(super) fn most_cost(method: Method) -> u64 {
    if method == Method::Auto { 250_000_000 } else { 10_000_000 }
}

/// Nodes times steps, weighted by the time that each kind takes.
pub(super) fn cost(plan: &Plan, refinement: usize, method: Method) -> u64 {
    let cost = |stage: &Stage| {
        open_cost([stage.cells, stage.steps], refinement, method)
            * if stage.is_closed() { CLOSED_COST } else { 1 }
    };
    plan.stages.iter().map(cost).fold(0, u64::saturating_add)
}

/// The same for one stage of open steps, with these base numbers of cells and steps.
pub(super) fn open_cost([cells, steps]: [usize; 2], refinement: usize, method: Method) -> u64 {
    let (cells, steps) = (cells * refinement, steps * refinement + STEPS_PER_MESH);
    (cells * steps) as u64 * solver_cost(method, cells)
}

#[derive(Default)]
pub(crate) struct ToeplitzKernel {
    toeplitz: Toeplitz,
    values: Vec<Lanes>,
}

impl Kernel for ToeplitzKernel {
    type Problem = Box<StageProblem>;

    fn march(&mut self, problems: &mut [Box<StageProblem>]) {
        let Self { toeplitz, values } = self;
        problems.iter().for_each(|problem| prefetch(&**problem));
        problems.iter().for_each(|problem| prefetch(&problem.values[..]));
        let nodes = problems[0].values.len();
        values.resize(values.len().max(nodes), Lanes::default());
        let values = &mut values[..nodes];
        let outcome = InstructionSet::detect().run(
            #[inline(always)]
            || {
                let mut lines = [&problems[0].values[..nodes]; Lanes::COUNT];
                for (lane, line) in lines.iter_mut().enumerate() {
                    *line = &problems[lane.min(problems.len() - 1)].values[..nodes];
                }
                for node in 0..nodes {
                    values[node] =
                        Lanes::from_fn(|lane| lines[lane][node]) + Lanes::VANISHING.into();
                }
                march(&mut Steps::<Lanes>::new(problems), toeplitz, values)
            },
        );
        debug_assert!(outcome.is_ok(), "the kernel has no way to fail");
    }
}

impl Stepper<Steps<'_, Lanes>> for Toeplitz {
    #[inline(always)]
    fn advance(&mut self, step: &Step<Lanes>, values: &mut [Lanes]) -> Result<(), Error> {
        let Step { implicit, explicit, edges, obstacle, constrained, elimination } = step;
        let obstacle = constrained.then_some(obstacle);
        if *elimination == Elimination::Open {
            self.step_open(implicit, explicit, edges, obstacle, values);
        } else {
            self.step_closed(implicit, explicit, &[edges[0], edges[2]], obstacle, values);
        }
        Ok(())
    }
}

pub(super) fn march_through_matrix(
    options: Options,
    problem: &mut Box<StageProblem>,
) -> Result<(), Error> {
    let mut stepper = MatrixStepper::for_steps(options, problem.steps);
    let mut values = problem.values.clone();
    let mut steps = Steps::<f64>::new(std::slice::from_mut(problem));
    march(&mut steps, &mut stepper, &mut values)
}

impl Equations for Step<f64> {
    fn row(&self, _: usize) -> StepRow {
        let [implicit, explicit] = [self.implicit, self.explicit]
            .map(|[lower, centre, upper]| Stencil { lower, centre, upper });
        StepRow { implicit, explicit }
    }

    fn has_new_matrix(&self) -> bool {
        true
    }

    fn edges(&self) -> [f64; 2] {
        [self.edges[0], self.edges[2] - self.upper_coupling() * self.edges[1]]
    }

    fn upper_coupling(&self) -> f64 {
        if self.elimination == Elimination::Open { Toeplitz::decay(self.implicit) } else { 0.0 }
    }

    fn obstacle(&self, bounds: &mut [f64]) -> bool {
        let Obstacle { constant, first: mut geometric, ratio } = self.obstacle;
        for bound in bounds.iter_mut() {
            *bound = constant + geometric;
            geometric *= ratio;
        }
        // The last unknown is not a value until its neighbour's share has been added.
        bounds[bounds.len() - 1] = f64::NEG_INFINITY;
        constant > -1e299
    }
}
