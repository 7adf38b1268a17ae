//! The solves of one rung of the ladder: each scenario in turn, a knock-in after its underlying.

use super::tracking::Tracking;
use crate::lognormal::layout::plan::{Brief, Plan};
use crate::lognormal::layout::stage::Stage;
use crate::lognormal::restate::claim::{Claim, Corridor};
use crate::lognormal::restate::scenario::Scenario;
use crate::lognormal::solve::descent::Descent;
use crate::lognormal::solve::period::{Period, Shape};
use crate::lognormal::solve::watch::Subject;
use crate::lognormal::values::piecewise::Workspace;
use crate::lognormal::values::reading::Profile;
use crate::lognormal::values::slice::Slice;

#[derive(Debug)]
pub(crate) struct Climb {
    pub(crate) scenarios: Vec<Scenario>,
    pub(crate) plan: Plan,
    /// For a knock-in, the option that it becomes in each scenario, and their plan.
    underlying: Option<Box<(Vec<Claim>, Plan)>>,
    descent: Descent,
    tracking: Tracking,
    refinement: usize,
    /// The scenario being solved, and whether it is the underlying's turn.
    turn: (usize, bool),
    /// Nodes times steps so far.
    pub(crate) work: u64,
}

impl Climb {
    #[inline(always)]
    pub(crate) fn new(scenarios: Vec<Scenario>, brief: &Brief) -> Self {
        let claim = &scenarios[0].claim;
        let underlying = claim.knocks_in().then(|| {
            let claims: Vec<_> =
                scenarios.iter().map(|scenario| scenario.claim.underlying()).collect();
            let plan = Plan::new(&claims[0], &Brief { whole_life: true, focus: None, ..*brief });
            Box::new((claims, plan))
        });
        let (plan, turn) = (Plan::new(claim, brief), (scenarios.len(), false));
        Self {
            scenarios,
            plan,
            underlying,
            descent: Descent::default(),
            tracking: Tracking::default(),
            refinement: 1,
            turn,
            work: 0,
        }
    }

    /// The claim as the request has it.
    pub(crate) fn claim(&self) -> &Claim {
        &self.scenarios[0].claim
    }

    /// The work of one scenario at a refinement.
    pub(crate) fn cost(&self, refinement: usize) -> u64 {
        self.plan.cost(refinement)
            + self.underlying.as_ref().map_or(0, |pair| pair.1.cost(refinement))
    }

    /// The irregular error in `u` of a knock-in whose barrier is within a few cells of the strike,
    /// where the underlying's first steps are too rough to read.
    pub(crate) fn feed_jitter(&self) -> f64 {
        let (claim, Some(underlying)) = (self.claim(), &self.underlying) else { return 0.0 };
        let spacing = underlying.1.stages[0].mesh(self.refinement).spacing;
        let is_near = |corridor: Corridor| {
            corridor.continuous && corridor.levels.iter().any(|level| level.abs() < 3.0 * spacing)
        };
        let roughness = claim.size * if claim.is_digital() { 1.0 } else { spacing };
        if claim.corridor.is_some_and(is_near) {
            0.005 * roughness * (spacing / claim.deviation).powi(2)
        } else {
            0.0
        }
    }

    /// The irregular error in `u` that the exercise boundary leaves in later intervals, where today's
    /// solution no longer shows it: a small share of `J h^2`, with `J` at its largest.
    pub(crate) fn later_jitter(&self) -> f64 {
        let claim = self.claim();
        let jitter = |stage: &Stage| {
            let coefficients = claim.intervals[stage.interval].coefficients;
            let jump = coefficients.exercise_gain(claim.payoff).at_exp(0.8).max(0.0)
                / coefficients.diffusion;
            let spacing = stage.mesh(self.refinement).spacing;
            // A layer too thin for a moving mesh to see was found to be negligible.
            let is_seen = coefficients.drift() * spacing < coefficients.diffusion;
            if is_seen { jump * spacing * spacing } else { 0.0 }
        };
        let later = self.plan.stages.iter().filter(|stage| stage.obstacle && stage.interval > 0);
        let out_of_the_money = (claim.position(claim.spot) / claim.deviation).max(0.0);
        0.003 * later.map(jitter).fold(0.0, f64::max) * (-out_of_the_money * out_of_the_money).exp()
    }

    pub(crate) fn is_resolved(&self) -> bool {
        self.plan.resolved && self.underlying.as_ref().is_none_or(|pair| pair.1.resolved)
    }

    pub(crate) fn start(&mut self, refinement: usize) {
        self.refinement = refinement;
        self.take_turn(0, self.underlying.is_some());
    }

    /// Leaves the rest of this rung unsolved.
    pub(crate) fn stop(&mut self) {
        self.turn = (self.scenarios.len(), false);
    }

    fn take_turn(&mut self, scenario: usize, underlying: bool) {
        self.turn = (scenario, underlying);
        let corridor = self.scenarios[0].claim.corridor.filter(|_| underlying);
        let subject = corridor.map(|corridor| Subject::Values(corridor.levels));
        self.descent.restart(self.refinement, self.tracking.scale(scenario), subject);
    }

    /// The claim and the plan whose turn it is, with the descent that is solving them.
    fn current(&mut self) -> (&Claim, &Plan, &mut Descent) {
        match (&self.underlying, self.turn) {
            (Some(pair), (scenario, true)) => (&pair.0[scenario], &pair.1, &mut self.descent),
            (_, (scenario, _)) => (&self.scenarios[scenario].claim, &self.plan, &mut self.descent),
        }
    }

    pub(crate) fn shape(&self) -> Option<Shape> {
        match (&self.underlying, self.turn) {
            (_, (scenario, _)) if scenario == self.scenarios.len() => None,
            (Some(pair), (_, true)) => self.descent.shape(&pair.1),
            _ => self.descent.shape(&self.plan),
        }
    }

    pub(crate) fn begin(&mut self, period: &mut Period, workspace: &mut Workspace) {
        let (claim, plan, descent) = self.current();
        descent.begin(claim, plan, period, workspace);
        self.work += ((period.shape.cells + 1) * period.shape.steps) as u64;
    }

    /// Takes back a period. If that brings a scenario to today, says which; its solution can then
    /// be read, until it is [released](Self::release).
    pub(crate) fn end(&mut self, period: &mut Period) -> Option<usize> {
        let (claim, plan, descent) = self.current();
        descent.end(claim, plan, period);
        if descent.shape(plan).is_some() {
            return None;
        }
        let (scenario, was_underlying) = self.turn;
        if was_underlying {
            self.take_turn(scenario, false);
            return None;
        }
        self.take_turn(scenario + 1, self.underlying.is_some());
        Some(scenario)
    }

    pub(crate) fn release(&mut self, period: &mut Period) {
        self.descent.release(period);
    }

    /// Finds today's exercise region in the scenario that has just ended.
    pub(crate) fn profile(&mut self, scenario: usize) -> Profile {
        if !self.plan.stages.last().is_some_and(|stage| stage.obstacle) {
            return Profile::default();
        }
        let claim = &self.scenarios[scenario].claim;
        let profile = Profile::with_exercise(claim, &self.descent.slice, 0.0);
        self.tracking.note(scenario, claim, profile.front_near(0.0));
        profile
    }

    /// Today's solution in the scenario that has just ended.
    pub(crate) fn solution(&self) -> &Slice {
        &self.descent.slice
    }
}
