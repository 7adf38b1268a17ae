//! What is recorded at each step of a solve, for a knock-in's boundary values or for the exercise
//! boundary over time.

use super::contact::ContactSet;
use super::plan::Stage;
use crate::claim::Claim;
use crate::line::{Mesh, Slice, Uniform, interpolate};

#[derive(Clone, Copy, Debug)]
pub(super) enum Recorded {
    /// The values at these two `y`.
    Values([f64; 2]),
    /// The ends of the exercise region, or NaN where there is none.
    ExerciseRegion,
}

/// The records of a whole solve.
#[derive(Debug, Default)]
pub(super) struct Trace {
    /// One for each stage, from expiry back.
    pub(super) records: Vec<Record>,
    /// The solution at the start of each interval, from the last back.
    pub(super) slices: Vec<Slice>,
    /// The alignment error that its changes of mesh have made.
    pub(super) alignment_error: f64,
}

impl Trace {
    /// Empties it for the next solve, and returns the alignment error.
    pub(super) fn finish(&mut self) -> f64 {
        self.records.clear();
        self.slices.clear();
        std::mem::take(&mut self.alignment_error)
    }

    /// The entry at a time in interval `index`.
    pub(super) fn at(&self, index: usize, time: f64) -> [f64; 2] {
        let later =
            |record: &Record| (record.stage.interval, record.stage.times[0]) > (index, time);
        let place = self.records.partition_point(later).min(self.records.len() - 1);
        // Rounding may have put the time just before its interval.
        self.records[place - usize::from(self.records[place].stage.interval < index)].at(time)
    }
}

/// The entries of one stage: one for its first values, and one after each step.
#[derive(Clone, Debug)]
pub(super) struct Record {
    recorded: Recorded,
    /// The claim with this stage's interval alone.
    claim: Claim,
    pub(super) stage: Stage,
    steps: usize,
    /// The mesh and the far fields at the start, without values.
    first: Slice,
    now: Slice,
    pub(super) entries: Vec<[f64; 2]>,
}

impl Record {
    pub(super) fn new(
        recorded: Recorded,
        claim: &Claim,
        stage: &Stage,
        steps: usize,
        first: Slice,
        values: &[f64],
    ) -> Self {
        let claim = Claim { intervals: vec![claim.intervals[stage.interval]], ..*claim };
        let entries = Vec::with_capacity(steps + 1);
        let mut record =
            Self { recorded, claim, stage: *stage, steps, first, now: Slice::default(), entries };
        record.enter(|node| values[node]);
        record
    }

    /// Enters the next step, after which a node has this `value`.
    pub(super) fn enter(&mut self, value: impl Fn(usize) -> f64) {
        let time = self.stage.time_after(self.entries.len(), self.steps);
        let lower = self.first.mesh.lower + self.stage.velocity * (self.stage.times[1] - time);
        let mesh = Uniform { lower, ..self.first.mesh };
        // A barrier that lies on the mesh needs only the six nodes around it.
        let on_mesh = |y: f64| {
            let position = mesh.locate(y);
            let first = (position as usize).saturating_sub(2).min(mesh.cells - 5);
            let near = || [0, 1, 2, 3, 4, 5].map(|node| value(first + node));
            let is_on_mesh = (0.0..=mesh.cells as f64).contains(&position);
            is_on_mesh.then(|| interpolate::<6>(&near(), position - first as f64)[0])
        };
        if let Recorded::Values(levels) = self.recorded
            && let [Some(below), Some(above)] =
                levels.map(|y| if y.is_finite() { on_mesh(y) } else { Some(0.0) })
        {
            return self.entries.push([below, above]);
        }
        (self.now.mesh, self.now.far_fields) = (mesh, self.first.far_fields);
        self.now.values.clear();
        self.now.values.extend((0..=mesh.cells).map(value));
        self.enter_slice(time);
    }

    /// Enters what the whole solution says, at `time`.
    fn enter_slice(&mut self, time: f64) {
        let (elapsed, interval) = (self.stage.times[1] - time, &self.claim.intervals[0]);
        let obstacle = self.stage.obstacle.then(|| self.claim.exercise_value(interval, time));
        let edges = self.now.mesh.edges().map(f64::exp);
        self.now.advance_far_fields(interval.coefficients.decay(elapsed), obstacle, edges);
        self.entries.push(match self.recorded {
            Recorded::Values(levels) => {
                levels.map(|y| if y.is_finite() { self.now.at(y) } else { 0.0 })
            }
            Recorded::ExerciseRegion => obstacle
                .and_then(|_| ContactSet::find(&self.claim, &self.now, time).ends())
                .unwrap_or([f64::NAN; 2]),
        });
    }

    /// The entries interpolated to a time in the stage.
    fn at(&self, time: f64) -> [f64; 2] {
        let elapsed = (self.stage.times[1] - time) / self.stage.duration();
        let position = self.stage.grading.progress(elapsed) * self.steps as f64;
        let first = (position as usize).saturating_sub(1).min(self.steps.saturating_sub(3));
        let near = [0, 1, 2, 3].map(|step| self.entries[(first + step).min(self.steps)]);
        let [below, above] = [0, 1].map(|side| near.map(|entry| entry[side]));
        match self.steps {
            ..3 => [below, above].map(|near| interpolate::<3>(&near[..3], position)[0]),
            _ => [below, above].map(|near| interpolate::<4>(&near, position - first as f64)[0]),
        }
    }
}
