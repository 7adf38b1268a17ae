//! Equally spaced nodes.

use crate::GridError;

/// `steps + 1` equally spaced nodes: MATLAB's `linspace(lower, upper, steps + 1)`.
///
/// ```
/// use thetagrid_grid::UniformMesh;
///
/// let mesh = UniformMesh::new(1.0, 2.0, 4)?;
/// assert!(mesh.nodes().eq([1.0, 1.25, 1.5, 1.75, 2.0]));
/// # Ok::<(), thetagrid_grid::GridError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UniformMesh {
    lower: f64,
    upper: f64,
    steps: usize,
}

impl UniformMesh {
    /// Divides `lower` to `upper` into `steps` equal steps.
    ///
    /// # Errors
    /// If the ends are not finite and rising, or neighbouring nodes would round to one number.
    pub fn new(lower: f64, upper: f64, steps: usize) -> Result<Self, GridError> {
        let mesh = Self { lower, upper, steps };
        let resolution = 4.0 * f64::EPSILON * lower.abs().max(upper.abs());
        if mesh.spacing().is_finite() && mesh.spacing() > resolution {
            Ok(mesh)
        } else {
            Err(GridError::Interval { lower, upper, steps })
        }
    }

    /// The distance between neighbours.
    pub fn spacing(&self) -> f64 {
        (self.upper - self.lower) / self.steps as f64
    }

    /// The number of nodes, both edges included.
    pub fn node_count(&self) -> usize {
        self.steps + 1
    }

    /// The node `index` steps above the lower edge.
    pub fn node(&self, index: usize) -> f64 {
        // The sum could round to either side of the upper edge, where a barrier may stand.
        if index == self.steps { self.upper } else { self.lower + index as f64 * self.spacing() }
    }

    /// Every node, from the lower edge up.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = f64> + DoubleEndedIterator + use<> {
        let mesh = *self;
        (0..self.node_count()).map(move |index| mesh.node(index))
    }
}
