//! What refinement asks of an engine.

use thetagrid_solvers::Options;

use super::alignment::Alignment;
use crate::claim::{Claim, Point, Scenario};
use crate::error::PricingError;
use crate::request::Request;
use crate::sensitivity::{Quantities, Quantity};

/// A family of grids for one contract. The grid of refinement `m` has `m` times the cells and the
/// steps of a base grid, and differs in nothing else.
pub(crate) trait Engine: Sized + Sync {
    /// Where its marches wait for those of other contracts, if they do.
    type Batch;
    /// Today's values on one grid.
    type Solution: Clone + Sync;

    /// What it costs to price one strike of a sweep alone, if batches make that cheap.
    const COST_ALONE: Option<u64> = None;
    /// If not, a price is the same with greeks as without, to the last bit.
    const GRIDS_DEPEND_ON_GREEKS: bool = true;

    /// Plans the base grid for `request`, whose unbumped scenario is given too.
    fn new(
        request: &Request,
        scenario: &Scenario,
        specification: Specification,
        solver: Options,
    ) -> Self;

    fn convergence(&self, scenario: &Scenario) -> Convergence;

    /// The cost of one solve, in nodes times steps of the quickest kind.
    fn cost(&self, refinement: usize) -> u64;

    fn limits(&self) -> Limits;

    /// The error in `u` that cutting off the domain causes, which refinement cannot see.
    fn truncation_error(&self) -> f64;

    /// False if a boundary layer, or a whole mesh, is too thin for any grid allowed.
    fn is_resolved(&self) -> bool {
        true
    }

    /// Whether its readings hold a `greek` that would otherwise need a bump.
    fn reads(&self, _greek: Quantity) -> bool {
        false
    }

    /// Whether the price on one grid is so rough in the rate that rho needs a long step.
    fn is_rough_in_rate(&self, _: &Scenario) -> bool {
        false
    }

    /// Solves a scenario, and returns the nodes times steps that it took. The unbumped one comes first.
    async fn solve(
        &mut self,
        batch: &Self::Batch,
        scenario: &Scenario,
        refinement: usize,
    ) -> Result<u64, PricingError>;

    /// What the last solve gave.
    fn solution(&self) -> &Self::Solution;

    /// Gives up the last solution, so that the next contract can use its storage.
    fn recycle(&mut self, _: &Self::Batch) {}

    /// The price at `point`, and its greeks unless they are not wanted.
    fn read(
        &self,
        scenario: &Scenario,
        solution: &Self::Solution,
        point: Point,
        greeks: bool,
    ) -> Quantities;

    fn alignment_error(&self, scenario: &Scenario, solution: &Self::Solution, y: f64) -> Alignment;

    /// The share of the deviation that today's mesh is made for. A bump must be smaller to match.
    fn narrowing(&self, _: &Scenario) -> f64 {
        1.0
    }

    /// The next local refinement, if there is one and `y` is beside the last solve's exercise boundary.
    fn local_refinement(&self, _: &Scenario, _y: f64) -> Option<LocalRefinement> {
        None
    }

    /// Plans again, with a [local refinement](Self::local_refinement) that it proposed.
    fn refine_locally(&mut self, _: &Scenario, _: LocalRefinement) {}
}

/// What a grid is for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Specification {
    /// The least and the greatest `y` at which today's value is wanted.
    pub(crate) spots: [f64; 2],
    /// The error in `u` that cutting off the domain may cause.
    pub(crate) allowance: f64,
    pub(crate) for_greeks: bool,
    /// Whether the value is wanted at later times too.
    pub(crate) for_all_times: bool,
    pub(crate) local: Option<LocalRefinement>,
}

impl Specification {
    /// For the exercise boundary over a whole life.
    pub(super) fn for_boundary(claim: &Claim) -> Self {
        let (spots, allowance) = ([claim.deepest_boundary(), 0.0], 1e-10 * claim.size);
        Self { spots, allowance, for_greeks: true, for_all_times: false, local: None }
    }
}

/// Extra stages near today, each shorter and so narrower and finer than the last.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LocalRefinement {
    pub(crate) depth: u32,
    /// A `y` that a coarser solve found to be exercised today.
    pub(crate) exercised: f64,
}

/// The most that one solve may cost: for a price, and for greeks once the price is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) price: u64,
    pub(crate) greeks: u64,
}

/// How the error behaves as the grid is refined.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Convergence {
    pub(crate) family: Family,
    /// Whether the term after the second-order one is regular and of fourth order. An exercise
    /// boundary makes it lower and irregular.
    pub(crate) is_smooth: bool,
    /// The lowest level that shows the trend.
    pub(crate) least_level: u32,
    /// The error that the lowest levels usually leave, as a share of the payoff's size.
    pub(crate) coarse_error: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    /// Of fourth order, on a mesh that follows the exercise boundary.
    Moving {
        /// The length in `y` over which the error varies.
        deviation: f64,
        /// As for an everyday European, but only a guess, to choose the first level by.
        next_term: f64,
    },
    /// In units of its deviation, nearly the same problem as any other everyday European, so that the
    /// next term of its error is known in advance.
    Everyday {
        /// The error goes as `1 / m^2 + fourth_order / m^4`.
        fourth_order: f64,
        /// The rest is at most this share of the payoff's size, over the squared product of the
        /// last two refinements.
        next_term: f64,
    },
    /// One mesh, with its kink on a node.
    Vanilla,
    /// Kinks fall between nodes, or the mesh changes.
    General,
    /// A stretched mesh, of second order, along which the coefficients vary.
    Variable,
    /// Two dimensions, whose errors can cancel.
    Plane,
    /// The same, with a correlation so near to -1 or 1 that the second order sets in late.
    Correlated,
    /// The same, with kinks that cross the mesh and are smoothed.
    TwoAssets,
}
