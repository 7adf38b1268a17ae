//! The solution at one time.

use super::interpolation::interpolate;
use crate::lognormal::layout::outlook::{ABOVE, BELOW};
use crate::lognormal::layout::stage::Mesh;
use crate::lognormal::restate::affine::Affine;

/// `u` at every `y`: values on a mesh, and affine far fields beyond it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slice {
    pub(crate) mesh: Mesh,
    pub(crate) values: Vec<f64>,
    /// The far field on each side, or `None` at a barrier.
    pub(crate) tails: [Option<Affine>; 2],
}

impl Slice {
    /// The far field that holds `position` cells from the lower edge, if that is off the mesh.
    pub(crate) fn tail_at(&self, position: f64) -> Option<Affine> {
        if position < 0.0 {
            self.tails[BELOW]
        } else if position > self.mesh.cells as f64 {
            self.tails[ABOVE]
        } else {
            None
        }
    }

    /// Carries the far fields on in time, over which their two parts are multiplied by `decay`. One
    /// that falls below `obstacle` at its edge, where `exp(y)` is as in `edges`, becomes that.
    pub(crate) fn carry_tails(
        &mut self,
        decay: [f64; 2],
        obstacle: Option<Affine>,
        edges: [f64; 2],
    ) {
        for (tail, x) in self.tails.iter_mut().zip(edges) {
            if let Some(tail) = tail {
                *tail = tail.scaled(decay[0], decay[1]);
                *tail = obstacle
                    .filter(|obstacle| obstacle.at_exp(x) > tail.at_exp(x))
                    .unwrap_or(*tail);
            }
        }
    }

    /// Just past a barrier this continues the solution smoothly, as smoothing a kink there needs.
    pub(crate) fn at(&self, y: f64) -> f64 {
        let position = self.mesh.locate(y);
        match self.tail_at(position) {
            Some(tail) => tail.at(y).max(0.0),
            None => {
                interpolate::<6>(&self.values, position.clamp(-3.0, self.mesh.cells as f64 + 3.0))
                    [0]
            }
        }
    }
}
