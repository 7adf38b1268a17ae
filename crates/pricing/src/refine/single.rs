//! One contract at one spot.

use std::cell::Cell;
use std::ops::ControlFlow;

use thetagrid_solvers::Method;

use super::estimate::{ErrorTerms, Estimate, LEVELS};
use super::goal::Goal;
use super::levels::{Observer, Refinement, Settings};
use crate::claim::{LEAST_DEVIATION, Point, SMALL_DEVIATION, Scenario};
use crate::engine::{Alignment, Engine, LocalRefinement};
use crate::error::{Outcome, PricingError};
use crate::request::Request;
use crate::sensitivity::{Bump, Parameter, Quantities, Quantity, Wanted};

/// From this cost of the fourth level, it is worth asking whether the limit of zero vol would do. It
/// does if it is within this share of the tolerance.
const COSTLY: u64 = 500_000;
const ZERO_VOL_SHARE: f64 = 0.1;
/// A fourth level that costs this many times the limit is not attempted.
const HOPELESS: u64 = 10;
/// The alignment error on the first level, in tolerances, that refining the whole grid removes as
/// cheaply as local refinement does.
const BEARABLE_ALIGNMENT: f64 = 10.0;

/// A valid request, and how it is to be priced.
pub(crate) struct Job<'a> {
    pub(crate) request: &'a Request,
    pub(crate) scenario: &'a Scenario,
    pub(crate) settings: &'a Settings,
    /// Receives the terms of the error estimate, if a grid is needed.
    pub(crate) terms: Option<&'a Cell<Option<ErrorTerms>>>,
}

impl Job<'_> {
    pub(crate) async fn price<E: Engine>(&self, batch: &E::Batch) -> Outcome {
        let Self { request, scenario, settings, .. } = *self;
        let (goal, point) =
            (Goal::new(request, scenario, settings.wanted), scenario.point(scenario.claim.spot));
        if let Some(outcome) = self.without_grid(&goal, point) {
            return outcome;
        }
        let specification = goal.specification::<E>(scenario, [point.y; 2]);
        let mut refinement = Refinement::<E>::new(request, scenario, goal, specification, settings);
        let (engine, cost) = (&refinement.engine, refinement.cost(3));
        let is_hopeless = !engine.is_resolved() || cost / HOPELESS > engine.limits().price;
        if (is_hopeless || cost > COSTLY)
            && let Some(outcome) = self.instead_of_grid(&goal, is_hopeless, engine.is_resolved())
        {
            return outcome;
        }
        loop {
            let mut spot = Spot::new(point);
            refinement.run(batch, &mut spot).await?;
            let Some(local) = spot.local else {
                refinement.engine.recycle(batch);
                let estimate = spot.estimate.as_ref().ok_or(PricingError::Overflow)?;
                self.terms.inspect(|terms| terms.set(estimate.terms));
                return estimate.outcome(&refinement.goal, refinement.work);
            };
            refinement.engine.refine_locally(scenario, local);
            refinement.convergence = refinement.engine.convergence(scenario);
        }
    }

    /// The outcome of a contract that ends today, or has next to no variance.
    #[inline]
    fn without_grid(&self, goal: &Goal, point: Point) -> Option<Outcome> {
        if let Some(quantities) = self.scenario.immediate(point) {
            return Some(Estimate::known(quantities, 0.0).outcome(goal, 0));
        }
        let deviation = self.scenario.claim.deviation;
        let limit = (deviation < SMALL_DEVIATION).then(|| self.zero_vol_limit(goal))?;
        (limit.is_ok() || deviation < LEAST_DEVIATION).then_some(limit)
    }

    /// The outcome of one whose grids are beyond reach, or are costly and would add nothing. A tiny
    /// vol against a barrier needs a huge grid, and often makes no difference.
    fn instead_of_grid(
        &self,
        goal: &Goal,
        is_hopeless: bool,
        is_resolved: bool,
    ) -> Option<Outcome> {
        match self.zero_vol_limit(goal) {
            Ok(limit) if limit.error < ZERO_VOL_SHARE * goal.tolerance => Some(Ok(limit)),
            Err(_)
                if is_hopeless && is_resolved && self.settings.solver.method() != Method::Auto =>
            {
                let remedy = "leave the solver out, or give fewer dates";
                Some(Err(PricingError::unsupported("so large a grid", "a named solver", remedy)))
            }
            limit => is_hopeless.then_some(limit),
        }
    }

    /// The price as if the vol were zero, with the error that this makes.
    #[inline(never)]
    fn zero_vol_limit(&self, goal: &Goal) -> Outcome {
        let Self { request, scenario, .. } = self;
        let mut quantities = scenario.zero_vol_limit();
        for parameter in Parameter::of(&request.market).filter(|_| goal.wanted.has_greeks()) {
            let bump = Bump::new(parameter, scenario.claim.deviation, request.contract.expiry);
            bump.enter(&mut quantities, &Scenario::new(request, Some(bump), 1)?.zero_vol_limit());
        }
        // The bumped delta is itself a difference, and all rounding.
        quantities[Quantity::Vanna] = 0.0;
        if goal.wanted < Wanted::AllGreeks {
            quantities[Quantity::Charm] = 0.0;
        }
        Estimate::known(quantities, scenario.zero_vol_error()).outcome(goal, 0)
    }
}

