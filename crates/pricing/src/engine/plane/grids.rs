//! One contract's grids in the spot and the variance.

use thetagrid_grid::{Mesh, Stretching};
use thetagrid_solvers::{Error, Method, Options, Preconditioner};

use super::adi::Adi;
use super::coupled::Coupled;
use super::operator::Operator;
use super::problem::{IntervalProblem, Step};
use super::surface::Surface;
use crate::claim::{Claim, Interval, Point, Scenario};
use crate::engine::interface::{Alignment, Convergence, Engine, Family, Limits, Specification};
use crate::engine::stretched::{Axis, BASE_STEPS, Sheet, Spread, TimeSteps};
use crate::error::PricingError;
use crate::line::Workspace;
use crate::march::{StepSolver, Stepper};
use crate::model::Heston;
use crate::request::Request;
use crate::sensitivity::{Parameter, Quantities, Quantity};

/// The base grid's steps in the spot, and its nodes in the variance.
const BASE_SIZE: [usize; 2] = [16, 8];
/// Time takes another multiple of its base steps for each such multiple of the deviation by which
/// the vol varies, within these: without a boundary, with one, and at most.
const UNREST: f64 = 3.0;
const TIME_MULTIPLES: [f64; 3] = [1.0, 3.0, 4.0];
/// Measured against exact prices, the edges cost less than this share of the payoff's size times
/// the bound on the chance of meeting them. A jump in the payoff may meet an edge, and costs more.
const EDGE_ERROR: [f64; 2] = [0.003, 0.1];
/// They are given this share of the allowance, since a stretched mesh reaches further cheaply; and
/// minus the log of that chance is kept within a range.
const EDGE_SHARE: f64 = 0.2;
const RARITIES: [f64; 2] = [9.0, 25.0];
/// The core deviation is taken to be at least this share of the deviation.
const LEAST_CORE: f64 = 0.05;
/// The highest vol: this multiple of the highest mean, and this share of the bound on its tail.
const TOP_VOL: [f64; 2] = [1.5, 0.8];
/// The nodes crowd around today's vol within this share of the typical one.
const WIDTH_AT_VOL: f64 = 0.4;
/// The most node updates in the iterations of one solve: several seconds' worth.
const MOST_UPDATES: f64 = 5e8;
/// Greeks that are slow to settle stop this many times short of the most work allowed.
const GREEKS_ROOM: u64 = 8;

/// The steps in the spot, the nodes in the variance, and the steps in time without dates.
pub(crate) type Size = [usize; 3];

pub(crate) struct Plane {
    model: Heston,
    solver: Options,
    /// The claim's own axis, and for a knock-in that of the option which it becomes.
    axes: (Axis, Option<Axis>),
    vols: (Stretching, f64),
    intervals: Vec<Interval>,
    /// Whether a boundary keeps the solution rough all through its life.
    has_boundary: bool,
    /// Whether the rate does more than move the forward and discount.
    rate_matters: bool,
    truncation_error: f64,
    solution: Option<Surface>,
}

impl Plane {
    pub(crate) fn bytes_per_node(method: Method) -> usize {
        if method == Method::Auto { Adi::BYTES_PER_NODE } else { Coupled::BYTES_PER_NODE }
    }

    fn expiry(&self) -> f64 {
        self.intervals[self.intervals.len() - 1].date.time
    }

    fn size(&self, refinement: usize) -> Size {
        let unrest = self.model.xi * self.expiry() / self.model.deviation(self.expiry());
        let least = TIME_MULTIPLES[usize::from(self.has_boundary)];
        let multiple = (unrest / UNREST).ceil().clamp(least, TIME_MULTIPLES[2]) as usize;
        [BASE_SIZE[0], BASE_SIZE[1], BASE_STEPS * multiple].map(|count| count * refinement)
    }

    fn steps(&self, interval: &Interval, [.., time_steps]: Size) -> TimeSteps {
        TimeSteps::new(interval, self.expiry(), time_steps, self.has_boundary)
    }

    pub(crate) fn step_count(&self, size: Size) -> usize {
        self.intervals
            .iter()
            .map(|interval| self.steps(interval, size).count)
            .fold(0, usize::saturating_add)
    }

    /// Nodes times steps.
    pub(crate) fn work(&self, size: Size) -> u64 {
        let sheets = 1 + usize::from(self.axes.1.is_some());
        let factors = [size[0].saturating_add(1), size[1], self.step_count(size), sheets];
        factors.into_iter().fold(1, |work, factor| work.saturating_mul(factor as u64))
    }

