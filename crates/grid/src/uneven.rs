//! Unequally spaced nodes, with their three-point stencils.

use crate::{GridError, Stencil};

/// The nodes through which [`Mesh::interpolation`] passes its polynomial.
const INTERPOLATION_NODES: usize = 6;

/// Three or more nodes in rising order, at any spacing.
///
/// ```
/// let mesh = thetagrid_grid::Mesh::new(vec![0.0, 1.0, 3.0])?;
///
/// // Between the outer nodes, x^2 has a mean slope of 3 and a curvature of 2.
/// assert!((mesh.first_difference(1).apply(0.0, 1.0, 9.0) - 3.0).abs() < 1e-15);
/// assert!((mesh.second_difference(1).apply(0.0, 1.0, 9.0) - 2.0).abs() < 1e-15);
/// # Ok::<(), thetagrid_grid::GridError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    nodes: Vec<f64>,
}

impl Mesh {
    /// The mesh with these nodes.
    ///
    /// # Errors
    /// If the nodes are fewer than three, or not finite and strictly rising.
    pub fn new(nodes: Vec<f64>) -> Result<Self, GridError> {
        let rises = |pair: &[f64]| pair[0] < pair[1] && (pair[1] - pair[0]).is_finite();
        if nodes.len() >= 3 && nodes.windows(2).all(rises) {
            Ok(Self { nodes })
        } else {
            Err(GridError::Nodes)
        }
    }

    /// Every node, from the lower edge up.
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The first derivative at a node, as the chord between its neighbours: of second order on a
    /// smooth mesh. The parabola's slope would weigh the node itself, and so could turn the sign of
    /// a step's diagonal. At an edge the chord ends at the node, and is of first order.
    ///
    /// # Panics
    /// If there is no such node.
    pub fn first_difference(&self, node: usize) -> Stencil {
        let (below, above) = self.steps(node);
        let chord = match (below, above) {
            (None, _) => Stencil::new(0.0, -1.0, 1.0),
            (_, None) => Stencil::new(-1.0, 1.0, 0.0),
            _ => Stencil::new(-1.0, 0.0, 1.0),
        };
        chord.scale((below.unwrap_or(0.0) + above.unwrap_or(0.0)).recip())
    }

    /// The curvature of the parabola through a node and its neighbours. At an edge it is zero.
    ///
    /// # Panics
    /// If there is no such node.
    pub fn second_difference(&self, node: usize) -> Stencil {
        let (Some(below), Some(above)) = self.steps(node) else { return Stencil::default() };
        let span = below + above;
        let (lower, upper) = (2.0 / (below * span), 2.0 / (above * span));
        Stencil::new(lower, -lower - upper, upper)
    }

    /// The polynomial through the six nodes nearest to `x`, as the index of each and its weights in
    /// the value, the slope and the curvature at `x`. Unlike a spline it is local, so it costs the
    /// same on any mesh, and two of them interpolate in a plane.
    pub fn interpolation(&self, x: f64) -> impl Iterator<Item = (usize, [f64; 3])> + '_ {
        let count = INTERPOLATION_NODES.min(self.nodes.len());
        let above = self.nodes.partition_point(|&node| node <= x);
        let first = above.saturating_sub(count / 2).min(self.nodes.len() - count);
        let window = first..first + count;
        window.clone().map(move |own| {
            let others = window.clone().filter(|&other| other != own);
            // Lagrange's basis polynomial, differentiated one factor at a time.
            let weights = others.fold([1.0, 0.0, 0.0], |[value, slope, curvature], other| {
                let rise = (self.nodes[own] - self.nodes[other]).recip();
                let factor = (x - self.nodes[other]) * rise;
                [
                    value * factor,
                    slope * factor + value * rise,
                    curvature * factor + 2.0 * slope * rise,
                ]
            });
            (own, weights)
        })
    }

    fn steps(&self, node: usize) -> (Option<f64>, Option<f64>) {
        let here = self.nodes[node];
        let below = node.checked_sub(1).map(|below| here - self.nodes[below]);
        (below, self.nodes.get(node + 1).map(|above| above - here))
    }
}
