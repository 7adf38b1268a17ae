//! Sweeps in which each strike has its own vol.

use approx::abs_diff_eq;
use thetagrid_pricing::{Pricer, PricingError};
use thetagrid_reference::{Case, Draw, draws, flat_vol, put};

/// A skew, with a kink at the money as a file's straight segments give.
fn smile(case: &Case, rows: u32) -> Vec<(f64, f64)> {
    let point = |row| {
        let z = 4.0 * f64::from(row) / f64::from(rows) - 2.0;
        let vol = case.vol().at(0.0) * (1.0 - 0.1 * z + 0.05 * z.abs());
        (case.spot * (z * case.deviation()).exp(), vol)
    };
    (0..rows).map(point).collect()
}

#[test]
fn interpolated_prices_lie_within_their_estimates() {
    let cases = draws(65, 6, |draw| {
        let case = draw.vanilla().american();
        Case { tol: draw.pick(&[1e-2, 1e-3, 1e-4]), ..draw.maybe(0.2, case, Draw::bermudan) }
    });
    for case in cases {
        let smile = smile(&case, 6000);
        let swept = Pricer::new().sweep_smile(&case.request(), &smile);
        for (&(strike, vol), got) in smile.iter().zip(swept).step_by(47) {
            let alone = Case { strike, model: flat_vol(vol), ..case.clone() };
            let want = Case { tol: 0.05 * case.tol, ..alone.clone() }.price();
            let got = got.unwrap();
            let is_near = abs_diff_eq!(got.price, want, epsilon = got.error + 0.05 * case.tol);
            assert!(is_near && got.error <= case.tol, "{alone}: {got:?}, want {want}");
        }
    }
}

#[test]
fn a_few_solves_serve_a_long_smile() {
    let (case, pricer) = (put().american(), Pricer::new());
    let work = |rows| {
        let swept = pricer.sweep_smile(&case.request(), &smile(&case, rows));
        swept.into_iter().map(|it| it.unwrap().work).sum::<u64>() / u64::from(rows)
    };
    assert!(4 * work(40_000) < work(200), "{} against {}", work(40_000), work(200));
}

#[test]
fn a_bad_row_costs_no_other() {
    let case = put().american();
    let mut smile = smile(&case, 2000);
    (smile[7].1, smile[9].0) = (-0.2, f64::NAN);
    let swept = Pricer::new().sweep_smile(&case.request(), &smile);
    assert!(matches!(swept[7], Err(PricingError::Invalid { field: "vol", .. })));
    assert!(matches!(swept[9], Err(PricingError::Invalid { field: "strike", .. })));
    assert_eq!(swept.iter().flatten().count(), 1998);
}
