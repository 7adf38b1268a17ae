use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use thetagrid_grid::Spline;

#[test]
fn it_agrees_with_octaves_interp1() {
    let knots = [0.0, 1.0, 2.5, 3.0, 4.5, 6.0];
    let spline = Spline::not_a_knot(&knots, &[1.0, -2.0, 0.5, 4.0, 3.0, -1.0]).unwrap();
    let octave = [-0.35904000000000025, 1.9354400000000014, -1.1229896296296298];
    for (x, expected) in [0.4, 2.7, 5.9].into_iter().zip(octave) {
        assert_abs_diff_eq!(spline.value(x), expected, epsilon = 1e-13);
    }
}

#[test]
fn knots_must_rise() {
    for knots in [&[1.0][..], &[1.0, 1.0], &[2.0, 1.0], &[0.0, f64::NAN]] {
        assert!(Spline::not_a_knot(knots, knots).is_err());
    }
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn it_reproduces_any_polynomial_that_its_knots_determine(
        widths in prop::collection::vec(0.2..1.0, 1..12),
        mut powers in prop::array::uniform4(-1.0..1.0),
        x in -1.0..5.0,
    ) {
        let knots: Vec<f64> = (0..=widths.len()).map(|i| widths[..i].iter().sum()).collect();
        powers[knots.len().min(4)..].fill(0.0);
        let [a, b, c, d] = powers;
        let cubic = |x: f64| a + x * (b + x * (c + x * d));
        let values: Vec<_> = knots.iter().copied().map(cubic).collect();
        let spline = Spline::not_a_knot(&knots, &values).unwrap();
        assert_abs_diff_eq!(spline.value(x), cubic(x), epsilon = 1e-9);
        assert_abs_diff_eq!(spline.slope(x), b + x * (2.0 * c + 3.0 * x * d), epsilon = 1e-9);
        assert_abs_diff_eq!(spline.curvature(x), 2.0 * c + 6.0 * x * d, epsilon = 1e-9);
    }
}
