//! One contract's climb up the ladder of grids, until its price is within the tolerance.

use super::asian;
use super::claim::LEAST_DEVIATION;
use super::climb::Climb;
use super::deterministic;
use super::judgement::{Goal, Rung};
use super::period::{Period, Shape};
use super::piecewise::Workspace;
use super::plan::{Brief, Focus, Plan};
use super::reading::Profile;
use super::scenario::Scenario;
use super::schedule::Task;
use crate::extrapolation::{Extrapolation, refinement};
use crate::{Observation, Payoff, PricingError, Request, Valuation};

/// Greeks that have not settled on a grid of this cost are as good as they will get.
const MOST_COST_FOR_GREEKS: u64 = 1_500_000;

pub(super) type Outcome = Result<Valuation, PricingError>;

/// A request that needs the march, or the answer to one that does not.
#[expect(clippy::large_enum_variant, reason = "it is taken apart at once")]
pub(super) enum Start<'a> {
    Job(Job<'a>),
    Known(Outcome),
}

pub(super) struct Job<'a> {
    request: &'a Request,
    goal: Goal,
    brief: Brief,
    climb: Climb,
    most_cost: u64,
    /// The level of the rung being solved, and how many rungs have been since the plan was made.
    level: u32,
    solved: u32,
    /// The last three rungs, the finest last.
    rungs: [Rung; 3],
    pub(super) outcome: Option<Outcome>,
}

