//! Keeps a nudged scenario's exercise boundary where the first scenario's is among the nodes.
//!
//! The boundary's jitter is of second order, but it changes completely as the boundary crosses one
//! cell, so on a fixed mesh it leaves vega and rho an irregular error of first order. If the nudged
//! mesh is stretched to move with the boundary, the two solves have the same jitter, and it cancels.
//! Stretching about the strike leaves the kink on its node, and follows the boundary at earlier times
//! too, since that grows out of the strike. Each rung measures the movement for the next.

use crate::lognormal::layout::exercise;
use crate::lognormal::restate::claim::Claim;
use crate::lognormal::values::reading::Front;

/// A boundary that moves by more than this share of its distance from the strike has not been
/// nudged: it has hopped to another node, or is another boundary.
const MOST_STRETCH: f64 = 1e-3;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tracking {
    /// Today's boundary in the first scenario.
    boundary: Option<f64>,
    /// By what share of itself each scenario's `y` is to be stretched.
    stretches: [f64; 3],
}

impl Tracking {
    /// Notes where scenario `index` has its boundary today. The first scenario comes first.
    pub(crate) fn note(&mut self, index: usize, claim: &Claim, front: Option<&Front>) {
        // A barrier has to stay on its edge of the mesh, and an island has two boundaries.
        let position =
            front.filter(|_| !exercise::may_be_island(claim)).map(|front| front.position);
        if index == 0 {
            self.boundary = position;
        } else if let Some((before, after)) = self.boundary.zip(position)
            && (after - before).abs() < MOST_STRETCH * before.abs()
        {
            self.stretches[index] = (after - before) / before;
        }
    }

    /// The factor on the meshes of scenario `index`.
    pub(crate) fn scale(&self, index: usize) -> f64 {
        1.0 + self.stretches.get(index).unwrap_or(&0.0)
    }
}
