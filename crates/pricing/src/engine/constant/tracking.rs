//! Keeps a bumped scenario's exercise boundary where the unbumped one's is among the nodes.
//!
//! The alignment error is of second order, but it changes completely as the boundary crosses one
//! cell, so on a fixed mesh it leaves vega and rho an irregular error of first order. If the bumped
//! mesh is stretched to move with the boundary, the two solves have the same error, and it cancels.
//! Stretching about the strike leaves the kink on its node, and follows the boundary at earlier times
//! too, since that grows out of the strike. Each level measures the movement for the next.

use super::contact::Boundary;
use crate::claim::Claim;
use crate::sensitivity::Parameter;

/// A boundary that moves by more than this share of its distance from the strike has not been
/// bumped: it has hopped to another node, or is another boundary.
const MOST_MOVEMENT: f64 = 1e-3;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tracking {
    /// Today's boundary without a bump.
    unbumped: Option<f64>,
    /// By what share of itself each parameter's bump moves it.
    movements: [f64; 2],
}

impl Tracking {
    /// Notes where a scenario has its boundary today.
    pub(super) fn note(
        &mut self,
        bumped: Option<Parameter>,
        claim: &Claim,
        boundary: Option<&Boundary>,
    ) {
        // A barrier has to stay on its edge of the mesh, and two boundaries cannot both be followed.
        let position = boundary.filter(|_| !claim.may_have_double_boundary()).map(|it| it.position);
        match (bumped, self.unbumped.zip(position)) {
            (None, _) => self.unbumped = position,
            (Some(parameter), Some((before, after)))
                if (after - before).abs() < MOST_MOVEMENT * before.abs() =>
            {
                self.movements[parameter as usize] = (after - before) / before;
            }
            _ => {}
        }
    }

    /// The factor on a scenario's meshes.
    pub(super) fn scale(&self, bumped: Option<Parameter>) -> f64 {
        1.0 + bumped.map_or(0.0, |parameter| self.movements[parameter as usize])
    }
}
