//! One contract's climb up the ladder of grids, until its price is within the tolerance.

use super::climb::Climb;
use super::focus::{Focus, View};
use super::goal::Goal;
use super::judgement::{Ladder, RUNGS};
use super::rung::Rung;
use crate::extrapolation::refinement;
use crate::lognormal::layout::plan::{Brief, Plan};
use crate::lognormal::restate::asian;
use crate::lognormal::restate::coefficients::{LEAST_DEVIATION, SMALL_DEVIATION};
use crate::lognormal::restate::deterministic;
use crate::lognormal::restate::scenario::Scenario;
use crate::lognormal::solve::period::{Period, Shape};
use crate::lognormal::solve::schedule::Task;
use crate::lognormal::values::piecewise::Workspace;
use crate::lognormal::values::reading::Profile;
use crate::pricer::Outcome;
use crate::{Observation, Payoff, Request, Valuation};

/// Greeks that have not settled on a grid of this cost, or twice it beside the exercise boundary,
/// are left as they are.
const MOST_COST_FOR_GREEKS: u64 = 1_000_000;

/// From this cost of an early rung, it is worth asking whether the limit of zero vol would do.
const COSTLY: u64 = 500_000;

pub(crate) struct Job<'a> {
    request: &'a Request,
    /// Where the answer goes.
    outcome: &'a mut Outcome,
    goal: Goal,
    brief: Brief,
    climb: Climb,
    ladder: Ladder,
    most_cost: u64,
    /// The level of the rung being solved, and how many rungs have been since the plan was made.
    level: u32,
    solved: usize,
    /// The last rungs, the finest last.
    rungs: [Rung; RUNGS],
}

impl<'a> Job<'a> {
    /// Takes up a valid request, unless it can be answered at once.
    pub(crate) fn start(
        request: &'a Request,
        outcome: &'a mut Outcome,
        greeks: bool,
        most_cost: u64,
    ) -> Option<Box<Self>> {
        let tolerance = request.tolerance();
        let mut answer = |known| {
            *outcome = known;
            None
        };
        let scenarios = match Scenario::all(request, greeks, refinement(0)) {
            Ok(scenarios) => scenarios,
            Err(error) => return answer(Err(error)),
        };
        let (scenario, claim) = (&scenarios[0], &scenarios[0].claim);
        let y = claim.position(claim.spot);
        if let Some(quote) = scenario.immediate(y) {
            let mut rung = Rung::default();
            rung.enter(0, scenario, quote);
            return answer(rung.valuation(0.0, greeks, 0).within(tolerance));
        }
        if claim.deviation < SMALL_DEVIATION {
            let limit = without_vol(&scenarios).within(tolerance);
            if limit.is_ok() || claim.deviation < LEAST_DEVIATION {
                return answer(limit);
            }
        }

        let unit = scenario.unit(claim.spot);
        let goal = Goal { tolerance, greeks, size: unit * claim.size, spot: request.market.spot };
        let brief = goal.brief(claim, [y; 2], unit);
        let climb = Climb::new(scenarios, &brief);
        // A tiny vol against a barrier needs a huge grid, and often makes no difference.
        let cost = climb.cost(refinement(3));
        let is_hopeless = !climb.is_resolved() || cost > 10 * most_cost;
        if is_hopeless || cost > COSTLY {
            let limit = without_vol(&climb.scenarios).within(tolerance);
            if is_hopeless || limit.as_ref().is_ok_and(|limit| limit.error < 0.1 * tolerance) {
                return answer(limit);
            }
        }
        let ladder = Ladder::new(climb.claim(), &climb.plan, &goal);
        let (level, solved, rungs) = Default::default();
        let mut job = Box::new(Self {
            request,
            outcome,
            goal,
            brief,
            climb,
            ladder,
            most_cost,
            level,
            solved,
            rungs,
        });
        job.start_ladder();
        Some(job)
    }

    fn start_ladder(&mut self) {
        // The first rung of a continuous average has too few fixings to show its trend.
        let mut level = self
            .ladder
            .first_level(self.climb.claim(), &self.goal)
            .max(u32::from(self.averages_continuously()));
        while level > 0 && self.climb.cost(refinement(level + 2)) > self.most_cost / 100 {
            level -= 1;
        }
        self.solved = 0;
        self.start_rung(level);
    }

    fn averages_continuously(&self) -> bool {
        self.request.contract.payoff == Payoff::Asian(Observation::Continuous)
    }

    fn start_rung(&mut self, level: u32) {
        self.level = level;
        if !self.averages_continuously() {
            return self.climb.start(refinement(level));
        }
        // Its fixings are refined too, so each rung is a claim of its own.
        match Scenario::all(self.request, self.goal.greeks, refinement(level)) {
            Ok(scenarios) => {
                let (scenario, work) = (&scenarios[0], self.climb.work);
                let (claim, spot) = (&scenario.claim, scenario.claim.spot);
                self.brief = self.goal.brief(claim, [claim.position(spot); 2], scenario.unit(spot));
                self.climb = Climb::new(scenarios, &self.brief);
                asian::refine(&mut self.climb.plan, refinement(level));
                self.climb.work = work;
                self.climb.start(1);
            }
            Err(error) => self.finish(Err(error)),
        }
    }

