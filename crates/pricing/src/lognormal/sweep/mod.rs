//! Many strikes from one solve.
//!
//! Without barriers or cash dividends a price depends on the strike only through `S / K` and a
//! factor, so today's solution holds every strike. The grid is refined while that is cheaper than
//! pricing alone the strikes that it does not yet serve. Those beside the exercise boundary
//! share a further solve, with a [focus](super::control::focus) on them.

mod budget;
mod strike;

use std::ops::RangeInclusive;

use budget::COST_ALONE;

use super::control::climb::Climb;
use super::control::focus::Focus;
use super::control::goal::Goal;
use super::control::judgement::Ladder;
use super::layout::plan::Brief;
use super::restate::coefficients::SMALL_DEVIATION;
use super::restate::scenario::Scenario;
use super::solve::period::{Period, Shape};
use super::solve::schedule::{Engine, Task};
use super::values::piecewise::Workspace;
use super::values::reading::Profile;
use super::values::slice::Slice;
use crate::extrapolation::refinement;
use crate::{Payoff, Request};

/// One solve that serves many strikes.
pub(crate) struct Sweep {
    strikes: Vec<f64>,
    /// From the least of them to the greatest.
    range: RangeInclusive<f64>,
    /// Whether the payoff grows with the strike, as all but a cash one do.
    scales: bool,
    /// The goal of the solve, which is struck at the spot.
    goal: Goal,
    brief: Brief,
    climb: Climb,
    most_cost: u64,
    level: u32,
    /// Today's solution in each scenario, on each of the last rungs.
    rungs: Vec<Vec<(Slice, Profile)>>,
    ladder: Ladder,
    /// The [costs](Self::costs_alone) of the strikes that the finest rung does not serve.
    unserved: [u64; 2],
    failed: bool,
    /// The solve for the strikes beside the exercise boundary.
    closer: Option<Box<Self>>,
}

impl Sweep {
    /// Solves for `strikes`, if they can share a solve. They and `request` must be valid.
    pub(crate) fn solve(
        request: &Request,
        strikes: Vec<f64>,
        greeks: bool,
        engine: Engine,
    ) -> Option<Self> {
        Self::solve_with(request, strikes, greeks, engine, None)
    }

    fn solve_with(
        request: &Request,
        strikes: Vec<f64>,
        greeks: bool,
        engine: Engine,
        focus: Option<Focus>,
    ) -> Option<Self> {
        let mut sweep =
            engine.run_one(Self::new(request, strikes, greeks, engine.most_work(), focus)?);
        if sweep.failed {
            return None;
        }
        if let Some((strikes, focus)) = sweep.closer_look() {
            sweep.closer =
                Self::solve_with(request, strikes, greeks, engine, Some(focus)).map(Box::new);
        }
        Some(sweep)
    }

    fn new(
        request: &Request,
        strikes: Vec<f64>,
        greeks: bool,
        most_cost: u64,
        focus: Option<Focus>,
    ) -> Option<Self> {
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
        let brief = Brief { focus, ..goal.brief(claim, [a.min(b), a.max(b)], unit) };
        let climb = Climb::new(scenarios, &brief);
        let ladder = Ladder::new(climb.claim(), &climb.plan, &goal);
        let level = ladder.first_level(climb.claim(), &goal);
        if !climb.is_resolved()
            || climb.cost(refinement(level + 2)) > most_cost.min(COST_ALONE * strikes.len() as u64)
        {
            return None;
        }
        let mut sweep = Self {
            strikes,
            range: ends[0]..=ends[1],
            scales,
            goal,
            brief,
            climb,
            most_cost,
            level,
            rungs: vec![Vec::new()],
            ladder,
            unserved: [0; 2],
            failed: false,
            closer: None,
        };
        sweep.climb.start(refinement(level));
        Some(sweep)
    }
}

impl Task for Sweep {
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
            self.unserved = self.costs_alone();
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
