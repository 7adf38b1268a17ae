//! Many strikes from one solve.
//!
//! Without barriers or cash dividends a price depends on the strike only through `S / K` and a
//! factor, so today's solution holds every strike. The grid is refined while that is cheaper than
//! pricing alone the strikes that it does not yet serve, mostly those beside the exercise boundary.

use super::control::climb::Climb;
use super::control::goal::Goal;
use super::control::judgement::{Ladder, RUNGS};
use super::control::rung::Rung;
use super::restate::coefficients::SMALL_DEVIATION;
use super::restate::scenario::Scenario;
use super::solve::period::{Period, Shape};
use super::solve::schedule::{Engine, Task};
use super::values::piecewise::Workspace;
use super::values::reading::Profile;
use super::values::slice::Slice;
use crate::extrapolation::refinement;
use crate::{Payoff, Request, Valuation};

/// The strikes on which each rung is judged.
const PROBES: usize = 256;
/// The cost of pricing one hard strike in a batch of its like, in the nodes and steps of a solve
/// that has a batch to itself.
const COST_ALONE: u64 = 6_000;

/// One solve that serves many strikes.
pub(crate) struct Sweep<'a> {
    strikes: &'a [f64],
    /// Whether the payoff grows with the strike, as all but a cash one do.
    scales: bool,
    /// The goal of the solve, which is struck at the spot.
    goal: Goal,
    allowance: f64,
    climb: Climb,
    most_cost: u64,
    level: u32,
    /// Today's solution in each scenario, on each of the last rungs.
    rungs: Vec<Vec<(Slice, Profile)>>,
    ladder: Ladder,
    failed: bool,
}

impl<'a> Sweep<'a> {
    /// Solves for `strikes`, if they can share a solve. They and `request` must be valid.
    pub(crate) fn solve(
        request: &Request,
        strikes: &'a [f64],
        greeks: bool,
        engine: Engine,
    ) -> Option<Self> {
        let sweep = engine.run_one(Self::new(request, strikes, greeks, engine.most_work())?);
        (!sweep.failed).then_some(sweep)
    }

    fn new(request: &Request, strikes: &'a [f64], greeks: bool, most_cost: u64) -> Option<Self> {
        let spot = request.market.spot;
        let mut at_the_money = request.clone();
        at_the_money.contract.strike = spot;
        if strikes.len() < 32
            || request.contract.barrier.is_some()
            || matches!(request.contract.payoff, Payoff::Asian(_))
        {
            return None;
        }
        let scenarios = Scenario::all(&at_the_money, greeks, 1).ok()?;
        let claim = &scenarios[0].claim;
        let pays_cash =
            claim.intervals.iter().any(|interval| interval.date.cash + interval.escrow > 0.0);
        if pays_cash
            || claim.corridor.is_some()
            || claim.deviation < SMALL_DEVIATION
            || claim.size == 0.0
        {
            return None;
        }

        let scales = !matches!(request.contract.payoff, Payoff::Cash(_));
        let ends = [f64::min, f64::max].map(|pick| strikes.iter().copied().fold(strikes[0], pick));
        let [a, b] = ends.map(|strike| claim.position(spot * spot / strike));
        let units = ends.map(|strike| {
            claim.numeraire(spot * spot / strike) * if scales { strike / spot } else { 1.0 }
        });
        let unit = units[0].max(units[1]);
        let goal = Goal { tolerance: request.tolerance(), greeks, size: unit * claim.size, spot };
        let brief = goal.brief(claim, [a.min(b), a.max(b)], unit);
        let climb = Climb::new(scenarios, &brief);
        let ladder = Ladder::new(climb.claim(), &climb.plan, &goal);
        let level = ladder.first_level(climb.claim(), &goal);
        if !climb.is_resolved()
            || climb.cost(refinement(level + 2)) > most_cost.min(COST_ALONE * strikes.len() as u64)
        {
            return None;
        }
        let allowance = brief.allowance;
        let mut sweep = Self {
            strikes,
            scales,
            goal,
            allowance,
            climb,
            most_cost,
            level,
            rungs: vec![Vec::new()],
            ladder,
            failed: false,
        };
        sweep.climb.start(refinement(level));
        Some(sweep)
    }

    /// The valuation at one of the strikes, if this solve gives it to the tolerance.
    pub(crate) fn value(&self, strike: f64) -> Option<Valuation> {
        let scenarios = &self.climb.scenarios;
        let (claim, shrink) = (&scenarios[0].claim, self.goal.spot / strike);
        // The option is `factor` times the solved one, at a spot that is `shrink` times its own.
        let (spot, factor) = (claim.spot * shrink, if self.scales { shrink.recip() } else { 1.0 });
        let (y, unit) = (claim.position(spot), claim.numeraire(spot));
        let mut rungs = [Rung::default(); RUNGS];
        for (rung, solutions) in rungs.iter_mut().zip(&self.rungs) {
            for (index, (slice, profile)) in solutions.iter().enumerate() {
                rung.read(index, &scenarios[index], (slice, profile), (spot, y), self.goal.greeks);
            }
        }
        let goal = Goal {
            tolerance: self.goal.tolerance / factor,
            size: unit * claim.size,
            spot,
            ..self.goal
        };
        let mut judgement =
            self.ladder.judge(&rungs[..self.rungs.len()], self.level, &goal, unit * self.allowance);
        judgement.best.confine(&scenarios[0], spot);
        let mut valuation = judgement.best.valuation(
            factor * judgement.error,
            goal.greeks,
            self.climb.work.div_ceil(self.strikes.len() as u64),
        );
        valuation.price *= factor;
        if let Some(greeks) = &mut valuation.greeks {
            (greeks.delta, greeks.gamma) =
                (factor * shrink * greeks.delta, factor * shrink * shrink * greeks.gamma);
            (greeks.theta, greeks.vega, greeks.rho) =
                (factor * greeks.theta, factor * greeks.vega, factor * greeks.rho);
        }
        valuation.within(self.goal.tolerance).ok().filter(|_| judgement.greeks_settled())
    }

    /// Whether the next rung would cost less than the strikes that it might serve.
    fn should_climb(&self) -> bool {
        let stride = self.strikes.len().div_ceil(PROBES);
        let unserved =
            self.strikes.iter().step_by(stride).filter(|&&strike| self.value(strike).is_none());
        let cost = self.climb.cost(refinement(self.level + 1));
        cost <= self.most_cost && cost < COST_ALONE * (stride * unserved.count()) as u64 / 2
    }
}

impl Task for Sweep<'_> {
    fn shape(&self) -> Option<Shape> {
        self.climb.shape()
    }

    fn begin(&mut self, period: &mut Period, workspace: &mut Workspace) {
        self.climb.begin(period, workspace);
    }

    fn end(&mut self, period: &mut Period) {
        let Some(index) = self.climb.end(period) else { return };
        let profile = self.climb.profile(index);
        let finest = self.rungs.len() - 1;
        self.rungs[finest].push((self.climb.solution().clone(), profile));
        if self.climb.shape().is_some() {
            return;
        }
        if self.rungs.len() == self.ladder.rungs()[1] {
            if !self.should_climb() {
                return;
            }
            self.rungs.remove(0);
        }
        self.rungs.push(Vec::new());
        self.level += 1;
        self.climb.start(refinement(self.level));
    }

    /// Each strike is then priced alone, and meets the failure for itself.
    fn fail(&mut self, _: thetagrid_solvers::Error) {
        self.failed = true;
        self.climb.stop();
    }
}
