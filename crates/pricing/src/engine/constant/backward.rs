//! The backward solve: a claim marched from expiry to today, through the stages of a plan.

use std::cell::RefCell;

use thetagrid_solvers::{Error, Options};

use super::alignment;
use super::kernel::{self, ToeplitzKernel};
use super::plan::{Plan, Stage};
use super::problem::StageProblem;
use super::trace::{Record, Recorded, Trace};
use crate::claim::{ABOVE, Affine, BELOW, Claim};
use crate::line::{DividendJump, Piecewise, Slice, Workspace, event};
use crate::march::{Batcher, prefetch};

/// What the solves on one thread share.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) batcher: Batcher<ToeplitzKernel>,
    workspace: RefCell<Workspace>,
    /// Storage that has served its problem.
    #[expect(clippy::vec_box, reason = "each travels to the kernel and back")]
    spare: RefCell<Vec<Box<StageProblem>>>,
    /// The storage of values that are done with, the latest last. It is still in the cache, and a
    /// task that waits holds only its problem's.
    spare_values: RefCell<Vec<Vec<f64>>>,
}

impl Batch {
    pub(super) fn spare_problem(&self) -> Box<StageProblem> {
        self.spare.borrow_mut().pop().unwrap_or_default()
    }

    pub(super) fn spare_values(&self) -> Vec<f64> {
        self.spare_values.borrow_mut().pop().unwrap_or_default()
    }

    /// Keeps a marched problem's storage for another, and returns its values.
    pub(super) fn release(&self, mut problem: Box<StageProblem>) -> Vec<f64> {
        let values = std::mem::take(&mut problem.values);
        self.spare.borrow_mut().push(problem);
        values
    }

