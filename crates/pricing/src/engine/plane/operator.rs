//! Heston's operator, described once for both the splitting and the coupled matrix.
//!
//! For the undiscounted value `u` at price `s` and variance `v`, with `tau` the time to expiry,
//!
//! ```text
//! u_tau = (v s^2 u_ss / 2 + carry s u_s)                    along the price
//!       + (xi^2 v u_vv / 2 + kappa (theta - v) u_v)         along the variance
//!       + rho xi v s u_sv                                   mixed
//! ```
//!
//! The differences are taken in the price, not its log, so a forward is priced exactly. The two
//! edges in price have no equation: each step sets them. At zero variance the equation holds as it
//! stands, and needs no condition. At the highest variance only the reversion is kept.

use thetagrid_grid::{CsrMatrix, Mesh, Stencil, tensor_operator};
use thetagrid_solvers::batch::Lanes;

use crate::claim::Claim;
use crate::line::Stretched;
use crate::model::Heston;

/// The one-dimensional factors of the operator, as a stencil at each node.
pub(super) struct Operator {
    pub(super) prices: Mesh,
    pub(super) variances: Mesh,
    /// `s^2 d_ss / 2`
    pub(super) diffusion: Vec<Stencil>,
    /// `s d_s`
    pub(super) slope: Vec<Stencil>,
    /// `xi^2 v d_vv / 2 + kappa (theta - v) d_v`
    pub(super) reversion: Vec<Stencil>,
    /// `rho xi v d_v`
    pub(super) correlation: Vec<Stencil>,
}

impl Operator {
    /// The operator on the prices that `mesh` stands for, unless two of them round to one number.
    pub(super) fn new(
        model: Heston,
        claim: &Claim,
        mesh: &Stretched,
        variances: Mesh,
    ) -> Option<Self> {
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
        Some(Self {
            diffusion: inside(&prices, |i, s| prices.second_difference(i).scale(0.5 * s * s)),
            slope: inside(&prices, |i, s| prices.first_difference(i).scale(s)),
            reversion: reversion.collect(),
            correlation: inside(&variances, |j, v| {
                variances.first_difference(j).scale(rho * xi * v)
            }),
            prices,
            variances,
        })
    }

    /// The number of nodes in price, and in variance.
    pub(super) fn shape(&self) -> (usize, usize) {
        (self.slope.len(), self.reversion.len())
    }

    /// Values are stored with a row for each variance, this far apart. After its first node a row
    /// holds a whole number of SIMD packs and one more neighbour, padded with zeros.
    pub(super) fn stride(&self) -> usize {
        (self.slope.len() - 1).next_multiple_of(Lanes::COUNT) + 2
    }

    /// The whole operator. The variance, having fewer nodes, runs fastest, which narrows the band.
    pub(super) fn matrix(&self, carry: f64) -> CsrMatrix<f64> {
        let diagonal = |entry: f64| Stencil::identity().scale(entry);
        let variance: Vec<_> = self.variances.nodes().iter().map(|&v| diagonal(v)).collect();
        tensor_operator(&[
            (&self.diffusion, &variance),
            (&self.slope, &vec![diagonal(carry); variance.len()]),
            (&inside(&self.prices, |_, _| Stencil::identity()), &self.reversion),
            (&self.slope, &self.correlation),
        ])
        .expect("each factor has a stencil for every node")
    }
}

/// `stencil(index, node)` at the interior nodes, and nothing at the edges.
fn inside(mesh: &Mesh, stencil: impl Fn(usize, f64) -> Stencil) -> Vec<Stencil> {
    let interior = 1..mesh.nodes().len() - 1;
    let at = |(index, &node)| match interior.contains(&index) {
        true => stencil(index, node),
        false => Stencil::default(),
    };
    mesh.nodes().iter().enumerate().map(at).collect()
}