    /// The cost of the next rung.
    fn next_cost(&self) -> u64 {
        if self.averages_continuously() {
            20 * self.climb.cost(1)
        } else {
            self.climb.cost(refinement(self.level + 1))
        }
    }

    fn finish(&mut self, outcome: Outcome) {
        self.climb.stop();
        *self.outcome = outcome;
    }

    /// Adds to the finest rung the jitter that today's solution does not show. Returns a closer
    /// focus, if the rung is a ladder's first and calls for one.
    fn weigh_jitter(&mut self, profile: &Profile) -> Option<Focus> {
        let (scenario, jitter) = (&self.climb.scenarios[0], &mut self.rungs[RUNGS - 1].jitter);
        let unit = scenario.unit(scenario.claim.spot);
        if scenario.claim.knocks_in() {
            *jitter += unit * self.climb.feed_jitter();
        }
        if scenario.claim.intervals.len() > 1 {
            *jitter += unit * self.climb.later_jitter();
        }
        let y = self.brief.spots[0];
        let view = View::new(&self.climb, self.brief.focus, profile.front_near(y)?, y);
        let spacing = self.climb.solution().mesh.spacing;
        let focus = (self.solved == 0).then(|| view.wanted_focus(&self.goal, *jitter, spacing));
        *jitter += unit * view.inherited_jitter(refinement(self.level));
        focus.flatten()
    }

    /// Ends the job if the rungs so far are enough, or are all that is allowed, and else climbs on.
    fn judge(&mut self) {
        self.solved += 1;
        if self.solved >= self.ladder.rungs()[0] {
            let truncation = self.goal.truncation(self.climb.claim());
            let mut judgement = self.ladder.judge(
                &self.rungs[RUNGS.saturating_sub(self.solved)..],
                self.level,
                &self.goal,
                truncation,
            );
            let enough = if judgement.error <= self.goal.tolerance {
                let allowed = if self.brief.focus.is_some() { 2 } else { 1 } * MOST_COST_FOR_GREEKS;
                judgement.greeks_settled() || self.next_cost() > allowed.min(self.most_cost)
            } else {
                self.next_cost() > self.most_cost
                    || !judgement.error.is_finite()
                    || self.goal.is_beyond_rounding(judgement.error)
            };
            if enough {
                judgement.best.confine(&self.climb.scenarios[0], self.climb.claim().spot);
                let valuation =
                    judgement.best.valuation(judgement.error, self.goal.greeks, self.climb.work);
                return self.finish(valuation.within(self.goal.tolerance));
            }
            if self.goal.greeks && self.ladder.is_tracked && judgement.nudges_settled() {
                // Finer rungs solve the first scenario alone, and inherit vega and rho.
                self.climb.scenarios.truncate(1);
                self.rungs.iter_mut().for_each(|rung| rung.inherit_nudges(&judgement.best));
            }
        }
        self.rungs.copy_within(1.., 0);
        self.start_rung(self.level + 1);
    }
}

/// The price as if the vol were zero, with the error that this makes.
fn without_vol(scenarios: &[Scenario]) -> Valuation {
    let mut rung = Rung::default();
    for (index, scenario) in scenarios.iter().enumerate() {
        rung.enter(index, scenario, scenario.present(deterministic::quote(&scenario.claim)));
    }
    let (scenario, spot) = (&scenarios[0], scenarios[0].claim.spot);
    let error = deterministic::error(&scenario.claim) * scenario.unit(spot)
        / scenario.claim.numeraire(spot);
    rung.valuation(error, scenarios.len() > 1, 0)
}

impl Task for Box<Job<'_>> {
    fn shape(&self) -> Option<Shape> {
        self.climb.shape()
    }

    fn begin(&mut self, period: &mut Period, workspace: &mut Workspace) {
        self.climb.begin(period, workspace);
    }

    fn end(&mut self, period: &mut Period) {
        let Some(index) = self.climb.end(period) else { return };
        let profile = self.climb.profile(index);
        let (scenario, solution) =
            (&self.climb.scenarios[index], (self.climb.solution(), &profile));
        let spot = scenario.claim.spot;
        let y = if index == 0 { self.brief.spots[0] } else { scenario.claim.position(spot) };
        self.rungs[RUNGS - 1].read(index, scenario, solution, (spot, y), self.goal.greeks);
        let focus = if index == 0 { self.weigh_jitter(&profile) } else { None };
        self.climb.release(period);
        if focus.is_some() {
            self.brief.focus = focus;
            self.climb.plan = Plan::new(self.climb.claim(), &self.brief);
            self.ladder = Ladder::new(self.climb.claim(), &self.climb.plan, &self.goal);
            self.start_ladder();
        } else if self.climb.shape().is_none() {
            self.judge();
        }
    }

    fn fail(&mut self, error: thetagrid_solvers::Error) {
        self.finish(Err(error.into()));
    }
}
