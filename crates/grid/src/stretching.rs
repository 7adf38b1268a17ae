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
        self.derivatives(position)[0]
    }

    /// The position of each coordinate. It is quickest when they come in order.
    pub fn positions(&self, coordinates: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut last = (self.foci[0].centre, self.derivatives(self.foci[0].centre));
        coordinates.into_iter().map(|coordinate| self.invert(coordinate, &mut last)).collect()
    }

    /// Halley's method from the `last` position tried, with bisection whenever it would leave the
    /// bracket.
    fn invert(&self, coordinate: f64, last: &mut (f64, [f64; 3])) -> f64 {
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..200 {
            let (position, [found, slope, bend]) = *last;
            let miss = found - coordinate;
            let halley = position - miss / (slope - 0.5 * miss * bend / slope);
            // The next miss would be about the cube of this one.
            if miss.abs() < 1e-4 {
                return halley;
            }
            *(if miss > 0.0 { &mut high } else { &mut low }) = position;
            let is_inside = low < halley && halley < high && miss.abs() < 1.0;
            if !is_inside {
                // At the root, some term of the sum is at least the mean and some term at most.
                let mean = (coordinate / self.foci.len() as f64).sinh();
                let bounds = self.foci.iter().map(|focus| focus.centre + focus.width * mean);
                low = low.max(bounds.clone().fold(f64::INFINITY, f64::min));
                high = high.min(bounds.fold(f64::NEG_INFINITY, f64::max));
            }
            let next = if is_inside { halley } else { low.midpoint(high) };
            *last = (next, self.derivatives(next));
            if !(low < next && next < high) {
                break;
            }
        }
        last.0
    }

    /// The coordinate and its first two derivatives. A sum of `asinh` is the log of a product, which
    /// is taken whenever it nears the end of its range.
    fn derivatives(&self, position: f64) -> [f64; 3] {
        let (mut sum, mut product, mut slope, mut bend) = (0.0, 1.0_f64, 0.0, 0.0);
        for &Focus { centre, width } in &self.foci {
            let t = (position - centre) / width;
            let root = if t.abs() < 1e150 { (1.0 + t * t).sqrt() } else { t.abs() };
            if !(1e-100..1e100).contains(&product) {
                (sum, product) = (sum + product.ln(), 1.0);
            }
            product *= if t >= 0.0 { root + t } else { (root - t).recip() };
            let density = (width * root).recip();
            (slope, bend) = (slope + density, bend - density * density * t / root);
        }
        [sum + product.ln(), slope, bend]
    }
}
