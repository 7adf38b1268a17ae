//! One contract's grids in the spot and the variance.

use thetagrid_grid::{Mesh, Stretching};
use thetagrid_solvers::Options;

use super::equation;
use super::problem::IntervalProblem;
use super::surface::Surface;
use crate::claim::{Claim, Point, Scenario};
use crate::engine::alignment::Alignment;
use crate::engine::interface::{Convergence, Engine, Family, Limits, Specification};
use crate::engine::plane::solver::{PlaneSolver, PlaneStepper};
use crate::engine::stretched::{Layer, Layout, Marcher};
use crate::error::PricingError;
use crate::march::StepSolver;
use crate::model::{Heston, Jumps};
use crate::request::Request;
use crate::sensitivity::{Quantities, Quantity};

/// The base grid's steps in the spot, and its nodes in the variance.
const BASE_SIZE: [usize; 2] = [16, 8];
/// An American's error is mostly from the spot's mesh. It gets these steps there, and the most in time,
/// at a tight tolerance.
const FINE_CELLS: usize = 32;
/// A tolerance is tight when the allowance is below this share of the payoff's size times its deviation.
/// Above, the smallest grids are enough, and quicker.
const TIGHT_BELOW: f64 = 8e-6;
/// Time takes another multiple of its least steps for each such multiple of the deviation by which
/// the vol varies, within these: without a boundary, with one, and at most.
const UNREST: f64 = 3.0;
const TIME_MULTIPLES: [f64; 3] = [1.0, 3.0, 4.0];
/// The highest vol: this multiple of the highest mean, and this share of the bound on its tail.
const TOP_VOL: [f64; 2] = [1.5, 0.8];
/// The nodes crowd around today's vol within this share of the typical one.
const WIDTH_AT_VOL: f64 = 0.4;
/// Beyond this correlation, three levels often agree by chance. A lower figure costs more contracts
/// the wider safety factors.
const STRONG_CORRELATION: f64 = 0.75;
/// Under jumps a knock-in keeps its underlying's values at every step of an interval, so it may take
/// only so many nodes times steps.
const MOST_KEPT: u64 = 50_000_000;

pub(crate) struct Plane {
    pub(crate) layout: Layout,
    /// Whether the base grid has [`FINE_CELLS`].
    is_fine: bool,
    /// Whether the allowance is below [`TIGHT_BELOW`].
    is_tight: bool,
    model: Heston,
    /// The spot's own jumps.
    jumps: Option<Jumps>,
    solver: PlaneSolver,
    /// The stretching of the vol, and the highest.
    vols: (Stretching, f64),
    /// Whether the rate does more than move the forward and discount.
    rate_matters: bool,
    solution: Option<Surface>,
}

impl Plane {
    /// The steps in the spot, the nodes in the variance, and the steps in time without dates.
    fn size(&self, refinement: usize) -> [usize; 3] {
        let unrest =
            self.model.xi * self.layout.expiry() / self.model.deviation(self.layout.expiry());
        let (cells, least) = match self.is_fine {
            true => (FINE_CELLS, TIME_MULTIPLES[2]),
            false => (BASE_SIZE[0], TIME_MULTIPLES[usize::from(self.layout.has_boundary)]),
        };
        let steps = self.layout.base_steps((unrest / UNREST).max(least).min(TIME_MULTIPLES[2]));
        [cells, BASE_SIZE[1], steps].map(|count| count * refinement)
    }

    /// The solver of the coupled step, or none for ADI.
    fn step_solver(&self, steps: usize) -> Option<StepSolver> {
        self.solver.for_steps(self.layout.step_count(steps))
    }

    /// Even steps in the vol near zero make the first step in variance the square of a step. So the
    /// one-sided difference there is of second order, whether or not the variance can reach zero.
    fn variances(&self, nodes: usize) -> Option<Mesh> {
        let (stretching, top) = &self.vols;
        let [from, to] = [0.0, *top].map(|end| stretching.coordinate(end));
        // Without a node at the top, which nothing depends on, the lines fill whole SIMD batches.
        let even = (0..nodes).map(|node| from + (to - from) * node as f64 / nodes as f64);
        let mut vols = stretching.positions(even);
        vols[0] = 0.0;
        Mesh::new(vols.into_iter().map(|vol| vol * vol).collect()).ok()
    }

    /// Today's values on a grid of any size. `solver` takes the claim's own steps.
    pub(crate) async fn solve_on(
        &self,
        claim: &Claim,
        [cells, lines, steps]: [usize; 3],
        solver: Option<&mut StepSolver>,
    ) -> Result<Surface, PricingError> {
        let variances = self.variances(lines).ok_or(PricingError::Overflow)?;
        let layers = self.layout.layers(claim, [cells, lines]);
        let operator = |layer: &Layer| {
            equation::operator(self.model, claim, layer.mesh(), &variances)
                .ok_or_else(|| claim.too_narrow())
        };
        let (own, underlying) =
            (operator(&layers.0)?, layers.1.as_deref().map(operator).transpose()?);
        let mut second_solver = self.step_solver(steps);
        let mut marcher = PlaneMarcher {
            own: PlaneStepper::new(&own, solver),
            underlying: underlying.as_ref().map(|it| PlaneStepper::new(it, second_solver.as_mut())),
            compensator: self.jumps.as_ref().map_or(0.0, Jumps::compensator),
        };
        let sheet = self.layout.solve(layers, steps, &mut marcher, None).await?.pop();
        sheet.map(|sheet| Surface { sheet, variances }).ok_or(PricingError::Overflow)
    }
}

