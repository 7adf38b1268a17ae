//! One march from expiry to today: of a vector of puts at once, or of one through the CSR matrix.

use fearless_simd::prelude::*;
use thetagrid_solvers::batch::InstructionSet;
use thetagrid_solvers::{Error, Options, dispatch};

use super::functions::{Vector, WIDTH};
use super::newton::Newton;
use super::put::Put;
use super::steps::Steps;
use super::tridiagonal::{Thomas, ThroughMatrix, Tridiagonal};
use crate::march::{Kernel, MatrixStepper, march};

/// The nodes that continue today's premium below the boundary, so that it is interpolated as well
/// beside the boundary as anywhere.
pub(super) const GHOSTS: usize = 2;

/// The nodes and the steps of a refinement. A node is far cheaper than a step.
pub(super) fn size(refinement: usize) -> [usize; 2] {
    [8 * refinement + 1, 4 * refinement - 1]
}

/// A put, and after its march the premium today.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solution {
    pub(super) put: Put,
    pub(super) reach: f64,
    pub(super) refinement: usize,
    /// The discount factors of the rate and the yield.
    pub(super) discounts: [f64; 2],
    pub(super) boundary: f64,
    pub(super) spacing: f64,
    /// At the ghosts, and then at the nodes.
    pub(super) premium: Vec<f64>,
    /// The deviations by which the boundary is in doubt.
    pub(super) unsettled: f64,
}

impl Solution {
    /// The place of the far edge in `premium`.
    pub(super) fn last(&self) -> f64 {
        self.premium.len() as f64 - 1.0
    }
}

#[derive(Default)]
pub(crate) struct MovingKernel;

impl Kernel for MovingKernel {
    /// The refinement.
    type Shape = usize;
    type Problem = Solution;

    fn can_join(shape: &usize, other: &usize) -> bool {
        shape == other
    }

    fn march(&mut self, problems: &mut [Solution]) {
        for problems in problems.chunks_mut(WIDTH) {
            let [nodes, _] = size(problems[0].refinement);
            let outcome = dispatch!(InstructionSet::detect().level(), simd => {
                solve(simd, Thomas::new(simd, nodes), problems)
            });
            debug_assert!(outcome.is_ok(), "the kernel has no way to fail");
        }
    }
}

pub(super) fn march_through_matrix(options: Options, problem: &mut Solution) -> Result<(), Error> {
    let [nodes, steps] = size(problem.refinement);
    let stepper = MatrixStepper::for_steps(options, 2 * steps);
    let solver = ThroughMatrix { stepper, values: vec![0.0; nodes] };
    dispatch!(portable, simd => solve(simd, solver, std::slice::from_mut(problem)))
}

#[inline(always)]
fn solve<S: Simd>(
    simd: S,
    solver: impl Tridiagonal<S>,
    problems: &mut [Solution],
) -> Result<(), Error> {
    let size @ [nodes, _] = size(problems[0].refinement);
    let lane = |lane: usize| problems.get(lane).map_or(&problems[0], |it| it);
    let mut steps = Steps::new(simd, size, |index| (lane(index).put, lane(index).reach));
    let mut newton = Newton::new(simd, solver);
    let mut values = vec![Vector::splat(simd, 0.0); GHOSTS + nodes + 1];
    march(&mut steps, &mut newton, &mut values[GHOSTS..])?;
    fill_ghosts(&mut values, newton.derivatives);

    let (premium, boundary) = values.split_at(GHOSTS + nodes);
    for (lane, problem) in (0..WIDTH).zip(problems) {
        problem.premium.clear();
        problem.premium.extend(premium.iter().map(|value| value[lane]));
        problem.discounts = [0, 1].map(|part| 1.0 + steps.discounts()[part][lane]);
        (problem.boundary, problem.spacing) = (boundary[0][lane], newton.spacing[lane]);
        problem.unsettled = newton.unsettled[lane];
    }
    Ok(())
}

/// Continues the polynomial that has the known derivatives at node 0, and the values up to node 5.
#[inline(always)]
fn fill_ghosts<S: Simd>(values: &mut [Vector<S>], [slope, curvature]: [Vector<S>; 2]) {
    let edge = values[GHOSTS];
    // What the parabola at node 0 leaves is `i^3` times a quartic.
    let mut quartic = [edge; 5];
    for (node, value) in (1..).zip(&mut quartic) {
        let i = node as f64;
        let parabola = curvature.mul_add(0.5 * i, slope).mul_add(i, edge);
        *value = (values[GHOSTS + node] - parabola) * i.powi(-3);
    }
    for ghost in 0..=GHOSTS {
        let ([a, b, c, d, e], i) = (quartic, -(ghost as f64));
        quartic = [5.0 * (a - d) + 10.0 * (c - b) + e, a, b, c, d];
        let parabola = curvature.mul_add(0.5 * i, slope).mul_add(i, edge);
        values[GHOSTS - ghost] = quartic[0].mul_add(i.powi(3), parabola);
    }
}
