//! One solve: a claim marched from expiry to today, through the stages of a plan.

use super::period::{Period, Shape};
use super::watch::{Subject, Watch};
use crate::lognormal::layout::outlook::{ABOVE, BELOW};
use crate::lognormal::layout::plan::Plan;
use crate::lognormal::layout::stage::{Mesh, Stage};
use crate::lognormal::restate::affine::Affine;
use crate::lognormal::restate::claim::Claim;
use crate::lognormal::values::date::{self, Drop};
use crate::lognormal::values::piecewise::{Piecewise, Workspace};
use crate::lognormal::values::slice::Slice;

/// What a watched solve leaves behind.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    /// One for each stage, from expiry back.
    pub(crate) watches: Vec<Watch>,
    /// The solution at the start of each interval, from the last back.
    pub(crate) slices: Vec<Slice>,
}

impl Trace {
    /// The notes at a time in interval `index`.
    fn at(&self, index: usize, time: f64) -> [f64; 2] {
        let later = |watch: &Watch| (watch.stage.interval, watch.stage.times[0]) > (index, time);
        let place = self.watches.partition_point(later).min(self.watches.len() - 1);
        // Rounding may have put the time just before its interval.
        self.watches[place - usize::from(self.watches[place].stage.interval < index)].at(time)
    }
}

/// The progress of a solve. The claim and the plan are its owner's, and are passed to each call.
#[derive(Debug, Default)]
pub(crate) struct Descent {
    refinement: usize,
    /// The factor on every mesh.
    scale: f64,
    /// The number of stages that have been marched.
    marched: usize,
    /// The solution where the march has got to.
    pub(crate) slice: Slice,
    subject: Option<Subject>,
    /// This solve's trace if it is watched, or else the underlying's if it is a knock-in's.
    pub(crate) trace: Trace,
}

impl Descent {
    /// Goes back to expiry.
    pub(crate) fn restart(&mut self, refinement: usize, scale: f64, subject: Option<Subject>) {
        (self.refinement, self.scale, self.marched, self.subject) = (refinement, scale, 0, subject);
        if subject.is_some() {
            self.trace = Trace::default();
        }
    }

    pub(crate) fn shape(&self, plan: &Plan) -> Option<Shape> {
        Some(plan.stages.get(self.marched)?.shape(self.refinement))
    }

    pub(crate) fn begin(
        &mut self,
        claim: &Claim,
        plan: &Plan,
        period: &mut Period,
        workspace: &mut Workspace,
    ) {
        let stage = &plan.stages[self.marched].scaled(self.scale);
        let mesh = stage.mesh(self.refinement);
        let walls = self.wall_values(claim, stage);
        let mut value = self.value_before(claim, stage, mesh, workspace);
        let tails = [BELOW, ABOVE]
            .map(|side| walls[side].is_none().then(|| self.far_field(claim, stage, &value, side)));
        let coefficients = claim.intervals[stage.interval].coefficients;
        let peclet =
            (coefficients.drift() + stage.velocity) * mesh.spacing / coefficients.diffusion;
        value.sample(walls, peclet, stage.obstacle, &mut period.values);

        // A knock-in's walls are fed step by step instead.
        let held = walls.map(|wall| wall.filter(|_| !claim.knocks_in()).unwrap_or(0.0));
        period.state(claim, stage, self.refinement, value.exponentials(), tails, held);
        period.feed = self.feed(claim, stage, period.shape.steps);
        period.watch = self.subject.map(|subject| {
            let first = Slice { mesh, values: period.values.clone(), tails };
            let mut watch = Watch::new(subject, claim, stage, period.shape.steps, first);
            if let Subject::ExerciseRegion = subject {
                watch.notes[0] =
                    date::exercised(claim, stage.interval, &value).unwrap_or([f64::NAN; 2]);
            }
            Box::new(watch)
        });
        (self.slice.mesh, self.slice.tails) = (mesh, tails);
    }

