//! Many prices from one solve.
//!
//! The grid is refined while that is cheaper than pricing alone the targets that it does not yet
//! serve.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::estimate::{Estimate, LEVELS};
use super::goal::Goal;
use super::levels::{Observer, Refinement, Settings};
use super::safety::ALIGNMENT_WHEN_SHARED;
use crate::claim::{SMALL_DEVIATION, Scenario};
use crate::engine::{Engine, Specification};
use crate::error::Outcome;
use crate::request::Request;
use crate::sensitivity::Quantities;

// Where a target is cheap to price alone, these trade one kind of work against another.
/// The fewest targets that are worth a solve, and the most on which each level is judged.
const LEAST_TARGETS: usize = 32;
const PROBES: usize = 256;

/// An option that is `factor` times the solved one at `spot`, which is `ratio` times its own spot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub(crate) spot: f64,
    pub(crate) factor: f64,
    pub(crate) ratio: f64,
    pub(crate) tolerance: f64,
    /// Which of the shorter-lived contracts it is, if it is not the solved one.
    pub(crate) shorter: Option<usize>,
}

pub(crate) struct Shared<'a, E: Engine> {
    refinement: Refinement<'a, E>,
    readout: Readout<'a, E>,
}

impl<'a, E: Engine> Shared<'a, E> {
    /// Solves a valid `request` for `targets`, if that is worth while. `shorter` holds the same
    /// contract with less time to run, as the march passes through it.
    pub(crate) async fn solve(
        batch: &E::Batch,
        request: &'a Request,
        scenario: &'a Scenario,
        targets: &'a [Option<Target>],
        shorter: &'a [Scenario],
        settings: &Settings,
    ) -> Option<Self> {
        let least = if E::COST_ALONE.is_some() { LEAST_TARGETS } else { 2 };
        let (rows, targets) = (targets, targets.iter().flatten());
        let count = targets.clone().count();
        if count < least || scenario.claim.deviation < SMALL_DEVIATION || scenario.claim.size == 0.0
        {
            return None;
        }
        let spots = targets.clone().map(|target| target.spot);
        let [a, b] = [spots.clone().fold(f64::INFINITY, f64::min), spots.fold(0.0, f64::max)]
            .map(|spot| scenario.point_at(spot).y);
        let unit = targets.clone().map(|it| it.factor * scenario.unit(it.spot)).fold(0.0, f64::max);
        let tolerance = targets.map(|it| it.tolerance).fold(f64::INFINITY, f64::min);
        let goal = Goal {
            tolerance,
            size: unit * scenario.claim.size,
            ..Goal::new(request, scenario, settings.wanted)
        };
        let for_all_times = !shorter.is_empty();
        let specification = Specification {
            for_all_times,
            ..goal.specification::<E>(scenario, [a.min(b), a.max(b)])
        };
        let mut refinement = Refinement::<E>::new(request, scenario, goal, specification, settings);
        let all_alone = E::COST_ALONE.map_or(u64::MAX, |cost| cost * count as u64);
        let cost = refinement.cost(refinement.first_level() + 2);
        if !refinement.engine.is_resolved()
            || cost > all_alone.min(refinement.engine.limits().price)
        {
            return None;
        }
        let mut readout = Readout { rows, count, shorter, solutions: VecDeque::new() };
        refinement.run(batch, &mut readout).await.ok()?;
        Some(Self { refinement, readout })
    }

    /// Sets the outcome for one of the targets, unless pricing it alone would do better.
    pub(crate) fn serve(&self, target: &Target, outcome: &mut Outcome) {
        self.readout.judge(&self.refinement, target, |estimate, goal| {
            let is_final = E::COST_ALONE.is_none() && estimate.error() <= goal.tolerance;
            if is_final || estimate.meets(goal) {
                let work = self.refinement.work.div_ceil(self.readout.count as u64);
                *outcome = estimate.outcome(goal, work);
            }
        });
    }
}

/// Keeps the last levels' solutions, to read any target off.
struct Readout<'a, E: Engine> {
    rows: &'a [Option<Target>],
    /// Of the rows that are targets.
    count: usize,
    shorter: &'a [Scenario],
    /// For each of the last levels, the unbumped scenario's solution and then the bumped ones'.
    solutions: VecDeque<Vec<(Scenario, E::Solution)>>,
}

impl<E: Engine> Readout<'_, E> {
    fn finest(&self) -> &E::Solution {
        &self.solutions[self.solutions.len() - 1][0].1
    }

    /// Shows `verdict` the estimate for a target, which is too large to move, and the goal to hold it to.
    fn judge<R>(
        &self,
        refinement: &Refinement<E>,
        target: &Target,
        verdict: impl FnOnce(&Estimate, &Goal) -> R,
    ) -> R {
        let scenario = target.shorter.map_or(refinement.scenario, |index| &self.shorter[index]);
        let (point, mut readings) =
            (scenario.point_at(target.spot), [Quantities::default(); LEVELS]);
        for (reading, solutions) in readings.iter_mut().zip(&self.solutions) {
            refinement.read(scenario, &solutions[0].1, point, reading);
            for (bumped, solution) in &solutions[1..] {
                refinement.read(bumped, solution, bumped.point_at(target.spot), reading);
            }
        }
        let mut alignment = refinement.engine.alignment_error(scenario, self.finest(), point.y);
        alignment.today *= ALIGNMENT_WHEN_SHARED;
        let size = scenario.unit(point.spot) * scenario.claim.size;
        let goal = Goal { tolerance: target.tolerance, size, spot: target.spot, ..refinement.goal };
        let mut estimate = refinement.estimate(
            scenario,
            &readings[..self.solutions.len()],
            alignment,
            point.spot,
            &goal,
        );
        for part in [&mut estimate.quantities, &mut estimate.errors] {
            part.scale(target.factor, target.ratio);
        }
        verdict(&estimate, &goal)
    }
}

impl<E: Engine> Observer<E> for Readout<'_, E> {
    fn observe(&mut self, refinement: &Refinement<E>, scenario: &Scenario) -> ControlFlow<()> {
        if scenario.bump.is_none() {
            if self.solutions.len() == refinement.levels_of_use() {
                self.solutions.pop_front();
            }
            self.solutions.push_back(Vec::new());
        }
        let finest = self.solutions.len() - 1;
        self.solutions[finest].push((scenario.clone(), refinement.engine.solution().clone()));
        ControlFlow::Continue(())
    }

    fn budget(&mut self, refinement: &Refinement<E>) -> u64 {
        // Among many targets, some would miss on two levels.
        if self.solutions.len() < 3 || !refinement.can_estimate(self.solutions.len()) {
            return u64::MAX;
        }
        let (limits, targets) = (refinement.engine.limits(), self.rows.iter().flatten());
        let Some(cost_alone) = E::COST_ALONE else {
            let budget =
                |target| self.judge(refinement, target, |it, goal| it.budget(goal, limits));
            return targets.map(budget).max().unwrap_or(0);
        };
        let stride = self.count.div_ceil(PROBES);
        let unserved =
            targets.step_by(stride).filter(|it| !self.judge(refinement, it, Estimate::meets));
        // A level serves about half of those that are left.
        limits.price.min(cost_alone * (stride * unserved.count()) as u64 / 2)
    }
}
