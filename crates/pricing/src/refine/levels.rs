//! The one loop over levels.

use std::ops::ControlFlow;

use thetagrid_solvers::Options;

use super::estimate::{Estimate, LEVELS, Readings, left_by_two_levels};
use super::extrapolation::refinement;
use super::goal::Goal;
use super::safety::Safety;
use crate::claim::{Point, Scenario};
use crate::engine::{Alignment, Convergence, Engine, Family, Specification};
use crate::error::PricingError;
use crate::request::Request;
use crate::sensitivity::{Bump, Parameter, Quantities, Quantity, Wanted};

// These only choose the first level, so a poor figure costs time and not accuracy.
const HIGHEST_START: u32 = 5;
/// The levels that each halving of the error takes, with an exercise boundary and without.
const LEVELS_PER_HALVING: [f64; 2] = [0.6, 0.5];
/// The share of the tolerance that a known next term may have.
const NEXT_TERM_SHARE: f64 = 0.8;
/// Greeks need a grid that would give the price to this share of the payoff's size.
const TOLERANCE_FOR_GREEKS: f64 = 1e-6;
/// The third level may cost at most this share of the limit.
const FIRST_COST_SHARE: u64 = 100;
/// The step of the second difference for volga, in deviations. Its bias is about forty times its cube.
const VOLGA_STEP: f64 = 5e-3;
/// The same where an exercise boundary stands on a node, whose hops it must span.
const VOLGA_STEP_OVER_HOPS: f64 = 3.5e-2;
/// The step of a central difference for rho, in deviations, times the refinement. It spans the roughness
/// of the price, and its bias is of second order, so extrapolation removes it with the rest.
const CENTRAL_STEP: f64 = 1e-2;

/// What is asked of every price.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) wanted: Wanted,
    pub(crate) solver: Options,
}

/// Where the solutions go.
pub(super) trait Observer<E: Engine> {
    /// Looks at a scenario's solution, the unbumped one's first. A break ends the refinement.
    fn observe(&mut self, refinement: &Refinement<E>, scenario: &Scenario) -> ControlFlow<()>;

    /// Ends a level. Returns the most that the next may cost.
    fn budget(&mut self, refinement: &Refinement<E>) -> u64;
}

/// An engine, and how far it has been refined.
pub(super) struct Refinement<'a, E> {
    pub(super) engine: E,
    pub(super) scenario: &'a Scenario,
    request: &'a Request,
    bumped: Vec<Scenario>,
    pub(super) goal: Goal,
    pub(super) convergence: Convergence,
    pub(super) level: u32,
    /// Nodes times steps so far.
    pub(super) work: u64,
}

impl<'a, E: Engine> Refinement<'a, E> {
    #[inline(always)]
    pub(super) fn new(
        request: &'a Request,
        scenario: &'a Scenario,
        goal: Goal,
        specification: Specification,
        settings: &Settings,
    ) -> Self {
        let engine = E::new(request, scenario, specification, settings.solver);
        let convergence = engine.convergence(scenario);
        Self { engine, scenario, request, bumped: Vec::new(), goal, convergence, level: 0, work: 0 }
    }

    /// Sets a scenario for each greek that is wanted, and that the engine cannot read off its grid.
    fn set_bumps(&mut self) -> Result<(), PricingError> {
        let (engine, scenario, request) = (&self.engine, self.scenario, self.request);
        let wanted = self.goal.wanted;
        let (deviation, expiry) = (scenario.claim.deviation, request.contract.expiry);
        let unread = Parameter::of(&request.market).filter(|it| !engine.reads(it.greek()));
        let mut bumps = Vec::from_iter(unread.map(|it| Bump::new(it, deviation, expiry)));
        if engine.is_rough_in_rate(scenario)
            && let Some(index) = bumps.iter().position(|it| it.parameter == Parameter::Rate)
        {
            let sides = bumps.remove(index).central(CENTRAL_STEP / refinement(self.level) as f64);
            bumps.extend(sides);
        }
        let lacks_volga = wanted == Wanted::AllGreeks && !engine.reads(Quantity::Volga);
        if lacks_volga && engine.reads(Quantity::Vega) {
            bumps.push(Bump::of_vega(deviation, expiry));
        } else if lacks_volga {
            let hops = scenario.claim.american && !self.convergence.is_smooth;
            let step = if hops { VOLGA_STEP_OVER_HOPS } else { VOLGA_STEP };
            bumps.extend(Bump::for_volga(step * engine.narrowing(scenario), deviation, expiry));
        }
        let bumped = bumps.into_iter().map(|bump| Scenario::new(request, Some(bump), 1));
        self.bumped = bumped.collect::<Result<_, _>>()?;
        Ok(())
    }

