//! Black's formula for the time value of an option, in units of the forward and undiscounted. The
//! time value is the same for a call and a put, and is all that the one out of the money is worth.

use std::f64::consts::TAU;

use thetagrid_pricing::black;

/// A time value below this share of the forward is lost in the error of any model's price.
pub(crate) const NEGLIGIBLE: f64 = 1e-8;
/// The largest vol times the root of the expiry.
const MOST_DEVIATION: f64 = 12.0;

/// The time value and its slope in the deviation, at a strike of `ratio` times the forward.
pub(crate) fn time_value(ratio: f64, deviation: f64) -> (f64, f64) {
    black(if ratio >= 1.0 { 1.0 } else { -1.0 }, 1.0, ratio, deviation)
}

/// The deviation that gives a time value, if any does: Newton's method on its log, in a bracket.
pub(crate) fn deviation(ratio: f64, value: f64) -> Option<f64> {
    if !(value > 1e-3 * NEGLIGIBLE && value < (1.0 - 1e-8) * ratio.min(1.0)) {
        return None;
    }
    let scaled = value / ratio.sqrt();
    let in_wing = ratio.ln().abs() / (-2.0 * scaled.ln()).sqrt();
    let mut guess = (TAU.sqrt() * scaled + in_wing).min(0.5 * MOST_DEVIATION);
    let (mut low, mut high) = (0.0, MOST_DEVIATION);
    for _ in 0..100 {
        let (found, slope) = time_value(ratio, guess);
        *(if found < value { &mut low } else { &mut high }) = guess;
        let next = guess + (value / found).ln() * found / slope;
        if (next - guess).abs() < 1e-7 * guess {
            return Some(next);
        }
        guess = if low < next && next < high { next } else { low.midpoint(high) };
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deviation_comes_back_from_its_time_value() {
        for wanted in [1e-4_f64, 0.01, 0.2, 1.0, 4.0] {
            for distance in [-5.0, -2.0, -0.1, 0.0, 0.3, 4.0] {
                let ratio = (distance * wanted.min(1.0)).exp();
                let value = time_value(ratio, wanted).0;
                if value > NEGLIGIBLE {
                    let found = deviation(ratio, value).unwrap();
                    assert!((found / wanted - 1.0).abs() < 1e-9, "{wanted} at {distance}: {found}");
                }
            }
        }
        assert_eq!([0.0, -1.0, 0.5, f64::NAN].map(|value| deviation(0.5, value)), [None; 4]);
    }
}