impl Engine for Plane {
    type Batch = ();
    type Solution = Surface;

    const GRIDS_DEPEND_ON_GREEKS: bool = false;

    fn new(
        request: &Request,
        scenario: &Scenario,
        specification: Specification,
        solver: Options,
    ) -> Self {
        let (claim, market) = (&scenario.claim, &request.market);
        let (model, expiry) = (market.heston().unwrap_or(Heston::new(0.0)), claim.expiry());
        let layout = Layout::new(claim, market, &specification, model.core_deviation(expiry));

        // Under jumps the variance may be zero for good, and still needs nodes.
        let typical = model.mean_vol(0.0, expiry).max(1e-8);
        let highest_mean = model.v0.max(model.mean_variance(expiry)).sqrt().max(typical);
        let top = TOP_VOL[0] * highest_mean
            + TOP_VOL[1] * (2.0 * layout.rarity).sqrt() * model.vol_deviation(expiry);
        let vols =
            Stretching::around(0.0, typical).with_focus(model.v0.sqrt(), WIDTH_AT_VOL * typical);
        let has_cash = claim.pays_cash() || claim.intervals[0].escrow > 0.0;
        let is_tight = specification.allowance < TIGHT_BELOW * claim.size * claim.deviation;
        Self {
            layout,
            is_fine: claim.american && is_tight,
            is_tight,
            model,
            jumps: market.live_jumps().copied(),
            solver: PlaneSolver::new(solver),
            vols: (vols, top),
            rate_matters: claim.barriers.is_some()
                || claim.has_early_exercise()
                || has_cash
                || market.is_futures,
            solution: None,
        }
    }

    fn convergence(&self, Scenario { claim, .. }: &Scenario) -> Convergence {
        let is_correlated = self.model.rho.abs() > STRONG_CORRELATION;
        let family = if is_correlated { Family::Correlated } else { Family::Plane };
        let is_smooth = !self.layout.has_boundary && !claim.has_barrier_among_dates();
        // On the lowest three levels, a step in the payoff can leave errors that agree by chance. So
        // can a strong correlation, by enough to matter at a tight tolerance.
        let starts_higher = claim.is_digital() || is_correlated && is_smooth && self.is_tight;
        Convergence { family, is_smooth, least_level: u32::from(starts_higher), coarse_error: 0.0 }
    }

    fn cost(&self, refinement: usize) -> u64 {
        self.layout.work(self.size(refinement))
    }

    fn limits(&self) -> Limits {
        let keeps_steps = self.jumps.is_some() && self.layout.axes.1.is_some();
        self.solver.limits(self.layout.has_boundary, if keeps_steps { MOST_KEPT } else { u64::MAX })
    }

    fn truncation_error(&self) -> f64 {
        self.layout.truncation_error
    }

    fn reads(&self, greek: Quantity) -> bool {
        greek != Quantity::Rho || !self.rate_matters
    }

    fn is_rough_in_rate(&self, scenario: &Scenario) -> bool {
        scenario.claim.american
    }

    async fn solve(
        &mut self,
        (): &(),
        scenario: &Scenario,
        refinement: usize,
    ) -> Result<u64, PricingError> {
        let size = self.size(refinement);
        let mut solver = self.step_solver(size[2]);
        self.solution = Some(self.solve_on(&scenario.claim, size, solver.as_mut()).await?);
        Ok(self.layout.work(size))
    }

    fn solution(&self) -> &Surface {
        self.solution.as_ref().expect("a grid is solved before it is read")
    }

    fn read(&self, scenario: &Scenario, surface: &Surface, point: Point, _: bool) -> Quantities {
        let mut read = surface.read(scenario, self.model, point);
        if read.is_held() && !self.rate_matters {
            let in_shares = point.spot * read[Quantity::Delta];
            read[Quantity::Rho] = self.layout.expiry() * (in_shares - read[Quantity::Price]);
        }
        read
    }

    fn alignment_error(&self, scenario: &Scenario, surface: &Surface, y: f64) -> Alignment {
        let today = surface.alignment_error(&scenario.claim, self.model.v0, y);
        Alignment::in_value(today, surface.sheet.later_alignment(&scenario.claim, y))
    }
}

struct PlaneMarcher<'a> {
    own: PlaneStepper<'a>,
    underlying: Option<PlaneStepper<'a>>,
    compensator: f64,
}

impl Marcher for PlaneMarcher<'_> {
    async fn march(
        &mut self,
        mut layer: Box<Layer>,
        is_underlying: bool,
    ) -> Result<Box<Layer>, PricingError> {
        let stepper = self.underlying.as_mut().filter(|_| is_underlying).unwrap_or(&mut self.own);
        IntervalProblem::new(&mut layer, stepper.operator, self.compensator).solve(stepper)?;
        Ok(layer)
    }
}