    /// Solves one level after another, for as long as the observer will pay.
    pub(super) async fn run(
        &mut self,
        batch: &E::Batch,
        observer: &mut impl Observer<E>,
    ) -> Result<(), PricingError> {
        let first = self.first_level();
        self.level = first;
        loop {
            let has_new_steps = self.level == first || self.engine.is_rough_in_rate(self.scenario);
            if self.goal.wanted.has_greeks() && has_new_steps {
                self.set_bumps()?;
            }
            for index in 0..=self.bumped.len() {
                let scenario = if index == 0 { self.scenario } else { &self.bumped[index - 1] };
                self.work += self.engine.solve(batch, scenario, refinement(self.level)).await?;
                if observer.observe(self, scenario).is_break() {
                    return Ok(());
                }
            }
            let budget = observer.budget(self);
            if budget == 0 || budget < u64::MAX && self.cost(self.level + 1) > budget {
                return Ok(());
            }
            self.level += 1;
        }
    }

    pub(super) fn cost(&self, level: u32) -> u64 {
        self.engine.cost(refinement(level))
    }

    /// The level from which the fewest are likely to be just enough.
    pub(super) fn first_level(&self) -> u32 {
        let (Convergence { least_level, coarse_error, .. }, goal) = (self.convergence, &self.goal);
        let kind = usize::from(self.convergence.is_smooth);
        let mut level = if let Family::Everyday { next_term, .. }
        | Family::Moving { next_term, .. } = self.convergence.family
        {
            let is_enough = |level: &u32| {
                goal.size * left_by_two_levels(next_term, level + 1)
                    <= NEXT_TERM_SHARE * goal.tolerance
            };
            (least_level..HIGHEST_START).find(is_enough).unwrap_or(HIGHEST_START)
        } else {
            let for_greeks = if goal.wanted.has_greeks() {
                TOLERANCE_FOR_GREEKS * goal.size
            } else {
                f64::INFINITY
            };
            let excess = goal.size * coarse_error / goal.tolerance.min(for_greeks);
            let level = if excess < 1.0 {
                0
            } else {
                (LEVELS_PER_HALVING[kind] * excess.log2()) as u32 + 1
            };
            level.clamp(least_level, HIGHEST_START)
        };
        while level > least_level
            && self.cost(level + 2) > self.engine.limits().price / FIRST_COST_SHARE
        {
            level -= 1;
        }
        level
    }

    /// Enters what a scenario's solution says at `point` into the reading of its level.
    #[inline(always)]
    pub(super) fn read(
        &self,
        scenario: &Scenario,
        solution: &E::Solution,
        point: Point,
        reading: &mut Quantities,
    ) {
        let wanted = self.goal.wanted;
        if let Some(bump) = scenario.bump {
            let read = self.engine.read(scenario, solution, point, wanted == Wanted::AllGreeks);
            return bump.enter(reading, &read);
        }
        *reading = self.engine.read(scenario, solution, point, wanted.has_greeks());
        if wanted == Wanted::AllGreeks && reading.is_held() {
            let (beside, rise) = scenario.beside(point);
            let theta = self.engine.read(scenario, solution, beside, true)[Quantity::Theta];
            reading[Quantity::Charm] = (theta - reading[Quantity::Theta]) / rise;
        }
    }

    /// Whether so many levels are enough for an estimate.
    pub(super) fn can_estimate(&self, levels: usize) -> bool {
        levels >= Safety::of(&self.convergence, levels).levels
    }

    /// The most levels that an estimate has any use for.
    pub(super) fn levels_of_use(&self) -> usize {
        if Safety::of(&self.convergence, LEVELS).memory > 0.0 { LEVELS } else { LEVELS - 1 }
    }

    /// The estimate at `spot` from the last `readings`, whose finest has this `alignment` error.
    #[inline(always)]
    pub(super) fn estimate(
        &self,
        scenario: &Scenario,
        readings: &[Quantities],
        alignment: Alignment,
        spot: f64,
        goal: &Goal,
    ) -> Estimate {
        let (convergence, level, unit) = (&self.convergence, self.level, scenario.unit(spot));
        let Alignment { today, later, in_curvature, by_rate, in_distance } = alignment;
        let (alignment, truncation) =
            (unit * (today + later), unit * self.engine.truncation_error());
        let levels = Readings { convergence, readings, level, alignment, truncation };
        let mut estimate = levels.estimate(goal, scenario.price_range(spot));
        if goal.wanted.has_greeks() {
            let in_doubt = |greek, value: f64| match greek {
                Quantity::Gamma => unit * in_curvature / (spot * spot),
                Quantity::Theta | Quantity::Vega => in_distance * value.abs(),
                Quantity::Rho => in_distance * value.abs() + unit * by_rate,
                _ => 0.0,
            };
            levels.add_greeks(&mut estimate, goal, in_doubt);
            scenario.confine_greeks(&mut estimate.quantities);
        }
        estimate
    }
}