    /// The solver of the coupled step, or none for ADI.
    pub(crate) fn step_solver(&self, size: Size, options: Options) -> Option<StepSolver> {
        let is_coupled = options.method() != Method::Auto;
        is_coupled
            .then(|| StepSolver::new(options).with_budget(self.step_count(size), MOST_UPDATES))
    }

    /// Even steps in the vol near zero make the first step in variance the square of a step. So the
    /// one-sided difference there is of second order, whether or not the variance can reach zero.
    fn variances(&self, nodes: usize) -> Option<Mesh> {
        let (stretching, top) = &self.vols;
        let [from, to] = [0.0, *top].map(|end| stretching.coordinate(end));
        // Without a node at the top, which nothing depends on, the lines fill whole SIMD batches.
        let mut vols = stretching
            .positions((0..nodes).map(|node| from + (to - from) * node as f64 / nodes as f64));
        vols[0] = 0.0;
        Mesh::new(vols.into_iter().map(|vol| vol * vol).collect()).ok()
    }

    /// Today's values on a grid of any size. `solver` takes the claim's own steps.
    pub(crate) fn solve_on(
        &self,
        claim: &Claim,
        size: Size,
        solver: Option<&mut StepSolver>,
    ) -> Result<Surface, PricingError> {
        let variances = self.variances(size[1]).ok_or(PricingError::Overflow)?;
        let lay_out = |axis: &Axis| {
            let mesh = axis.mesh(size[0]);
            let operator = Operator::new(self.model, claim, &mesh, variances.clone());
            operator
                .map(|operator| (Sheet::new(mesh, size[1]), operator))
                .ok_or_else(|| claim.too_narrow())
        };
        let (axis, (mut sheet, operator)) = (&self.axes.0, lay_out(&self.axes.0)?);
        let mut stepper = PlaneStepper::new(&operator, solver);

        // A knock-in is marched beside the option that it becomes, one interval at a time.
        let laid_out =
            self.axes.1.as_ref().map(|axis| lay_out(axis).map(|pair| (axis, pair))).transpose()?;
        let mut second_solver = self.step_solver(size, self.solver);
        let mut underlying = laid_out.as_ref().map(|(axis, (sheet, operator))| {
            (
                claim.underlying(),
                *axis,
                sheet.clone(),
                operator,
                PlaneStepper::new(operator, second_solver.as_mut()),
            )
        });

        let mut workspace = Workspace::default();
        for (index, interval) in claim.intervals.iter().enumerate().rev() {
            let (steps, mut on_barriers) = (self.steps(interval, size), Vec::new());
            if let Some((becomes, its_axis, its_sheet, its_operator, its_stepper)) = &mut underlying
            {
                let before =
                    its_sheet.before_date((becomes, index), its_axis, None, &mut workspace);
                sheet = sheet.before_date(
                    (claim, index),
                    axis,
                    Some([its_sheet, &before]),
                    &mut workspace,
                );
                *its_sheet = before;
                let levels =
                    claim.barriers.filter(|_| axis.dirichlet != [false; 2]).map(|it| it.levels);
                let problem = IntervalProblem::new(
                    (becomes, index),
                    its_axis,
                    its_operator,
                    steps,
                    its_sheet,
                );
                on_barriers = problem.recording(levels).solve(its_stepper)?;
            } else {
                sheet = sheet.before_date((claim, index), axis, None, &mut workspace);
            }
            let problem = IntervalProblem::new((claim, index), axis, &operator, steps, &mut sheet);
            problem.with_boundary_values(on_barriers).solve(&mut stepper)?;
        }
        Surface::new(sheet, variances).ok_or_else(|| claim.too_narrow())
    }
}

impl Engine for Plane {
    type Batch = ();
    type Solution = Surface;

