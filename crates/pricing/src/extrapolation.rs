//! Richardson extrapolation over a ladder of grids, and the estimate of what error it leaves.
//!
//! A grid of refinement `m` has `m` times the cells and `m` times the steps of a base grid, so its
//! value is `v(m) = v + a / m^2 + b / m^p + ...`. Two grids remove `a`. A third measures `b`.

/// The refinement of rung `level`: 2, 3, 4, 6, 8, 12, ... Work doubles from rung to rung, so little
/// is wasted by overshooting.
pub(crate) fn refinement(level: u32) -> usize {
    (2 + level as usize % 2) << (level / 2)
}

/// How cleanly the values converge beyond second order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Regularity {
    /// The next term is of fourth order, and is removed as well.
    Smooth,
    /// A free boundary leaves a term of about third order that jitters from grid to grid.
    Rough,
    /// As `Smooth`, on grids in a plane, which are too coarse to trust the fourth order as far.
    SmoothPlane,
    /// A barrier or a free boundary in a plane leaves a term of little more than first order.
    RoughPlane,
}

/// An extrapolated value, and a deliberately high estimate of its error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Estimate {
    pub(crate) value: f64,
    pub(crate) error: f64,
}

/// The weights that extrapolate from three grids.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extrapolation {
    regularity: Regularity,
    /// `1 / ((m_j / m_i)^2 - 1)` for the coarse pair, the fine pair and the outer pair.
    gains: [f64; 3],
}

impl Extrapolation {
    /// For grids of these refinements, the coarsest first.
    pub(crate) fn new(refinements: [usize; 3], regularity: Regularity) -> Self {
        let [coarse, middle, fine] = refinements.map(|m| (m * m) as f64);
        let gains =
            [coarse / (middle - coarse), middle / (fine - middle), coarse / (fine - coarse)];
        Self { regularity, gains }
    }

    /// Extrapolates the values on the three grids.
    pub(crate) fn estimate(&self, [coarse, middle, fine]: [f64; 3]) -> Estimate {
        let earlier = middle + (middle - coarse) * self.gains[0];
        let correction = (fine - middle) * self.gains[1];
        let later = fine + correction;
        let change = later - earlier;
        // Two extrapolations can agree by accident, so a share of the correction counts as well.
        match self.regularity {
            Regularity::Smooth => Estimate {
                value: later + change * self.gains[2],
                error: 0.7 * change.abs() + 0.005 * correction.abs(),
            },
            Regularity::Rough => {
                Estimate { value: later, error: 0.72 * change.abs() + 0.07 * correction.abs() }
            }
            Regularity::SmoothPlane => Estimate {
                value: later + change * self.gains[2],
                error: change.abs() + 0.02 * correction.abs(),
            },
            Regularity::RoughPlane => {
                Estimate { value: later, error: 1.5 * change.abs() + 0.1 * correction.abs() }
            }
        }
    }
}

/// The finest of three values whose error is mostly jitter, which extrapolation would only amplify.
pub(crate) fn finest([coarse, middle, fine]: [f64; 3]) -> Estimate {
    let changes = [fine - middle, 0.7 * (middle - coarse), 0.5 * (fine - coarse)];
    Estimate { value: fine, error: changes.into_iter().map(f64::abs).fold(0.0, f64::max) }
}

/// For values whose second-order term and jitter are of like size: most of the last correction is
/// made, and about as much is doubted. The one before guards against two grids agreeing by chance.
pub(crate) fn hedged(refinements: [usize; 3], values: [f64; 3]) -> Estimate {
    let [earlier, later] = [0, 1].map(|first| {
        let pair = [first, first + 1];
        correction(pair.map(|rung| refinements[rung]), 0.0, pair.map(|rung| values[rung]))
    });
    Estimate { value: values[2] + 0.6 * later, error: (0.7 * later.abs()).max(0.3 * earlier.abs()) }
}

/// What to add to the finer of two values whose errors go as `1 / m^2 + fourth_order / m^4`.
pub(crate) fn correction(refinements: [usize; 2], fourth_order: f64, values: [f64; 2]) -> f64 {
    let [coarser, finer] = refinements.map(|m| (m * m) as f64);
    // The two errors, over a common denominator.
    let coarse = (coarser + fourth_order) * finer * finer;
    let fine = (finer + fourth_order) * coarser * coarser;
    (values[1] - values[0]) * fine / (coarse - fine)
}
