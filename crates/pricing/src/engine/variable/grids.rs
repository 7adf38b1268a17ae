//! One contract's grids under a local vol or jumps, as refinement sees them.

use thetagrid_solvers::{Method, Options};

use super::kernel::{BandedKernel, march_through_matrix};
use super::problem::{LineProblem, Operator};
use crate::claim::{Claim, Derivatives, Point, Scenario};
use crate::engine::alignment::Alignment;
use crate::engine::interface::{Convergence, Engine, Family, Limits, Specification};
use crate::engine::stretched::{Layer, Layout, Marcher, Sheet};
use crate::error::PricingError;
use crate::march::{Batcher, MatrixStepper, solver_cost};
use crate::model::LocalVol;
use crate::request::Request;
use crate::sensitivity::{Parameter, Quantities};
use crate::valuation::ExerciseRegion;

/// The base grid's cells, and the multiple of the least steps. They balance the errors in space and in
/// time. With more cells to a step, Crank-Nicolson leaves a digital ringing at its strike.
const BASE_CELLS: usize = 16;
const TIME_MULTIPLE: f64 = 2.0;
/// On a mesh that stands still, time takes a multiple more for each core deviation that the drift
/// covers, up to this many.
const MOST_FOR_DRIFT: f64 = 16.0;
/// The usual error of the lowest levels, in deviations: without a boundary, and with one. It only
/// chooses the first level, so a poor figure costs time and not accuracy.
const COARSE_ERROR: [f64; 2] = [2e-6, 1e-5];
/// The share of the [scale](Sheet::alignment_scale) of the alignment error that reaches the price. A
/// lower one saves work, and lets more prices miss.
const ALIGNMENT_SHARE: f64 = 0.1;
/// The most nodes times steps of one solve, through the kernel and through the matrix: about a
/// second's worth. Greeks that are slow to settle stop this many times short of it.
const MOST_WORK: [u64; 2] = [100_000_000, 10_000_000];
const GREEKS_ROOM: u64 = 50;
/// The refinement on which the exercise boundary is found.
const BOUNDARY_REFINEMENT: usize = 64;

pub(crate) struct Variable {
    pub(crate) layout: Layout,
    base_steps: usize,
    vol: Option<LocalVol>,
    solver: Options,
    sheets: Vec<Sheet>,
}

impl Variable {
    /// The bytes for each node of one contract, in its rows, its passes and its values.
    pub(crate) const BYTES_PER_NODE: usize = 20 * size_of::<f64>();

    /// The stepper of the CSR matrix, or none for the kernel.
    pub(crate) fn stepper(&self, steps: usize) -> Option<MatrixStepper> {
        let steps = self
            .layout
            .step_count(steps)
            .saturating_mul(1 + usize::from(self.layout.axes.1.is_some()));
        (self.solver.method() != Method::Auto).then(|| MatrixStepper::for_steps(self.solver, steps))
    }

    /// The cells, lines and steps of a refinement.
    fn size(&self, refinement: usize) -> [usize; 3] {
        [BASE_CELLS * refinement, 1, self.base_steps * refinement]
    }

    fn vol(&self, scenario: &Scenario) -> Option<LocalVol> {
        let bump = scenario.bump.filter(|bump| bump.parameter == Parameter::Vol);
        self.vol.as_ref().map(|vol| vol.raised(bump.map_or(0.0, |bump| bump.size)))
    }

    /// The values on a grid of any size. `regions` receives where exercise is optimal.
    pub(crate) async fn solve_on(
        &self,
        batch: &Batcher<BandedKernel>,
        scenario: &Scenario,
        [cells, lines, steps]: [usize; 3],
        stepper: Option<&mut MatrixStepper>,
        regions: Option<&mut Vec<ExerciseRegion>>,
    ) -> Result<Vec<Sheet>, PricingError> {
        let layers = self.layout.layers(&scenario.claim, [cells, lines]);
        let operator = |layer: &Layer| Operator::new(layer, self.vol(scenario));
        let operators =
            [Some(operator(&layers.0)?), layers.1.as_deref().map(operator).transpose()?];
        self.layout.solve(layers, steps, &mut Lines { batch, stepper, operators }, regions).await
    }

    /// Where exercise is optimal, from today to expiry.
    pub(crate) async fn exercise_regions(
        batch: &Batcher<BandedKernel>,
        request: &Request,
        scenario: &Scenario,
        solver: Options,
    ) -> Result<Vec<ExerciseRegion>, PricingError> {
        let engine =
            Self::new(request, scenario, Specification::for_boundary(&scenario.claim), solver);
        let mut refinement = BOUNDARY_REFINEMENT;
        while refinement > 2 && engine.cost(refinement) > engine.limits().price / 10 {
            refinement /= 2;
        }
        let (size, mut regions) = (engine.size(refinement), Vec::new());
        engine
            .solve_on(batch, scenario, size, engine.stepper(size[2]).as_mut(), Some(&mut regions))
            .await?;
        Ok(regions)
    }
}

