//! One march from expiry to today: of a vector of puts at once, or of one through the CSR matrix.

use fearless_simd::prelude::*;
use thetagrid_solvers::batch::InstructionSet;
use thetagrid_solvers::{Error, Options, dispatch};

use super::functions::{Vector, WIDTH, outlined};
use super::newton::Newton;
use super::put::Put;
use super::steps::Steps;
use super::tridiagonal::{Thomas, ThroughMatrix, Tridiagonal};
use crate::march::{Kernel, Shape, march};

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
    /// Whether the two [exercise terms](super::greeks) are marched too.
    pub(super) for_greeks: bool,
    /// The discount factors of the rate and the yield.
    pub(super) discounts: [f64; 2],
    pub(super) boundary: f64,
    pub(super) spacing: f64,
    /// The premium at the ghosts and at the nodes, and then any exercise terms at the nodes.
    pub(super) values: Vec<f64>,
    /// The deviations by which the boundary is in doubt.
    pub(super) unsettled: f64,
}

impl Solution {
    pub(super) fn nodes(&self) -> usize {
        size(self.refinement)[0]
    }

    /// The premium, and any exercise terms.
    pub(super) fn functions(&self) -> usize {
        if self.for_greeks { 3 } else { 1 }
    }

    /// Puts that need more trials keep to themselves, where there are enough of them.
    pub(super) fn shape(&self) -> Shape {
        Shape::new(self.refinement, self.for_greeks.into(), self.put.is_overtaken().into())
    }
}

#[derive(Default)]
pub(crate) struct MovingKernel;

impl Kernel for MovingKernel {
    type Problem = Solution;

    fn march(&mut self, problems: &mut [Solution]) {
        for problems in problems.chunks_mut(WIDTH) {
            let outcome = dispatch!(InstructionSet::detect().level(), simd => {
                solve(simd, Thomas, problems)
            });
            debug_assert!(outcome.is_ok(), "the kernel has no way to fail");
        }
    }
}

pub(super) fn march_through_matrix(options: Options, problem: &mut Solution) -> Result<(), Error> {
    let solver = ThroughMatrix::new(options, problem.functions() * size(problem.refinement)[1]);
    dispatch!(portable, simd => solve(simd, solver, std::slice::from_mut(problem)))
}

#[inline(always)]
fn solve<S: Simd>(
    simd: S,
    solver: impl Tridiagonal<S>,
    problems: &mut [Solution],
) -> Result<(), Error> {
    let [nodes, count] = size(problems[0].refinement);
    let unknowns = problems[0].functions() * nodes;
    // One block for all, since memory that is aligned for vectors is slow to come by.
    let mut block = vec![Vector::splat(simd, 0.0); GHOSTS + 6 * unknowns + 1 + nodes];
    let (values, rest) = block.split_at_mut(GHOSTS + unknowns + 1);
    let (scratch, levels) = rest.split_at_mut(nodes);
    let lane = |lane: usize| problems.get(lane).map_or(&problems[0], |it| it);
    let mut steps =
        Steps::new(simd, [nodes, count], levels, |index| (lane(index).put, lane(index).reach));
    let mut newton = Newton::new(simd, solver, scratch);
    march(&mut steps, &mut newton, &mut values[GHOSTS..])?;
    outlined!(simd, fill_ghosts(values, newton.derivatives));

    let (values, boundary) = values.split_at(values.len() - 1);
    for (lane, problem) in (0..WIDTH).zip(problems) {
        problem.values.clear();
        if problem.values.capacity() == 0 {
            // The next level is nearly always wanted too.
            problem.values.reserve(values.len() * 3 / 2);
        }
        problem.values.extend(values.iter().map(|value| value[lane]));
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