/// Reads each solution at the spot as it comes.
struct Spot {
    point: Point,
    /// The last levels, the finest last, and how many they are.
    readings: [Quantities; LEVELS],
    levels: usize,
    alignment: Alignment,
    estimate: Option<Estimate>,
    /// What the first level called for, in place of going on.
    local: Option<LocalRefinement>,
}

impl Spot {
    fn new(point: Point) -> Self {
        let (readings, levels, alignment, estimate, local) = Default::default();
        Self { point, readings, levels, alignment, estimate, local }
    }
}

impl<E: Engine> Observer<E> for Spot {
    fn observe(&mut self, refinement: &Refinement<E>, scenario: &Scenario) -> ControlFlow<()> {
        let Refinement { engine, goal, .. } = refinement;
        let solution = engine.solution();
        if scenario.bump.is_some() {
            let point = scenario.point(scenario.claim.spot);
            refinement.read(scenario, solution, point, &mut self.readings[self.levels - 1]);
            return ControlFlow::Continue(());
        }
        if self.levels == LEVELS {
            self.readings.copy_within(1.., 0);
        } else {
            self.levels += 1;
        }
        refinement.read(scenario, solution, self.point, &mut self.readings[self.levels - 1]);
        self.alignment = engine.alignment_error(scenario, solution, self.point.y);
        let is_misaligned = scenario.unit(self.point.spot) * self.alignment.today
            > BEARABLE_ALIGNMENT * goal.tolerance;
        if self.levels == 1 && (goal.wanted.has_greeks() || is_misaligned) {
            self.local = engine.local_refinement(scenario, self.point.y);
        }
        if self.local.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn budget(&mut self, refinement: &Refinement<E>) -> u64 {
        let goal = &refinement.goal;
        if !refinement.can_estimate(self.levels) {
            return u64::MAX;
        }
        let readings = &self.readings[..self.levels];
        let (scenario, spot) = (refinement.scenario, self.point.spot);
        let mut estimate = refinement.estimate(scenario, readings, self.alignment, spot, goal);
        // A level that is only for the greeks leaves the price as it is without them.
        if !E::GRIDS_DEPEND_ON_GREEKS
            && let Some(earlier) =
                self.estimate.as_ref().filter(|earlier| earlier.error() <= goal.tolerance)
        {
            estimate.quantities[Quantity::Price] = earlier.quantities[Quantity::Price];
            estimate.errors[Quantity::Price] = earlier.error();
        }
        self.estimate.insert(estimate).budget(goal, refinement.engine.limits())
    }
}
