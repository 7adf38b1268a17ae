//! Heston's equation. For the undiscounted value `u` at price `s` and variance `v`, with `tau` the
//! time to expiry,
//!
//! ```text
//! u_tau = (v s^2 u_ss / 2 + carry s u_s)                    along a row
//!       + (xi^2 v u_vv / 2 + kappa (theta - v) u_v)         across the rows
//!       + rho xi v s u_sv                                   mixed
//! ```
//!
//! The differences are taken in the price, not its log, so a forward is priced exactly. At zero
//! variance the equation holds as it stands, and needs no condition. At the highest variance only the
//! reversion is kept.

use thetagrid_grid::Mesh;

use crate::claim::Claim;
use crate::engine::plane::operator::{Operator, inside};
use crate::line::Stretched;
use crate::model::Heston;

/// The operator on the prices that `mesh` stands for, unless two of them round to one number.
pub(super) fn operator(
    model: Heston,
    claim: &Claim,
    mesh: &Stretched,
    variances: &Mesh,
) -> Option<Operator> {
    let nodes = mesh.exponentials().iter();
    let prices = if claim.orientation() > 0.0 {
        nodes.copied().collect()
    } else {
        nodes.rev().map(|x| x.recip()).collect()
    };
    let prices = Mesh::new(prices).ok()?;
    let Heston { kappa, theta, xi, rho, .. } = model;
    let reversion = variances.nodes().iter().enumerate().map(|(j, v)| {
        variances.second_difference(j).scale(0.5 * xi * xi * v)
            + variances.first_difference(j).scale(kappa * (theta - v))
    });
    Some(Operator {
        diffusion: inside(&prices, |i, s| prices.second_difference(i).scale(0.5 * s * s)),
        slope: inside(&prices, |i, s| prices.first_difference(i).scale(s)),
        variances: variances.nodes().to_vec(),
        across: reversion.collect(),
        correlation: inside(variances, |j, v| variances.first_difference(j).scale(rho * xi * v)),
        columns: prices,
    })
}
