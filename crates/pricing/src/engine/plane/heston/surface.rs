//! Today's values in the plane, and what is read from them.

use thetagrid_grid::Mesh;

use crate::claim::{Claim, Derivatives, Point, Scenario};
use crate::engine::stretched::Sheet;
use crate::model::Heston;
use crate::sensitivity::{Quantities, Quantity};

/// The share of the [scale](Sheet::alignment_scale) of the alignment error that reaches the price. A
/// lower one saves work, and lets more prices miss.
const ALIGNMENT_SHARE: f64 = 0.05;

#[derive(Clone)]
pub(crate) struct Surface {
    pub(super) sheet: Sheet,
    pub(super) variances: Mesh,
}

impl Surface {
    /// The vol is a coordinate of the grid, so the derivatives by it are read off too.
    pub(super) fn read(&self, scenario: &Scenario, model: Heston, point: Point) -> Quantities {
        let (claim, y) = (&scenario.claim, point.y);
        let (Heston { v0, kappa, theta, xi, rho }, on_line) = (model, self.sheet.derivatives(y));
        let (mut held, [mut u_v, mut u_vv, mut u_yv]) = (Derivatives::default(), [0.0; 3]);
        for (row, [here, by_v, by_vv]) in self.variances.interpolation(v0) {
            let Derivatives { value, slope, curvature, model_term, .. } = on_line(row);
            (held.value, held.slope) = (held.value + here * value, held.slope + here * slope);
            (held.curvature, held.model_term) =
                (held.curvature + here * curvature, held.model_term + here * model_term);
            (u_v, u_vv, u_yv) = (u_v + by_v * value, u_vv + by_vv * value, u_yv + by_v * slope);
        }
        let mixed = if claim.orientation() > 0.0 { u_yv } else { u_v - u_yv };
        held.model_term +=
            0.5 * (v0 - claim.intervals[0].vol.powi(2)) * (held.curvature - held.slope)
                + v0 * xi * (rho * mixed + 0.5 * xi * u_vv)
                + kappa * (theta - v0) * u_v;
        let mut read = scenario.quantities(point, Sheet::or_exercised(claim, y, held));
        if read.is_held() {
            let (twice, vol) = (2.0 * claim.numeraire(point.spot), v0.sqrt());
            read[Quantity::Vega] = twice * vol * u_v;
            read[Quantity::Vanna] = twice * vol * mixed / point.spot;
            read[Quantity::Volga] = twice * (u_v + 2.0 * v0 * u_vv);
        }
        read
    }

    pub(super) fn alignment_error(&self, claim: &Claim, variance: f64, y: f64) -> f64 {
        let row = self.variances.nodes().partition_point(|&v| v <= variance).max(1) - 1;
        let [below, above] = [row, row + 1].map(|row| self.sheet.alignment_scale(claim, row, y));
        ALIGNMENT_SHARE * below.max(above)
    }
}