    fn new(
        request: &Request,
        scenario: &Scenario,
        specification: Specification,
        solver: Options,
    ) -> Self {
        let (claim, spots) = (&scenario.claim, specification.spots);
        let (model, expiry) = (request.market.heston().unwrap_or(Heston::new(0.0)), claim.expiry());
        let at_stake =
            claim.size * EDGE_ERROR[usize::from(claim.is_digital() || claim.barriers.is_some())];
        let rarity = (at_stake / (EDGE_SHARE * specification.allowance))
            .ln()
            .clamp(RARITIES[0], RARITIES[1]);
        let core = model.core_deviation(expiry).max(LEAST_CORE * model.deviation(expiry));
        let spread = Spread { tails: model.tail_bounds(expiry, rarity), core };
        let axis = Axis::new(claim, spots, spread);
        let underlying = claim.knocks_in().then(|| axis.past_barriers(claim, spots, spread));

        let highest_mean = model.v0.max(model.mean_variance(expiry)).sqrt();
        let top = TOP_VOL[0] * highest_mean
            + TOP_VOL[1] * (2.0 * rarity).sqrt() * model.vol_deviation(expiry);
        let typical = model.mean_vol(0.0, expiry);
        let vols =
            Stretching::around(0.0, typical).with_focus(model.v0.sqrt(), WIDTH_AT_VOL * typical);
        let preconditioner = solver.preconditioner().unwrap_or(Preconditioner::Ilu0);
        let has_cash = claim.pays_cash() || claim.intervals[0].escrow > 0.0;
        Self {
            model,
            solver: solver.with_preconditioner(preconditioner).adapted_to(solver.method()),
            has_boundary: claim.american || axis.dirichlet != [false; 2],
            rate_matters: claim.barriers.is_some() || claim.has_early_exercise() || has_cash,
            axes: (axis, underlying),
            vols: (vols, top),
            intervals: claim.intervals.clone(),
            truncation_error: at_stake * (-rarity).exp(),
            solution: None,
        }
    }

    fn convergence(&self, _: &Scenario) -> Convergence {
        let is_smooth = !self.has_boundary;
        Convergence {
            family: Family::Plane,
            is_smooth,
            is_tracked: false,
            least_level: 0,
            coarse_error: 0.0,
        }
    }

    fn cost(&self, refinement: usize) -> u64 {
        self.work(self.size(refinement))
    }

    /// A few seconds' worth. Under a boundary the coupled step is factored afresh every time.
    fn limits(&self) -> Limits {
        let price = match self.solver.method() {
            Method::Auto => 500_000_000,
            Method::DenseLu => 150_000,
            _ if self.has_boundary => 3_000_000,
            _ => 10_000_000,
        };
        Limits { price, greeks: price / GREEKS_ROOM }
    }

    fn truncation_error(&self) -> f64 {
        self.truncation_error
    }

    fn differentiates(&self, parameter: Parameter) -> bool {
        parameter == Parameter::Vol || !self.rate_matters
    }

    async fn solve(
        &mut self,
        (): &(),
        scenario: &Scenario,
        refinement: usize,
    ) -> Result<u64, PricingError> {
        let size = self.size(refinement);
        let mut solver = self.step_solver(size, self.solver);
        self.solution = Some(self.solve_on(&scenario.claim, size, solver.as_mut())?);
        Ok(self.work(size))
    }

    fn solution(&self) -> &Surface {
        self.solution.as_ref().expect("a grid is solved before it is read")
    }

    fn read(&self, scenario: &Scenario, surface: &Surface, point: Point, _: bool) -> Quantities {
        let held = surface.derivatives(&scenario.claim, self.model, point.y);
        let mut read = scenario.quantities(point, held);
        if !self.rate_matters && read[Quantity::Theta] != 0.0 {
            read[Quantity::Rho] =
                self.expiry() * (point.spot * read[Quantity::Delta] - read[Quantity::Price]);
        }
        read
    }

    fn alignment_error(&self, scenario: &Scenario, surface: &Surface, y: f64) -> Alignment {
        Alignment { today: surface.alignment_error(&scenario.claim, self.model.v0, y), later: 0.0 }
    }
}

enum PlaneStepper<'a> {
    Adi(Adi<'a>),
    Coupled(Coupled<'a>),
}

impl<'a> PlaneStepper<'a> {
    fn new(operator: &'a Operator, solver: Option<&'a mut StepSolver>) -> Self {
        match solver {
            None => Self::Adi(Adi::new(operator)),
            Some(solver) => Self::Coupled(Coupled::new(operator, solver)),
        }
    }
}

impl Stepper<IntervalProblem<'_>> for PlaneStepper<'_> {
    fn advance(&mut self, step: &Step, values: &mut [f64]) -> Result<(), Error> {
        match self {
            Self::Adi(adi) => adi.advance(step, values),
            Self::Coupled(coupled) => return coupled.advance(step, values),
        }
        Ok(())
    }
}
