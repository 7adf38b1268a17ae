//! Many strikes from one solve.
//!
//! Without barriers or cash dividends a price depends on the strike only through `S / K` and a
//! factor, so today's solution holds every strike. The grid is refined while that is cheaper than
//! pricing alone the strikes that it does not yet serve. Those beside the exercise boundary share a
//! further solve, which is refined locally.

use std::collections::VecDeque;
use std::ops::{ControlFlow, RangeInclusive};

use super::estimate::{Estimate, LEVELS};
use super::goal::Goal;
use super::levels::{Observer, Refinement, Settings};
use super::safety::ALIGNMENT_WHEN_SHARED;
use crate::claim::{Point, SMALL_DEVIATION, Scenario};
use crate::contract::Payoff;
use crate::engine::{Engine, LocalRefinement, Specification};
use crate::error::Outcome;
use crate::request::Request;
use crate::sensitivity::Quantities;

// Where a strike is cheap to price alone, these trade one kind of work against another.
/// The fewest strikes that are worth a solve, and the most on which each level is judged.
const LEAST_STRIKES: usize = 32;
const PROBES: usize = 256;
/// The usual cost of a locally refined solve.
const COST_LOCAL: u64 = 100_000;

pub(crate) struct Shared<E: Engine> {
    /// The refinement of the contract that is struck at the spot.
    refinement: Refinement<E>,
    strikes: Strikes<E>,
    /// The solve for the strikes beside the exercise boundary, with the least and greatest of them.
    local: Option<(RangeInclusive<f64>, Box<Self>)>,
}

impl<E: Engine> Shared<E> {
    /// Solves for `strikes`, if they can share a solve. They and `request` must be valid.
    pub(crate) async fn solve(
        batch: &E::Batch,
        request: &Request,
        strikes: Vec<f64>,
        settings: &Settings,
    ) -> Option<Self> {
        Self::solve_with(batch, &request.struck(request.market.spot), strikes, settings, None).await
    }

    async fn solve_with(
        batch: &E::Batch,
        request: &Request,
        strikes: Vec<f64>,
        settings: &Settings,
        local: Option<LocalRefinement>,
    ) -> Option<Self> {
        let scenario = Scenario::of(request).ok().filter(Scenario::scales_with_strike)?;
        let least_strikes = if E::COST_ALONE.is_some() { LEAST_STRIKES } else { 2 };
        if strikes.len() < least_strikes || scenario.claim.deviation < SMALL_DEVIATION {
            return None;
        }
        let grows = !matches!(request.contract.payoff, Payoff::Cash(_));
        let mut strikes =
            Strikes { strikes, grows, solutions: VecDeque::new(), costs_alone: [0; 2] };
        let ends = range(&strikes.strikes).into_inner();
        let [(a, by_a), (b, by_b)] =
            [ends.0, ends.1].map(|strike| strikes.locate(&scenario, strike));
        let unit = (by_a * scenario.unit(a.spot)).max(by_b * scenario.unit(b.spot));
        let goal = Goal {
            size: unit * scenario.claim.size,
            ..Goal::new(request, &scenario, settings.greeks)
        };
        let specification =
            Specification { local, ..goal.specification(&scenario, [a.y.min(b.y), a.y.max(b.y)]) };
        let mut refinement = Refinement::<E>::new(request, scenario, goal, specification, settings);
        let all_alone = E::COST_ALONE.map_or(u64::MAX, |cost| cost * strikes.strikes.len() as u64);
        let cost = refinement.cost(refinement.first_level() + 2);
        if !refinement.engine.is_resolved()
            || cost > all_alone.min(refinement.engine.limits().price)
        {
            return None;
        }
        // After a failure each strike is priced alone, and meets it for itself.
        refinement.add_bumps(request).ok()?;
        refinement.run(batch, &mut strikes).await.ok()?;

        let mut shared = Self { refinement, strikes, local: None };
        if shared.strikes.costs_alone[0] >= COST_LOCAL {
            let local_for =
                |strike: f64| shared.strikes.local_refinement(&shared.refinement, strike);
            let beside: Vec<f64> = shared
                .strikes
                .strikes
                .iter()
                .copied()
                .filter(|&strike| local_for(strike).is_some())
                .collect();
            let (range, local) =
                (range(&beside), beside.first().and_then(|&strike| local_for(strike)));
            let solve = Box::pin(Self::solve_with(batch, request, beside, settings, local)).await;
            shared.local = solve.map(|solve| (range, Box::new(solve)));
        }
        Some(shared)
    }