/// The sheet of a claim that has as long to run.
fn sheet_for<'a>(sheets: &'a [Sheet], claim: &Claim) -> &'a Sheet {
    let later = sheets.partition_point(|sheet| sheet.years < claim.expiry()).min(sheets.len() - 1);
    let miss = |index: usize| (sheets[index].years - claim.expiry()).abs();
    &sheets[if later > 0 && miss(later - 1) < miss(later) { later - 1 } else { later }]
}

impl Engine for Variable {
    type Batch = Batcher<BandedKernel>;
    type Solution = Vec<Sheet>;

    fn new(
        request: &Request,
        scenario: &Scenario,
        specification: Specification,
        solver: Options,
    ) -> Self {
        let claim = &scenario.claim;
        // Values that are wanted at every date need a mesh for the last interval alone.
        let first = if specification.for_all_times { claim.intervals.len() - 1 } else { 0 };
        let core = claim.intervals[first..]
            .iter()
            .map(|it| it.vol * it.vol * it.length())
            .sum::<f64>()
            .sqrt();
        let mut layout = Layout::new(claim, &request.market, &specification, core);
        layout.align(BASE_CELLS);
        let axis = &layout.axes.0;
        let for_drift =
            if axis.moves { 0.0 } else { (axis.travel.abs() / core).min(MOST_FOR_DRIFT) };
        let base_steps = layout.base_steps(TIME_MULTIPLE.max(for_drift));
        Self {
            layout,
            base_steps,
            vol: request.market.local_vol().cloned(),
            solver,
            sheets: Vec::new(),
        }
    }

    fn convergence(&self, scenario: &Scenario) -> Convergence {
        let claim = &scenario.claim;
        let is_smooth = !(claim.american || claim.knocks_in() || claim.has_barrier_among_dates());
        let coarse_error = COARSE_ERROR[usize::from(!is_smooth)] * claim.deviation.min(1.0);
        Convergence { family: Family::Variable, is_smooth, least_level: 0, coarse_error }
    }

    fn cost(&self, refinement: usize) -> u64 {
        let size = self.size(refinement);
        self.layout.work(size).saturating_mul(solver_cost(self.solver.method(), size[0]))
    }

    fn limits(&self) -> Limits {
        let price = MOST_WORK[usize::from(self.solver.method() != Method::Auto)];
        // Under jumps a knock-in keeps its underlying's values at every step of an interval.
        let price =
            price / if self.layout.jumps.is_some() && self.layout.axes.1.is_some() { 5 } else { 1 };
        Limits { price, greeks: price / GREEKS_ROOM }
    }

    fn truncation_error(&self) -> f64 {
        self.layout.truncation_error
    }

    async fn solve(
        &mut self,
        batch: &Self::Batch,
        scenario: &Scenario,
        refinement: usize,
    ) -> Result<u64, PricingError> {
        let size = self.size(refinement);
        self.sheets =
            self.solve_on(batch, scenario, size, self.stepper(size[2]).as_mut(), None).await?;
        Ok(self.layout.work(size))
    }

    fn solution(&self) -> &Vec<Sheet> {
        &self.sheets
    }

    fn read(
        &self,
        scenario: &Scenario,
        sheets: &Vec<Sheet>,
        point: Point,
        greeks: bool,
    ) -> Quantities {
        let (claim, first) = (&scenario.claim, &scenario.claim.intervals[0]);
        let mut held: Derivatives = sheet_for(sheets, claim).derivatives(point.y)(0);
        if let Some(vol) = self.vol.as_ref().filter(|_| greeks) {
            let today = vol.at(point.spot + first.escrow_at(0.0), f64::MIN_POSITIVE);
            held.model_term +=
                0.5 * (today * today - first.vol * first.vol) * (held.curvature - held.slope);
        }
        scenario.quantities(point, Sheet::or_exercised(claim, point.y, held))
    }

    fn alignment_error(&self, scenario: &Scenario, sheets: &Vec<Sheet>, y: f64) -> Alignment {
        let (claim, sheet) = (&scenario.claim, sheet_for(sheets, &scenario.claim));
        let today = ALIGNMENT_SHARE * sheet.alignment_scale(claim, 0, y);
        Alignment::in_value(today, sheet.later_alignment(claim, y))
    }
}

/// Marches a claim's layer, and a knock-in's underlying's.
struct Lines<'a> {
    batch: &'a Batcher<BandedKernel>,
    /// The stepper of the CSR matrix, or none for the kernel.
    stepper: Option<&'a mut MatrixStepper>,
    operators: [Option<Operator>; 2],
}

impl Marcher for Lines<'_> {
    async fn march(
        &mut self,
        layer: Box<Layer>,
        is_underlying: bool,
    ) -> Result<Box<Layer>, PricingError> {
        let slot = &mut self.operators[usize::from(is_underlying)];
        let operator = slot.take().expect("each layer has an operator");
        let mut problem = LineProblem { layer, operator };
        match &mut self.stepper {
            Some(stepper) => march_through_matrix(stepper, &mut problem)?,
            None => problem = self.batch.march(problem.shape(), problem).await,
        }
        slot.insert(problem.operator).failure.take().map_or(Ok(problem.layer), Err)
    }
}
