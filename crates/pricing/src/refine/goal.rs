//! The accuracy that is wanted of one price, and how it is shared out.

use crate::claim::Scenario;
use crate::engine::{Engine, Specification};
use crate::request::Request;
use crate::sensitivity::Wanted;

/// The share of the tolerance that is set aside for cutting off the domain, within these shares of
/// the payoff's size. A larger one makes meshes narrower, and leaves refinement less room.
const TRUNCATION_SHARE: f64 = 0.1;
const TRUNCATION_RANGE: [f64; 2] = [1e-15, 1e-3];
/// Each derivative feels the edges more. So for all that may be [`Wanted`], that error is also at most
/// this share of the payoff's size times its deviation.
const TRUNCATION_FOR_GREEKS: [f64; 3] = [f64::INFINITY, 1e-6, 1e-10];
/// What rounding leaves, as a share of the size of the payoff, on grids up to this refinement. Beyond
/// it the steps and the condition of each both grow with the refinement.
const ROUNDING: f64 = 2e-14;
const ROUNDING_GROWS_FROM: f64 = 16.0;
/// An estimate within this factor of rounding will not fall for much longer.
const NEAR_ROUNDING: f64 = 1e5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub(super) tolerance: f64,
    pub(super) wanted: Wanted,
    /// The size of the payoff, as a price.
    pub(super) size: f64,
    pub(super) spot: f64,
}

impl Goal {
    pub(crate) fn new(request: &Request, scenario: &Scenario, wanted: Wanted) -> Self {
        let size = scenario.unit(scenario.claim.spot) * scenario.claim.size;
        Self { tolerance: request.tolerance(), wanted, size, spot: request.market.spot }
    }

    /// The grid that reaches this goal between two values of `y`.
    pub(crate) fn specification<E: Engine>(
        &self,
        scenario: &Scenario,
        spots: [f64; 2],
    ) -> Specification {
        let is_plain = !E::GRIDS_DEPEND_ON_GREEKS && self.wanted == Wanted::Greeks;
        let for_greeks = TRUNCATION_FOR_GREEKS[if is_plain { 0 } else { self.wanted as usize }];
        let share = (TRUNCATION_SHARE * self.tolerance / self.size)
            .min(for_greeks * scenario.claim.deviation.min(1.0))
            .clamp(TRUNCATION_RANGE[0], TRUNCATION_RANGE[1]);
        Specification {
            spots,
            allowance: share * scenario.claim.size,
            for_greeks: self.wanted.has_greeks(),
            for_all_times: false,
            local: None,
        }
    }

    pub(super) fn rounding(&self, refinement: usize) -> f64 {
        ROUNDING * self.size * (refinement as f64 / ROUNDING_GROWS_FROM).max(1.0).powi(2)
    }

    /// Whether rounding alone would exceed the tolerance, so that finer grids cannot help for long.
    pub(super) fn is_beyond_rounding(&self, error: f64) -> bool {
        self.tolerance < self.rounding(1) && error < NEAR_ROUNDING * self.rounding(1)
    }
}
