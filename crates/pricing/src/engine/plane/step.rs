//! What changes from one time step in the plane to the next.

#[derive(Clone, Default)]
pub(super) struct Step {
    pub(super) length: f64,
    /// The drift along a row, less that of the mesh.
    pub(super) carry: f64,
    /// The new values in the first and the last column, for each row.
    pub(super) edges: Vec<[f64; 2]>,
    /// What exercise pays, which is negative out of the money. It is laid out as the values are, or
    /// is one row that serves for all, or is empty if the holder must wait.
    pub(super) obstacle: Vec<f64>,
    /// The jump term, laid out as the values are, or nothing without jumps.
    pub(super) source: Vec<f64>,
    /// Whether it is one of the first after a kink.
    pub(super) follows_kink: bool,
}

impl Step {
    /// How far apart the obstacle's rows are, if there is one, where those of the values are `stride`.
    pub(super) fn obstacle_stride(&self, stride: usize) -> Option<usize> {
        (!self.obstacle.is_empty()).then_some(if self.obstacle.len() > stride { stride } else { 0 })
    }
}
