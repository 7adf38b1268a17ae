//! The solution at one time.

use super::interpolation::interpolate;
use super::mesh::{Mesh, Uniform};
use crate::claim::{ABOVE, Affine, BELOW};

/// A polynomial is trusted for so many cells past a barrier. A coarser mesh's nodes may lie further.
const EXTRAPOLATED_CELLS: f64 = 3.0;

/// `u` at every `y`: values on a mesh, and affine far fields beyond it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slice<M = Uniform> {
    pub(crate) mesh: M,
    pub(crate) values: Vec<f64>,
    /// The far field on each side, or `None` at a barrier.
    pub(crate) far_fields: [Option<Affine>; 2],
}

impl<M: Mesh> Slice<M> {
    /// The far field that holds `position` cells from the lower edge, if that is off the mesh.
    pub(crate) fn far_field_at(&self, position: f64) -> Option<Affine> {
        if position < 0.0 {
            self.far_fields[BELOW]
        } else if position > self.mesh.cells() as f64 {
            self.far_fields[ABOVE]
        } else {
            None
        }
    }

    /// Takes the far fields back in time, over which their two parts are multiplied by `decay`. One
    /// that falls below `obstacle` at its edge, where `exp(y)` is as in `edges`, becomes that.
    pub(crate) fn advance_far_fields(
        &mut self,
        decay: [f64; 2],
        obstacle: Option<Affine>,
        edges: [f64; 2],
    ) {
        for (far_field, x) in self.far_fields.iter_mut().zip(edges) {
            if let Some(far) = far_field {
                *far = far.scaled(decay[0], decay[1]);
                *far =
                    obstacle.filter(|obstacle| obstacle.at_exp(x) > far.at_exp(x)).unwrap_or(*far);
            }
        }
    }

    /// Just past a barrier this continues the solution smoothly, as smoothing a kink there needs.
    pub(crate) fn at(&self, y: f64) -> f64 {
        self.at_position(y, self.mesh.locate(y))
    }

    /// The same, for a `y` that has been [located](Mesh::locate).
    pub(crate) fn at_position(&self, y: f64, position: f64) -> f64 {
        if let Some(far) = self.far_field_at(position) {
            return far.at(y).max(0.0);
        }
        let (at, cells) = (|it| interpolate::<6>(&self.values, it)[0], self.mesh.cells() as f64);
        let edge = position.clamp(0.0, cells);
        if (position - edge).abs() <= EXTRAPOLATED_CELLS {
            return at(position);
        }
        // The solution leaves a barrier all but straight, so its mirror image continues it.
        2.0 * self.values[edge as usize] - at((2.0 * edge - position).clamp(0.0, cells))
    }
}