    /// The outcome at one of the strikes, unless pricing it alone would do better.
    pub(crate) fn outcome(&self, strike: f64) -> Option<Outcome> {
        let local = self.local.as_ref().filter(|(range, _)| range.contains(&strike));
        local.and_then(|(_, local)| local.outcome(strike)).or_else(|| {
            let (refinement, goal) = (&self.refinement, &self.refinement.goal);
            let estimate = self.strikes.estimate(refinement, strike);
            let work = refinement.work.div_ceil(self.strikes.strikes.len() as u64);
            (estimate.meets(goal) || E::COST_ALONE.is_none()).then(|| estimate.outcome(goal, work))
        })
    }
}

fn range(strikes: &[f64]) -> RangeInclusive<f64> {
    let ends = strikes
        .iter()
        .fold((f64::INFINITY, 0.0_f64), |(low, high), &it| (low.min(it), high.max(it)));
    ends.0..=ends.1
}

/// Keeps the last levels' solutions, to read any strike off.
struct Strikes<E: Engine> {
    strikes: Vec<f64>,
    /// Whether the payoff grows with the strike, as all but a cash one do.
    grows: bool,
    /// For each of the last levels, the unbumped solution and then the bumped ones.
    solutions: VecDeque<Vec<E::Solution>>,
    /// What it would cost to price alone the strikes that are not yet served: those that local
    /// refinement would help, and the others.
    costs_alone: [u64; 2],
}

impl<E: Engine> Strikes<E> {
    /// The option at `strike` is a multiple of the solved one, at another spot.
    fn locate(&self, scenario: &Scenario, strike: f64) -> (Point, f64) {
        let spot = scenario.claim.spot;
        (scenario.point(spot * (spot / strike)), if self.grows { strike / spot } else { 1.0 })
    }

    fn finest(&self) -> &E::Solution {
        &self.solutions[self.solutions.len() - 1][0]
    }

    fn estimate(&self, refinement: &Refinement<E>, strike: f64) -> Estimate {
        let (scenario, engine) = (&refinement.scenario, &refinement.engine);
        let (point, factor) = self.locate(scenario, strike);
        let mut readings = [Quantities::default(); LEVELS];
        for (reading, solutions) in readings.iter_mut().zip(&self.solutions) {
            for (scenario, solution) in
                [scenario].into_iter().chain(&refinement.bumped).zip(solutions)
            {
                refinement.read(scenario, solution, point, reading);
            }
        }
        let alignment = engine.alignment_error(scenario, self.finest(), point.y);
        let alignment = ALIGNMENT_WHEN_SHARED * alignment.today + alignment.later;
        let size = scenario.unit(point.spot) * scenario.claim.size;
        let goal = Goal { size, spot: point.spot, ..refinement.goal };
        let estimate =
            refinement.estimate(&readings[..self.solutions.len()], alignment, point.spot, &goal);
        let quantities = estimate.quantities.scaled(factor, point.spot / scenario.claim.spot);
        Estimate { quantities, error: factor * estimate.error, ..estimate }
    }

    /// The local refinement that would serve a strike better, if it is beside the one boundary.
    fn local_refinement(&self, refinement: &Refinement<E>, strike: f64) -> Option<LocalRefinement> {
        let (scenario, y) = (&refinement.scenario, self.locate(&refinement.scenario, strike).0.y);
        let local = refinement.engine.local_refinement(scenario, self.finest(), y, 2.0);
        local.filter(|_| refinement.convergence.is_tracked)
    }
}

impl<E: Engine> Observer<E> for Strikes<E> {
    fn observe(&mut self, refinement: &Refinement<E>, scenario: &Scenario) -> ControlFlow<()> {
        if scenario.bump.is_none() {
            if self.solutions.len() == refinement.levels_of_use() {
                self.solutions.pop_front();
            }
            self.solutions.push_back(Vec::new());
        }
        let finest = self.solutions.len() - 1;
        self.solutions[finest].push(refinement.engine.solution().clone());
        ControlFlow::Continue(())
    }

    fn budget(&mut self, refinement: &Refinement<E>) -> u64 {
        // Among many strikes, some would miss on two levels.
        if self.solutions.len() < 3 || !refinement.can_estimate(self.solutions.len()) {
            return u64::MAX;
        }
        let (goal, limits) = (&refinement.goal, refinement.engine.limits());
        let Some(cost_alone) = E::COST_ALONE else {
            let budgets = self
                .strikes
                .iter()
                .map(|&strike| self.estimate(refinement, strike).budget(goal, limits));
            return budgets.max().unwrap_or(0);
        };
        let (stride, mut costs) = (self.strikes.len().div_ceil(PROBES), [0; 2]);
        for &strike in self.strikes.iter().step_by(stride) {
            if !self.estimate(refinement, strike).meets(goal) {
                costs[usize::from(self.local_refinement(refinement, strike).is_none())] +=
                    cost_alone * stride as u64;
            }
        }
        self.costs_alone = costs;
        // A level serves about half of those that are left.
        limits.price.min((costs[0].min(COST_LOCAL) + costs[1]) / 2)
    }
}
