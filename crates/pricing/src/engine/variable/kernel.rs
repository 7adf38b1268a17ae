//! The two ways to march an interval: in SIMD lanes, and through the CSR matrix.
//!
//! Each step is factored as it is solved. Elimination runs towards the region where the obstacle
//! binds, and substitution projects as it leaves it (Brennan and Schwartz 1977). For a region that
//! touches neither edge, the larger of two opposite passes is the solution (Le Floc'h, arXiv
//! 2203.08794).

use thetagrid_solvers::Error;
use thetagrid_solvers::batch::{InstructionSet, Lanes};

use super::problem::LineProblem;
use super::steps::{Step, Steps};
use crate::march::{Kernel, MatrixStepper, Pack, Stepper, march};

/// So few problems are quicker one at a time, which gives the same bits.
const FEWEST_FOR_LANES: usize = 3;

#[derive(Default)]
pub(crate) struct BandedKernel {
    lanes: Workspace<Lanes>,
    alone: Workspace<f64>,
}

#[derive(Default)]
struct Workspace<T> {
    step: Step<T>,
    values: Vec<T>,
    passes: Passes<T>,
}

impl<T: Pack> Workspace<T> {
    #[inline(always)]
    fn march(&mut self, problems: &mut [LineProblem]) {
        let Self { step, values, passes } = self;
        let outcome = march(&mut Steps::new(problems, step, values), passes, values);
        debug_assert!(outcome.is_ok(), "the kernel has no way to fail");
    }
}

impl Kernel for BandedKernel {
    type Problem = LineProblem;

    fn march(&mut self, problems: &mut [LineProblem]) {
        if problems.len() < FEWEST_FOR_LANES {
            problems.chunks_mut(1).for_each(|problem| self.alone.march(problem));
        } else {
            InstructionSet::detect().run(
                #[inline(always)]
                || self.lanes.march(problems),
            );
        }
    }
}

pub(super) fn march_through_matrix(
    stepper: &mut MatrixStepper,
    problem: &mut LineProblem,
) -> Result<(), Error> {
    let (mut step, mut values) = (Step::<f64>::default(), Vec::new());
    let mut steps = Steps::new(std::slice::from_mut(problem), &mut step, &mut values);
    march(&mut steps, stepper, &mut values)
}

/// For each pass and node, `[a, b]` such that its value is `a` plus `b` times the last one found.
#[derive(Default)]
struct Passes<T>([Vec<[T; 2]>; 2]);

impl<T: Pack> Stepper<Steps<'_, T>> for Passes<T> {
    #[inline(always)]
    fn advance(&mut self, step: &Step<T>, values: &mut [T]) -> Result<(), Error> {
        let (last, [down, up]) = (values.len() - 1, &mut self.0);
        down.resize(last, [T::default(); 2]);
        eliminate::<T, 1>(step, values, (1..last).rev(), down);
        if step.two_boundaries {
            up.resize(last, [T::default(); 2]);
            eliminate::<T, 0>(step, values, 1..last, up);
        }
        let ([constant, factor], mut solved) = (step.obstacle, step.edges[0]);
        for ((value, [a, b]), node) in values.iter_mut().zip(down.iter()).zip(&step.nodes).skip(1) {
            solved = (*a + *b * solved).max(constant + factor * node.x);
            *value = solved;
        }
        if step.two_boundaries {
            solved = step.edges[1];
            for node in (1..last).rev() {
                solved = (up[node][0] + up[node][1] * solved)
                    .max(constant + factor * step.nodes[node].x);
                values[node] = values[node].max(solved);
            }
        }
        [values[0], values[last]] = step.edges;
        Ok(())
    }
}

/// Eliminates from the edge `FROM`, through `nodes` in turn.
#[inline(always)]
fn eliminate<T: Pack, const FROM: usize>(
    step: &Step<T>,
    known: &[T],
    nodes: impl Iterator<Item = usize>,
    pass: &mut [[T; 2]],
) {
    let (one, mut a, mut b) = (T::from(1.0), step.edges[FROM], T::from(0.0));
    for node in nodes {
        let (weights, here) = (step.nodes[node].neighbours(), known[node]);
        let rate = weights[0] * (known[node - 1] - here) + weights[1] * (known[node + 1] - here);
        let mut right_side = step.discount * (here + step.explicit * rate);
        if let Some(&source) = step.source.get(node) {
            right_side = right_side + source;
        }
        let (behind, ahead) = (step.implicit * weights[FROM], step.implicit * weights[1 - FROM]);
        let inverse = one / (one + ahead + behind - behind * b);
        (a, b) = ((right_side + behind * a) * inverse, ahead * inverse);
        pass[node] = [a, b];
    }
}