    /// The value as a stage opens: what the march has reached, taken back through any date.
    fn value_before<'a>(
        &'a self,
        claim: &Claim,
        stage: &Stage,
        mesh: Mesh,
        workspace: &'a mut Workspace,
    ) -> Piecewise<'a> {
        let own = (self.marched > 0).then_some(&self.slice);
        if !stage.opens {
            return Piecewise::new(mesh, Drop::NONE, [own, None], workspace);
        }
        let later_intervals = claim.intervals.len() - 1 - stage.interval;
        let underlying = (claim.knocks_in() && later_intervals > 0)
            .then(|| &self.trace.slices[later_intervals - 1]);
        let drop = Drop::new(claim, &claim.intervals[stage.interval].date);
        let mut value = Piecewise::new(mesh, drop, [own, underlying], workspace);
        date::apply(claim, stage.interval, &mut value);
        value
    }

    fn far_field(&self, claim: &Claim, stage: &Stage, value: &Piecewise, side: usize) -> Affine {
        let tangent = value.tangent(side);
        let coefficients = claim.intervals[stage.interval].coefficients;
        if self.marched == 0 || coefficients.diffusion * stage.duration() < 1.0 {
            return tangent;
        }
        // Over so much variance, an exponential part that is only rounding would swamp the rest.
        let steepest = 100.0 * claim.size;
        let may_rise = side == BELOW || claim.corridor.is_some();
        let exponential =
            tangent.exponential.clamp(-steepest, if may_rise { steepest } else { 0.0 });
        let x = stage.edges[side].exp();
        Affine::new(tangent.at_exp(x) - exponential * x, exponential)
    }

    /// The value at each barrier that is an edge, as the stage opens.
    fn wall_values(&self, claim: &Claim, stage: &Stage) -> [Option<f64>; 2] {
        [BELOW, ABOVE].map(|side| {
            let corridor = claim.corridor.filter(|_| stage.walls[side])?;
            if claim.knocks_in() {
                return Some(self.trace.at(stage.interval, stage.times[1])[side]);
            }
            let level = corridor.levels[side];
            let exercised =
                if claim.american && level <= 0.0 { claim.payoff.at(level) } else { 0.0 };
            Some(corridor.rebates[side].at(level).max(exercised))
        })
    }

    /// A knock-in's value at its walls after each step: the underlying's.
    fn feed(&self, claim: &Claim, stage: &Stage, steps: usize) -> Vec<[f64; 2]> {
        if stage.walls == [false; 2] || !claim.knocks_in() {
            return Vec::new();
        }
        let at_step = |step| {
            let time = stage.times[1] - stage.duration() * stage.grading.elapsed(step, steps);
            let values = self.trace.at(stage.interval, time);
            [BELOW, ABOVE].map(|side| if stage.walls[side] { values[side] } else { 0.0 })
        };
        (1..=steps).map(at_step).collect()
    }

    /// Takes the period's values. Its own go to the period, to be written over.
    pub(crate) fn end(&mut self, claim: &Claim, plan: &Plan, period: &mut Period) {
        let stage = &plan.stages[self.marched].scaled(self.scale);
        self.marched += 1;
        std::mem::swap(&mut self.slice.values, &mut period.values);
        self.slice.mesh.lower += stage.velocity * stage.duration();
        let [discount, carry, motion] = period.growth;
        let obstacle = stage
            .obstacle
            .then(|| claim.exercise_value(&claim.intervals[stage.interval], stage.times[0]));
        let lowest = period.lowest * motion;
        self.slice.carry_tails(
            [discount, carry / motion],
            obstacle,
            [lowest, lowest * period.ratios[1]],
        );
        if let Some(watch) = period.watch.take() {
            self.trace.watches.push(*watch);
            if plan.stages.get(self.marched).is_none_or(|next| next.opens) {
                self.trace.slices.push(self.slice.clone());
            }
        }
    }

    /// Gives the storage of today's values back, once they have been read. A solve of one stage
    /// then allocates nothing.
    pub(crate) fn release(&mut self, period: &mut Period) {
        std::mem::swap(&mut self.slice.values, &mut period.values);
    }
}
