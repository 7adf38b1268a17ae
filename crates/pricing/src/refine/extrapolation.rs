//! Richardson extrapolation over the levels.
//!
//! A grid of refinement `m` has `m` times the cells and `m` times the steps of a base grid, so its
//! value is `v(m) = v + a / m^2 + b / m^p + ...`. Two grids remove `a`. A third measures `b`.

/// The refinement of `level`: 2, 3, 4, 6, 8, 12, ... On a line the work doubles from one level to the
/// next, so little is wasted by overshooting.
pub(super) fn refinement(level: u32) -> usize {
    (2 + level as usize % 2) << (level / 2)
}

/// What to add to the value at `level`, from the one before, if their errors go as
/// `1 / m^2 + fourth_order / m^4`.
pub(super) fn correction(level: u32, fourth_order: f64, values: [f64; 2]) -> f64 {
    let [coarser, finer] = [level - 1, level].map(|level| refinement(level).pow(2) as f64);
    // The two errors, over a common denominator.
    let coarse = (coarser + fourth_order) * finer * finer;
    let fine = (finer + fourth_order) * coarser * coarser;
    (values[1] - values[0]) * fine / (coarse - fine)
}

/// What the values on three levels say.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extrapolation {
    /// The second-order corrections to the middle value and to the finest.
    pub(super) corrections: [f64; 2],
    /// The finest value, corrected, and how far that is from the middle one, corrected.
    pub(super) second_order: f64,
    pub(super) change: f64,
    /// The value without a fourth-order term either.
    pub(super) fourth_order: f64,
}

impl Extrapolation {
    /// From the values at `level` and the two before, the coarsest first.
    pub(super) fn new(level: u32, [coarse, middle, fine]: [f64; 3]) -> Self {
        let [a, b, c] = [2, 1, 0].map(|back| refinement(level - back).pow(2) as f64);
        let corrections = [(middle - coarse) * (a / (b - a)), (fine - middle) * (b / (c - b))];
        let second_order = fine + corrections[1];
        let change = second_order - (middle + corrections[0]);
        Self {
            corrections,
            second_order,
            change,
            fourth_order: second_order + change * (a / (c - a)),
        }
    }
}
