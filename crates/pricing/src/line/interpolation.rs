//! Polynomial interpolation of equally spaced values, in Newton's forward-difference form.

/// The value and its first two derivatives, per cell, at `position` cells from `values[0]`, from the
/// polynomial through the `POINTS` nearest values.
#[inline(always)]
pub(crate) fn interpolate<const POINTS: usize>(values: &[f64], position: f64) -> [f64; 3] {
    let first = ((position + 1.0) as usize).saturating_sub(POINTS / 2).min(values.len() - POINTS);
    let mut differences = [0.0; POINTS];
    differences.copy_from_slice(&values[first..first + POINTS]);
    for order in 1..POINTS {
        for index in (order..POINTS).rev() {
            differences[index] -= differences[index - 1];
        }
    }
    let offset = position - first as f64;
    let [mut value, mut slope, mut curvature] = [differences[POINTS - 1], 0.0, 0.0];
    for order in (0..POINTS - 1).rev() {
        let weight = 1.0 / (order + 1) as f64;
        let factor = (offset - order as f64) * weight;
        curvature = curvature * factor + 2.0 * slope * weight;
        slope = slope * factor + value * weight;
        value = value * factor + differences[order];
    }
    [value, slope, curvature]
}
