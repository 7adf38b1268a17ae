//! Today's values in the plane, and what is read from them.

use thetagrid_grid::Mesh;

use crate::claim::{Claim, Derivatives};
use crate::engine::stretched::Sheet;
use crate::model::Heston;

/// An exercise boundary upsets the price within so many cells, by at most this share of the jump in
/// the second difference there. A lower share saves work, and lets more prices miss.
const BOUNDARY_CELLS: usize = 8;
const BOUNDARY_SHARE: f64 = 0.05;

#[derive(Clone)]
pub(crate) struct Surface {
    sheet: Sheet,
    /// `exp(y)` today. A polynomial in it is exact for cash and shares.
    exponentials: Mesh,
    variances: Mesh,
}

impl Surface {
    pub(super) fn new(sheet: Sheet, variances: Mesh) -> Option<Self> {
        Some(Self { exponentials: sheet.exponentials()?, sheet, variances })
    }

    pub(crate) fn derivatives(&self, claim: &Claim, model: Heston, y: f64) -> Derivatives {
        let (Heston { v0, kappa, theta, xi, rho }, x) = (model, y.exp());
        // Entry `[m][n]` is `u` differentiated `m` times by `exp(y)` and `n` by the variance.
        let mut sums = [[0.0; 3]; 3];
        let along_line: Vec<_> = self.exponentials.interpolation(x).collect();
        for (row, by_variance) in self.variances.interpolation(v0) {
            let values = &self.sheet.lines[row].values;
            for (order, sums) in sums.iter_mut().enumerate() {
                let line: f64 =
                    along_line.iter().map(|&(node, weights)| weights[order] * values[node]).sum();
                sums.iter_mut().zip(by_variance).for_each(|(sum, weight)| *sum += weight * line);
            }
        }
        let [[value, u_v, u_vv], [u_x, u_xv, _], [u_xx, ..]] = sums;
        if let Some(paid) = claim.obstacle(&claim.intervals[0], 0.0)
            && paid.at_exp(x) > 0.0
            && value <= paid.at_exp(x) * (1.0 + 1e-9)
        {
            return Derivatives::of_affine(paid, y, true);
        }
        let (slope, bend) = (x * u_x, x * x * u_xx);
        let mixed = if claim.orientation() > 0.0 { x * u_xv } else { u_v - x * u_xv };
        let model_term = 0.5 * (v0 - claim.intervals[0].vol.powi(2)) * bend
            + v0 * xi * (rho * mixed + 0.5 * xi * u_vv)
            + kappa * (theta - v0) * u_v;
        let vega = 2.0 * v0.sqrt() * u_v;
        Derivatives { model_term, vega, ..Derivatives::new([value, slope, slope + bend]) }
    }

    /// The error that an exercise boundary near `y` makes by hopping from node to node.
    pub(super) fn alignment_error(&self, claim: &Claim, variance: f64, y: f64) -> f64 {
        let Some(paid) = claim.obstacle(&claim.intervals[0], 0.0) else { return 0.0 };
        let (nodes, variances) = (self.exponentials.nodes(), self.variances.nodes());
        let row = variances.partition_point(|&v| v <= variance).max(1) - 1;
        let here = nodes.partition_point(|&x| x < y.exp());
        let nearby = here.saturating_sub(BOUNDARY_CELLS).max(2)
            ..(here + BOUNDARY_CELLS).min(nodes.len() - 2);
        let errors = self.sheet.lines[row..].iter().take(2).flat_map(|line| {
            let premium = move |node: usize| line.values[node] - paid.at_exp(nodes[node]);
            let is_exercised = move |node: usize| premium(node) < 1e-12 * claim.size;
            let crossings =
                nearby.clone().filter(move |&node| is_exercised(node - 1) != is_exercised(node));
            crossings.map(move |node| {
                // Two cells from the boundary the premium is about twice the second difference.
                let jump = 0.5 * premium(node - 2).max(premium(node + 1));
                jump * (1.0 - node.abs_diff(here) as f64 / BOUNDARY_CELLS as f64).powi(2)
            })
        });
        BOUNDARY_SHARE * errors.fold(0.0, f64::max)
    }
}