impl<'a> Job<'a> {
    /// Takes up a valid request.
    pub(super) fn start(request: &'a Request, greeks: bool, most_cost: u64) -> Start<'a> {
        let scenarios = match Scenario::all(request, greeks, refinement(0)) {
            Ok(scenarios) => scenarios,
            Err(error) => return Start::Known(Err(error)),
        };
        let (scenario, tolerance) = (&scenarios[0], request.tolerance());
        let claim = &scenario.claim;
        if let Some(quote) = scenario.immediate() {
            let mut rung = Rung::default();
            rung.enter(0, scenario, quote);
            return Start::Known(rung.valuation(0.0, greeks, 0).within(tolerance));
        }
        let deviation = claim.deviation();
        if deviation < 100.0 * LEAST_DEVIATION {
            let limit = without_vol(&scenarios).within(tolerance);
            if limit.is_ok() || deviation < LEAST_DEVIATION {
                return Start::Known(limit);
            }
        }

        let unit = scenario.unit(claim.spot);
        let goal = Goal { tolerance, greeks, size: unit * claim.size(), spot: request.market.spot };
        let brief = goal.brief(claim, [claim.position(claim.spot); 2], unit);
        let climb = Climb::new(scenarios, &brief);
        if !climb.is_resolved() || climb.cost(refinement(2)) > 10 * most_cost {
            return Start::Known(without_vol(&climb.scenarios).within(tolerance));
        }
        let mut job = Self {
            request,
            goal,
            brief,
            climb,
            most_cost,
            level: 0,
            solved: 0,
            rungs: Default::default(),
            outcome: None,
        };
        job.start_ladder();
        Start::Job(job)
    }

    fn start_ladder(&mut self) {
        let mut level =
            self.goal.first_level(&self.climb.scenarios[0].claim, self.climb.plan.regularity());
        if knob!("DUMP", -1.0) >= 0.0 {
            level = knob!("DUMP", -1.0) as u32;
        }
        while level > 0 && self.climb.cost(refinement(level + 2)) > self.most_cost / 100 {
            level -= 1;
        }
        self.solved = 0;
        self.start_rung(level);
    }

    fn start_rung(&mut self, level: u32) {
        self.level = level;
        if self.request.contract.payoff != Payoff::Asian(Observation::Continuous) {
            return self.climb.start(refinement(level));
        }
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
        match self.request.contract.payoff {
            Payoff::Asian(Observation::Continuous) => 20 * self.climb.cost(1),
            _ => self.climb.cost(refinement(self.level + 1)),
        }
    }

    fn finish(&mut self, outcome: Outcome) {
        self.climb.stop();
        self.outcome = Some(outcome);
    }

    /// A closer look at the last part of the march, if the first rung shows that the spot is so near
    /// the exercise boundary that refining the whole grid would cost more.
    fn closer_focus(&self, profile: &Profile, spacing: f64) -> Option<Focus> {
        let front = profile.front_near(self.brief.spots[0])?;
        let (distance, depth) =
            (front.distance(self.brief.spots[0]), self.brief.focus.map_or(0, |focus| focus.depth));
        let claim = &self.climb.scenarios[0].claim;
        let duration = self.climb.plan.stages.last()?.times[1];
        let deviation = claim.intervals[0].vol * duration.sqrt();
        let shakes_price = self.rungs[2].jitter > knob!("FJ", 10.0) * self.goal.tolerance
            && distance < knob!("FD", 0.5) * deviation;
        let shakes_greeks = self.goal.greeks && distance < knob!("FG", 0.5) * deviation;
        let wanted = distance > -spacing
            && (shakes_price || shakes_greeks)
            && (depth as f64) < knob!("DEPTH", 3.0);
        let exercised =
            if front.free_side > 0.0 { front.position - spacing } else { f64::NEG_INFINITY };
        let exercised = self.brief.focus.map_or(exercised, |focus| focus.exercised);
        wanted.then_some(Focus { depth: depth + 1, exercised })
    }

    fn judge(&mut self) {
        self.solved += 1;
        if self.solved >= 3 {
            let refinements = [2, 1, 0].map(|back| refinement(self.level - back));
            let extrapolation = Extrapolation::new(refinements, self.climb.plan.regularity());
            let truncation = self.goal.truncation(&self.climb.scenarios[0].claim);
            let judgement = self.goal.judge(&extrapolation, &self.rungs, truncation);
            let cost = self.next_cost();
            let mut enough = if judgement.error <= self.goal.tolerance {
                judgement.greeks_settled || cost > MOST_COST_FOR_GREEKS.min(self.most_cost)
            } else {
                cost > self.most_cost
                    || !judgement.error.is_finite()
                    || self.goal.is_beyond_rounding(judgement.error)
            };
            if knob!("DUMP", -1.0) >= 0.0 {
                enough = self.level as f64 >= knob!("LAST", 8.0);
            }
            if enough {
                let mut valuation =
                    judgement.best.valuation(judgement.error, self.goal.greeks, self.climb.work);
                valuation.price = valuation
                    .price
                    .max(self.climb.scenarios[0].least_price(self.climb.scenarios[0].claim.spot));
                return self.finish(valuation.within(self.goal.tolerance));
            }
        }
        self.rungs.rotate_left(1);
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

impl Task for Job<'_> {
    fn shape(&self) -> Option<Shape> {
        self.climb.shape()
    }

    fn begin(&mut self, workspace: &mut Workspace, values: &mut Vec<f64>) -> Period {
        self.climb.begin(workspace, values)
    }

    fn end(&mut self, period: Period, values: impl Iterator<Item = f64>) {
        let Some(index) = self.climb.end(period, values) else { return };
        let (slice, profile) = self.climb.solution(index);
        let scenario = &self.climb.scenarios[index];
        let spot = scenario.claim.spot;
        let y = if index == 0 { self.brief.spots[0] } else { scenario.claim.position(spot) };
        self.rungs[2].read(index, scenario, (slice, &profile), (spot, y));
        if index == 0 && knob!("DUMP", -1.0) >= 0.0 {
            let (j, d) = profile
                .front_near(y)
                .map_or((0.0, 99.0), |f| (f.jump * scenario.unit(spot), f.distance(y)));
            println!(
                "D {:?} {} {} {} {} {} {} {} {} {} {}",
                self.request.tolerance.unwrap(),
                self.brief.focus.map_or(0, |f| f.depth),
                self.level,
                self.rungs[2].price(),
                j,
                d,
                slice.mesh.spacing,
                scenario.claim.deviation(),
                self.goal.size,
                self.climb.plan.cost(refinement(self.level)),
                self.climb.plan.stages[0].mesh(refinement(self.level)).spacing
            );
        }
        if index == 0
            && self.solved == 0
            && let Some(focus) = self.closer_focus(&profile, slice.mesh.spacing)
        {
            self.brief.focus = Some(focus);
            self.climb.plan = Plan::new(&scenario.claim, &self.brief);
            self.start_ladder();
        } else if self.climb.shape().is_none() {
            self.judge();
        }
    }

    fn fail(&mut self, error: thetagrid_solvers::Error) {
        self.finish(Err(error.into()));
    }
}
