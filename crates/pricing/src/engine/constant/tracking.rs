//! Keeps a bumped scenario's exercise boundary where the unbumped one's is among the nodes.
//!
//! The alignment error is of second order, but it changes completely as the boundary crosses one
//! cell, so on a fixed mesh it leaves vega and rho an irregular error of first order. If the bumped
//! mesh is stretched to move with the boundary, the two solves have the same error, and it cancels.
//! Stretching about the strike leaves the kink on its node, and follows the boundary at earlier times
//! too, since that grows out of the strike. Each level measures the movement for the next.

use super::contact::Boundary;
use crate::claim::Claim;
use crate::sensitivity::{Bump, Difference};

/// A boundary that moves by more than this share of its distance from the strike has not been
/// bumped: it has hopped to another node, or is another boundary.
const MOST_MOVEMENT: f64 = 2e-4;
/// No mesh is stretched by more than this share, so that it still covers what it was planned for.
const MOST_STRETCH: f64 = 0.05;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tracking {
    /// Today's boundary without a bump.
    unbumped: Option<f64>,
    /// By what share of itself a unit of each parameter moves it.
    rates: [f64; 2],
}

impl Tracking {
    /// Notes where a scenario has its boundary today.
    pub(super) fn note(&mut self, bump: Option<Bump>, claim: &Claim, boundary: Option<&Boundary>) {
        // A barrier has to stay on its edge of the mesh, and two boundaries cannot both be followed.
        let position = boundary.filter(|_| !claim.may_have_double_boundary()).map(|it| it.position);
        match (bump, self.unbumped.zip(position)) {
            (None, _) => self.unbumped = position,
            (
                Some(Bump { parameter, size, difference: Difference::OfPrice }),
                Some((before, after)),
            ) if (after - before).abs() < MOST_MOVEMENT * before.abs() => {
                self.rates[parameter as usize] = (after - before) / (before * size);
            }
            _ => {}
        }
    }

    /// The factor on a scenario's meshes.
    pub(super) fn scale(&self, bump: Option<Bump>) -> f64 {
        let movement = bump.map_or(0.0, |bump| bump.size * self.rates[bump.parameter as usize]);
        1.0 + movement.clamp(-MOST_STRETCH, MOST_STRETCH)
    }
}
