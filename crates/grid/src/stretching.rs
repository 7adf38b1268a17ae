//! Meshes that crowd their nodes where the solution is rough (Tavella and Randall, 2000).
//!
//! The nodes are equally spaced in the smooth coordinate
//!
//! ```text
//! s(x) = sum over the foci of asinh((x - centre) / width)
//! ```
//!
//! so neighbouring steps differ by the square of a step, and central differences keep their order.

/// A smooth map from positions to a coordinate in which nodes are equally spaced. Steps are nearly
/// equal within a width of each focus, and grow in proportion to the distance beyond.
///
/// ```
/// use thetagrid_grid::{Stretching, UniformMesh};
///
/// let stretching = Stretching::around(100.0, 5.0);
/// let even = UniformMesh::new(stretching.coordinate(0.0), stretching.coordinate(200.0), 20)?;
/// let nodes = stretching.positions(even.nodes());
/// assert!(nodes[11] - nodes[10] < 2.0 && nodes[20] - nodes[19] > 30.0);
/// # Ok::<(), thetagrid_grid::GridError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Stretching {
    foci: Vec<Focus>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Focus {
    centre: f64,
    width: f64,
}

impl Stretching {
    /// Crowds the nodes within about `width`, which must be positive, of `centre`.
    pub fn around(centre: f64, width: f64) -> Self {
        Self { foci: vec![Focus { centre, width }] }
    }

    /// Crowds the nodes around one more place.
    #[must_use]
    pub fn with_focus(mut self, centre: f64, width: f64) -> Self {
        self.foci.push(Focus { centre, width });
        self
    }

    /// The coordinate of `position`.
    pub fn coordinate(&self, position: f64) -> f64 {
        self.foci.iter().map(|focus| ((position - focus.centre) / focus.width).asinh()).sum()
    }

    /// The position of each coordinate. It is quickest when they come in order.
    pub fn positions(&self, coordinates: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut guess = self.foci[0].centre;
        let positions = coordinates.into_iter().map(|coordinate| {
            guess = self.invert(coordinate, guess);
            guess
        });
        positions.collect()
    }

    /// Newton's method, with bisection whenever it would leave the bracket.
    fn invert(&self, coordinate: f64, guess: f64) -> f64 {
        // At the root, some term of the sum is at least the mean and some term at most.
        let mean = (coordinate / self.foci.len() as f64).sinh();
        let bounds = self.foci.iter().map(|focus| focus.centre + focus.width * mean);
        let mut low = bounds.clone().fold(f64::INFINITY, f64::min);
        let mut high = bounds.fold(f64::NEG_INFINITY, f64::max);
        if low >= high {
            return low;
        }
        let mut position = guess.max(low).min(high);
        for _ in 0..100 {
            let miss = self.coordinate(position) - coordinate;
            let newton = position - miss / self.density(position);
            if miss.abs() < 1e-7 {
                return newton;
            }
            *(if miss > 0.0 { &mut high } else { &mut low }) = position;
            position = if low < newton && newton < high { newton } else { low.midpoint(high) };
        }
        position
    }

    fn density(&self, position: f64) -> f64 {
        let distance = |focus: &Focus| focus.width.hypot(position - focus.centre);
        self.foci.iter().map(|focus| distance(focus).recip()).sum()
    }
}
