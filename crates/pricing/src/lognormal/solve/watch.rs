//! What is noted at each step of a march, for a knock-in's edges or for the exercise boundary.

use crate::lognormal::layout::stage::{Mesh, Stage};
use crate::lognormal::restate::claim::Claim;
use crate::lognormal::values::interpolation::interpolate;
use crate::lognormal::values::reading::exercise_region;
use crate::lognormal::values::slice::Slice;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Subject {
    /// The values at these two `y`.
    Values([f64; 2]),
    /// The ends of the exercise region, or NaN where there is none.
    ExerciseRegion,
}

/// The notes on one stage: one for its first values, and one after each step.
#[derive(Clone, Debug)]
pub(crate) struct Watch {
    subject: Subject,
    /// The claim with this stage's interval alone.
    claim: Claim,
    pub(crate) stage: Stage,
    steps: usize,
    first: Slice,
    now: Slice,
    pub(crate) notes: Vec<[f64; 2]>,
}

impl Watch {
    pub(crate) fn new(
        subject: Subject,
        claim: &Claim,
        stage: &Stage,
        steps: usize,
        first: Slice,
    ) -> Self {
        let claim = Claim { intervals: vec![claim.intervals[stage.interval]], ..*claim };
        let values = first.values.clone();
        let notes = Vec::with_capacity(steps + 1);
        let mut watch =
            Self { subject, claim, stage: *stage, steps, first, now: Slice::default(), notes };
        watch.record(values.into_iter());
        watch
    }

    /// The time of note `index`.
    pub(crate) fn time(&self, index: usize) -> f64 {
        let time = self.stage.times[1]
            - self.stage.duration() * self.stage.grading.elapsed(index, self.steps);
        if index == self.steps { self.stage.times[0] } else { time }
    }

    pub(crate) fn record(&mut self, values: impl Iterator<Item = f64>) {
        let time = self.time(self.notes.len());
        let elapsed = self.stage.times[1] - time;
        self.now.mesh = Mesh {
            lower: self.first.mesh.lower + self.stage.velocity * elapsed,
            ..self.first.mesh
        };
        self.now.values.clear();
        self.now.values.extend(values);
        let (interval, mesh) = (&self.claim.intervals[0], self.now.mesh);
        let decay = [interval.coefficients.discount, interval.coefficients.carry]
            .map(|rate| (-rate * elapsed).exp());
        let obstacle = self.stage.obstacle.then(|| self.claim.exercise_value(interval, time));
        self.now.tails = self.first.tails;
        self.now.carry_tails(decay, obstacle, [0, mesh.cells].map(|node| mesh.node(node).exp()));
        self.notes.push(match self.subject {
            Subject::Values(levels) => {
                levels.map(|y| if y.is_finite() { self.now.at(y) } else { 0.0 })
            }
            Subject::ExerciseRegion => obstacle
                .and_then(|_| exercise_region(&self.claim, &self.now, time))
                .unwrap_or([f64::NAN; 2]),
        });
    }

    /// The notes interpolated to a time in the stage.
    pub(crate) fn at(&self, time: f64) -> [f64; 2] {
        let elapsed = (self.stage.times[1] - time) / self.stage.duration();
        let position = self.stage.grading.progress(elapsed) * self.steps as f64;
        let first = (position as usize).saturating_sub(1).min(self.steps.saturating_sub(3));
        [0, 1].map(|side| {
            let near = [0, 1, 2, 3].map(|step| self.notes[(first + step).min(self.steps)][side]);
            match self.steps {
                ..3 => interpolate::<3>(&near[..3], position)[0],
                _ => interpolate::<4>(&near, position - first as f64)[0],
            }
        })
    }
}
