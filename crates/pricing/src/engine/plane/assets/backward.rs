//! The backward solve in a [`Frame`]. With `D` the covariance of its coordinates per year, and `u` the
//! value compounded to the end of the interval,
//!
//! ```text
//! u_tau = (D_11 u_11 / 2 + carry u_1) + D_22 u_22 / 2 + D_12 u_12
//! ```
//!
//! The mesh follows the drift, so `carry` is zero unless its columns must stand still. The edges are
//! too far to matter, and there the value does not diffuse outwards.

use thetagrid_grid::Mesh;
use thetagrid_solvers::Error;

use super::frame::Frame;
use super::payoff::Payoff;
use super::smoothing::Smoothing;
use super::surface::Surface;
use crate::claim::{Claim, Motion, Pair};
use crate::engine::plane::operator::{Operator, inside, stride};
use crate::engine::plane::solver::PlaneStepper;
use crate::engine::plane::step::Step;
use crate::engine::stretched::TimeSteps;
use crate::march::{DAMPED_STEPS, Problem, StepSolver, march};

/// A covariance of the coordinates below this, over a whole interval, is rounding. Dropping it leaves
/// matA with five points.
const UNCORRELATED: f64 = 1e-13;

/// One solve.
pub(super) struct Backward<'a> {
    pub(super) claim: &'a Claim,
    pub(super) pair: &'a Pair,
    pub(super) frame: Frame,
    pub(super) meshes: [Mesh; 2],
    /// Whether the columns stand still, and do not follow the drift.
    pub(super) is_still: bool,
}

impl Backward<'_> {
    fn operator(&self, motion: &Motion) -> Operator {
        let [[along, mixed], [_, across]] = motion.covariance(|logs| self.frame.coordinates(logs));
        let mixed = if (mixed * motion.length).abs() < UNCORRELATED { 0.0 } else { mixed };
        let [columns, rows] = &self.meshes;
        Operator {
            diffusion: inside(columns, |node, _| columns.second_difference(node).scale(0.5)),
            slope: inside(columns, |node, _| columns.first_difference(node)),
            variances: vec![along; rows.nodes().len()],
            across: inside(rows, |node, _| rows.second_difference(node).scale(0.5 * across)),
            correlation: inside(rows, |node, _| rows.first_difference(node).scale(mixed)),
            columns: columns.clone(),
        }
    }

    /// A `drift` of the logs, as the part that the mesh follows, and the carry that is left.
    fn split(&self, drift: [f64; 2]) -> ([f64; 2], f64) {
        let [carry, across] = self.frame.coordinates(drift);
        if self.is_still { (self.frame.logs([0.0, across]), carry) } else { (drift, 0.0) }
    }

    /// Today's values, for a life that would take `steps` without dates.
    pub(super) fn solve(
        self,
        steps: usize,
        mut solver: Option<&mut StepSolver>,
    ) -> Result<Surface, Error> {
        let (claim, payoff) = (self.claim, Payoff::new(self.pair, &self.frame, &self.meshes));
        let [columns, rows] = self.meshes.each_ref().map(|mesh| mesh.nodes().len());
        let smoothing = if claim.american { Smoothing::POSITIVE } else { Smoothing::SHARP };
        let (mut values, mut shift) =
            (vec![0.0; rows * stride(columns)], self.split(self.pair.travel()).0);
        for (index, interval) in claim.intervals.iter().enumerate().rev() {
            let (motion, has_kink) = (&self.pair.motions[index], claim.decides_at(index));
            if has_kink {
                payoff.exercise(shift, smoothing, &mut values);
            }
            let ((velocity, carry), operator) = (self.split(motion.drift), self.operator(motion));
            let edges = values.chunks(operator.stride()).map(|row| [row[0], row[columns - 1]]);
            let mut problem = IntervalProblem {
                steps: TimeSteps::new(interval, claim.expiry(), steps, claim.american),
                payoff: claim.is_american_at(interval.start).then_some(&payoff),
                step: Step { carry, edges: edges.collect(), ..Step::default() },
                rate: motion.rate,
                shift,
                velocity,
                has_kink,
                columns,
            };
            let mut stepper = PlaneStepper::new(&operator, solver.as_deref_mut());
            march(&mut problem, &mut stepper, &mut values)?;
            let discount = (-motion.rate * motion.length).exp();
            values.iter_mut().for_each(|value| *value *= discount);
            shift = [0, 1].map(|asset| shift[asset] - velocity[asset] * motion.length);
        }
        let mut obstacle = Vec::new();
        if claim.is_american_at(0.0) {
            payoff.fill([0.0; 2], 1.0, &mut obstacle);
        }
        Ok(Surface { frame: self.frame, meshes: self.meshes, values, obstacle })
    }
}

struct IntervalProblem<'a> {
    steps: TimeSteps,
    /// What exercise pays, if it is allowed at any time.
    payoff: Option<&'a Payoff<'a>>,
    rate: f64,
    /// How far the logs at the origin have moved by the end of the interval, and how fast they move.
    shift: [f64; 2],
    velocity: [f64; 2],
    has_kink: bool,
    columns: usize,
    step: Step,
}

impl Problem for IntervalProblem<'_> {
    type Value = f64;
    type Step = Step;

    fn step_count(&self) -> usize {
        self.steps.count
    }

    fn step(&mut self, index: usize) -> &Step {
        let ((elapsed, length), step) = (self.steps.step(index), &mut self.step);
        (step.length, step.follows_kink) = (length, self.has_kink && index < DAMPED_STEPS);
        if let Some(payoff) = self.payoff {
            let shift = [0, 1].map(|asset| self.shift[asset] - self.velocity[asset] * elapsed);
            payoff.fill(shift, (self.rate * elapsed).exp(), &mut step.obstacle);
            let rows = step.obstacle.chunks(stride(self.columns));
            for ([first, last], row) in step.edges.iter_mut().zip(rows) {
                (*first, *last) = (first.max(row[0]), last.max(row[self.columns - 1]));
            }
        }
        &self.step
    }

    fn observe(&mut self, _: usize, _: &[f64]) {}
}