    /// Keeps the storage of `values` for others.
    pub(super) fn recycle(&self, values: &mut Vec<f64>) {
        if values.capacity() > 0 {
            self.spare_values.borrow_mut().push(std::mem::take(values));
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Backward<'a> {
    pub(super) batch: &'a Batch,
    /// The solver of the CSR matrix, or none for the kernel.
    pub(super) solver: Option<&'a Options>,
    pub(super) claim: &'a Claim,
    pub(super) plan: &'a Plan,
    pub(super) refinement: usize,
    /// The factor on every mesh.
    pub(super) scale: f64,
}

impl Backward<'_> {
    /// Puts today's solution in `slice`. If something is to be `recorded` it goes into `trace`, from which a knock-in
    /// reads the option that it becomes.
    pub(super) async fn solve(
        &self,
        slice: &mut Slice,
        recorded: Option<Recorded>,
        trace: &mut Trace,
    ) -> Result<(), Error> {
        for index in 0..self.plan.stages.len() {
            let mut problem = self.batch.spare_problem();
            self.begin(index, slice, recorded, trace, &mut problem);
            let (stages, interval) = (&self.plan.stages, self.plan.stages[index].interval);
            let stages = &stages[index..stages.len().min(index + 2)];
            let intervals = &self.claim.intervals[interval.saturating_sub(1)..=interval];
            match self.solver {
                None => problem = self.batch.batcher.march(problem.shape(), problem).await,
                Some(options) => kernel::march_through_matrix(*options, &mut problem)?,
            }
            // What this stage's end and the next one's beginning read, all at once.
            prefetch(stages);
            prefetch(intervals);
            self.end(index, slice, trace, problem);
        }
        Ok(())
    }

    /// States the problem of stage `index`, from the solution that the march has reached.
    fn begin(
        &self,
        index: usize,
        slice: &mut Slice,
        recorded: Option<Recorded>,
        trace: &mut Trace,
        problem: &mut StageProblem,
    ) {
        let (claim, stage) = (self.claim, &self.plan.stages[index].scaled(self.scale));
        let (mesh, own) = (stage.mesh(self.refinement), (index > 0).then_some(&*slice));
        let workspace = &mut *self.batch.workspace.borrow_mut();
        let mut value = if stage.opens {
            let later_intervals = claim.intervals.len() - 1 - stage.interval;
            let underlying = later_intervals.checked_sub(1).filter(|_| claim.knocks_in());
            let later = [own, underlying.map(|index| &trace.slices[index])];
            event::value_before(claim, stage.interval, mesh, later, workspace)
        } else {
            Piecewise::new(mesh, DividendJump::NONE, [own, None], workspace)
        };
        if let Some(own) = own {
            let lines = [(&own.values[..], own.mesh.spacing), (value.later_values(), mesh.spacing)];
            trace.alignment_error +=
                alignment::at_change_of_mesh(&self.plan.stages[index - 1], stage, lines);
        }
        let boundary_values = [BELOW, ABOVE].map(|side| {
            let barriers = claim.barriers.as_ref().filter(|_| stage.dirichlet[side])?;
            Some(match claim.knocks_in() {
                true => trace.at(stage.interval, stage.times[1])[side],
                false => claim.value_on_barrier(barriers, &claim.intervals[stage.interval], side),
            })
        });
        let far_fields = [BELOW, ABOVE].map(|side| {
            (!stage.dirichlet[side]).then(|| self.far_field(index, stage, &value, side))
        });
        let coefficients = claim.intervals[stage.interval].coefficients;
        let peclet =
            (coefficients.drift() + stage.velocity) * mesh.spacing / coefficients.diffusion;
        problem.values = self.batch.spare_values();
        value.sample(boundary_values, peclet, stage.obstacle, &mut problem.values);

        // A knock-in's boundary values change at every step.
        let fixed =
            boundary_values.map(|value| value.filter(|_| !claim.knocks_in()).unwrap_or(0.0));
        problem.state(
            claim,
            stage,
            (self.refinement, mesh),
            value.exponentials(),
            far_fields,
            fixed,
        );
        problem.boundary_values.clear();
        if claim.knocks_in() && stage.dirichlet != [false; 2] {
            let steps = problem.steps;
            problem.boundary_values.extend((1..=steps).map(|step| {
                let values = trace.at(stage.interval, stage.time_after(step, steps));
                [BELOW, ABOVE].map(|side| if stage.dirichlet[side] { values[side] } else { 0.0 })
            }));
        }
        problem.record = recorded.map(|recorded| {
            let first = Slice { mesh, values: Vec::new(), far_fields };
            let mut record =
                Record::new(recorded, claim, stage, problem.steps, first, &problem.values);
            if let Recorded::ExerciseRegion = recorded {
                record.entries[0] =
                    event::exercised(claim, stage.interval, &value).unwrap_or([f64::NAN; 2]);
            }
            Box::new(record)
        });
        self.batch.recycle(&mut slice.values);
        (slice.mesh, slice.far_fields) = (mesh, far_fields);
    }

    fn far_field(&self, index: usize, stage: &Stage, value: &Piecewise, side: usize) -> Affine {
        // A secant is good only near its mesh, which the next one may far outreach.
        if stage.affine_beyond[side] {
            return value.far_field(stage.edges[side], side);
        }
        let (claim, secant) = (self.claim, value.secant(side));
        let coefficients = claim.intervals[stage.interval].coefficients;
        if index == 0 || coefficients.diffusion * stage.duration() < 1.0 {
            return secant;
        }
        // Over so much variance, an exponential part that is only rounding would swamp the rest.
        let steepest = 100.0 * claim.size;
        let may_rise = side == BELOW || claim.barriers.is_some();
        let exponential =
            secant.exponential.clamp(-steepest, if may_rise { steepest } else { 0.0 });
        let x = stage.edges[side].exp();
        Affine::new(secant.at_exp(x) - exponential * x, exponential)
    }

    /// Takes the marched values of stage `index`.
    fn end(
        &self,
        index: usize,
        slice: &mut Slice,
        trace: &mut Trace,
        mut problem: Box<StageProblem>,
    ) {
        let (claim, stage) = (self.claim, &self.plan.stages[index]);
        slice.mesh.lower += self.scale * stage.velocity * stage.duration();
        let [constant, exponential, motion] = problem.growth;
        let obstacle = stage
            .obstacle
            .then(|| claim.exercise_value(&claim.intervals[stage.interval], stage.times[0]));
        let lowest = problem.lowest * motion;
        slice.advance_far_fields(
            [constant, exponential / motion],
            obstacle,
            [lowest, lowest * problem.terms.ratios[1]],
        );
        let record = problem.record.take();
        slice.values = self.batch.release(problem);
        if let Some(record) = record {
            trace.records.push(*record);
            if self.plan.stages.get(index + 1).is_none_or(|next| next.opens) {
                trace.slices.push(slice.clone());
            }
        }
    }
}
