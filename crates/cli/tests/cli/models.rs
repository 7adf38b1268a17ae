//! Local vol, jumps, touches and futures in every command.

use crate::{ROOT, Row, Run, assert_near, command, contents, folder_with, number, run, run_in};

const CEV: &str = "--local-vol 0.2*(s/100)^-0.5";
const MERTON: &str = "--vol 0.15 --jump-intensity 0.4 --jump-mean -0.5 --jump-vol 0.4";
const KOU: &str =
    "--vol 0.2 --jump-intensity 1 --jump-up-chance 0.3 --jump-up-rate 10 --jump-down-rate 5";
const HESTON: &str =
    "--heston-v0 0.04 --heston-kappa 2 --heston-theta 0.04 --heston-xi 0.3 --heston-rho -0.5";

/// Holds each row of a sweep to `price`, which solves for that row alone.
#[track_caller]
fn assert_sweep_is_price(axes: &str, terms: &str, tolerance: f64) -> Vec<Row> {
    let swept = run(&format!("sweep {axes} {terms} --tol {tolerance}"));
    let folder = folder_with(&[("rows.csv", &swept.stdout)]);
    let mut price = command(ROOT, &format!("price {terms} --tol {tolerance}"));
    let alone = Run::of(price.arg(folder.path().join("rows.csv"))).rows(0);
    for row in &alone {
        assert_near(number(row, "input_price"), number(row, "price"), 2.0 * tolerance);
    }
    swept.rows(0)
}

#[test]
fn spots_are_a_third_axis_under_every_model() {
    for model in ["--vol 0.2", CEV, KOU, HESTON] {
        let terms = format!("--type put --exercise american --rate 5% {model}");
        let axes = "--spots 90:10:110 --strikes 95,105 --expiries 0.25,0.5";
        let rows = assert_sweep_is_price(axes, &terms, 5e-3);
        let place = |row: usize| ["spot", "strike", "expiry"].map(|it| number(&rows[row], it));
        assert_eq!(rows.len(), 12);
        assert_eq!(
            [1, 3, 6].map(place),
            [[100.0, 95.0, 0.25], [90.0, 105.0, 0.25], [90.0, 95.0, 0.5]]
        );
    }
}

#[test]
fn spots_go_with_a_smile_and_with_futures() {
    let folder = folder_with(&[("smile.csv", "strike,vol\n90,0.3\n110,0.2\n")]);
    let call = "--type call --rate 5%";
    let swept =
        run_in(&folder, &format!("sweep {call} --spots 95,105 --smile smile.csv --expiries 1"));
    assert!(swept.stdout.starts_with("spot,strike,expiry,vol,price"));
    let alone = run(&format!("price {call} --spot 105 --strike 110 --expiry 1 --vol 0.2")).rows(0);
    assert_near(number(&swept.rows(0)[3], "price"), number(&alone[0], "price"), 2e-4);

    let line =
        format!("sweep {call} --futures-price 1 --spots 100 --strikes 100 --expiries 1 --vol 0.2");
    // At the money, Black's formula is F exp(-r T) erf(vol / sqrt(8)).
    assert_near(number(&run(&line).rows(0)[0], "price"), 7.577082, 1e-4);
}

#[test]
fn one_forward_march_agrees_with_a_backward_one_for_each_row() {
    let terms = format!("--type call --spot 100 --rate 5% --yield 1% {CEV}");
    let rows = assert_sweep_is_price("--strikes 80:10:120 --expiries 1,0.25,0,2", &terms, 1e-3);
    assert_eq!((rows.len(), rows[5]["expiry"].as_str()), (20, "0.25"));
}

#[test]
fn a_touch_is_swept_without_strikes() {
    let terms = format!("--payoff one-touch --upper-barrier 120 --rate 5% {CEV}");
    let rows = assert_sweep_is_price("--spots 100,115,125 --expiries 0.5,1", &terms, 1e-4);
    assert_eq!((rows[2]["strike"].as_str(), number(&rows[2], "price")), ("", 1.0));
    run(&format!("sweep {terms} --spot 100 --strikes 90 --expiries 1")).assert_refused(&["touch"]);
}

#[test]
fn a_sweep_refuses_axes_that_it_cannot_honour() {
    let sweep = |more| run(&format!("sweep --type put --rate 5% --vol 0.2 --expiries 1 {more}"));
    sweep("--strikes 100 --spots 90,100 --spot 100").assert_refused(&["--spots", "--spot "]);
    sweep("--strikes 100 --spots 1:1e-4:100").assert_refused(&["--spots", "limit"]);
    sweep("--payoff cash --spots 90,100").assert_refused(&["strike is missing"]);
    let rows = sweep("--strikes 100 --spots -1,100").rows(1);
    assert!(rows[0]["status"].contains("spot is -1") && rows[1]["status"] == "ok", "{rows:?}");
}

#[test]
fn each_plot_has_the_axis_that_varies() {
    let folder = folder_with(&[]);
    let touch = "--payoff no-touch --lower-barrier 80 --upper-barrier 130 --vol 0.2";
    for (line, words) in [
        (format!("sweep --type put --spot 100 --strikes 80:5:120 --expiries 1 {CEV}"), "vol (%)"),
        (format!("sweep --type put --spot 100 --strikes 80:5:120 --expiries 1 {MERTON}"), "T = 1"),
        (format!("sweep --type put --spots 80:5:120 --strikes 95 --expiries 1 {KOU}"), "K = 95"),
        (format!("sweep {touch} --spot 100 --expiries 0.5,1"), "years to expiry"),
        (format!("price {touch} --spot 100 --expiry 1"), "this spot"),
    ] {
        run_in(&folder, &format!("{line} --rate 5% --tol 1e-3 --plot it.svg")).rows(0);
        assert!(contents(&folder, "it.svg").contains(words), "{line}");
    }
}

#[test]
fn greeks_and_a_named_solver_take_the_models() {
    for model in [CEV, MERTON] {
        let put = format!("price --type put --strike 100 --expiry 1 --rate 5% {model}");
        let price = |more| number(&run(&format!("{put} {more}")).rows(0)[0], "price");
        let row = &run(&format!("{put} --spot 100 --greeks")).rows(0)[0];
        assert_near(number(row, "delta"), price("--spot 100.5") - price("--spot 99.5"), 5e-4);
        assert_near(price("--spot 100 --solver thomas"), number(row, "price"), 2e-4);
    }
}

#[test]
fn a_boundary_under_a_flat_local_vol_is_black_scholes_and_jumps_lower_it() {
    let today = |model: &str| {
        let line = format!("boundary --type put --strike 100 --expiry 1 --rate 5% {model}");
        number(&run(&line).rows(0)[0], "upper_spot")
    };
    assert_near(today("--local-vol 0.2+0*s"), today("--vol 0.2"), 0.1);
    assert!(today(KOU) < today("--vol 0.2") - 1.0);
    assert_near(today("--futures-price 100 --vol 0.2"), today("--yield 5% --vol 0.2"), 1e-9);
}

#[test]
fn implied_and_scheme_refuse_the_models_by_name() {
    let put = "--type put --spot 100 --strike 100 --expiry 1 --rate 5%";
    for (line, name) in [
        (format!("implied {put} --quote 5 {CEV}"), "local_vol"),
        (format!("implied {put} --quote 5 --jump-intensity 1"), "jump_intensity"),
        (format!("scheme {put} {CEV}"), "local_vol"),
        (format!("scheme {put} {MERTON}"), "jumps"),
    ] {
        assert!(run(&line).rows(1)[0]["status"].contains(name), "{line}");
    }
    let future = "--type call --futures-price 100 --strike 100 --expiry 1 --rate 5%";
    let rows = run(&format!("implied {future} --quote 7.577082")).rows(0);
    assert_near(number(&rows[0], "implied_vol"), 0.2, 1e-5);
    let rows = run(&format!("scheme {future} --vol 0.2")).rows(0);
    assert_near(number(&rows[0], "closed_form"), 7.577082, 1e-6);
}

#[test]
fn compare_sets_the_kernel_beside_the_solvers_of_a_line() {
    for model in [CEV, MERTON] {
        let put =
            format!("compare --type put --spot 100 --strike 100 --expiry 1 --rate 5% {model}");
        let sizes = "--solver auto,thomas,gmres --repeats 1 --sweep size --values 100,200";
        let rows = run(&format!("{put} {sizes}")).rows(0);
        assert!(!rows[0].contains_key("variance_nodes"));
        assert!(number(&rows[0], "error") > 2.5 * number(&rows[3], "error"), "{rows:?}");
        for row in &rows[4..] {
            assert_near(number(row, "price"), number(&rows[3], "price"), 1e-7);
        }
        run(&format!("{put} --solver adi")).assert_refused(&["adi", "Heston"]);
    }
}

#[test]
fn a_surface_refuses_another_model_and_takes_touches_and_spots() {
    let on = "--surface tests/interface/surfaces/v1-local-vol.json";
    for (flag, name) in
        [(CEV, "local_vol"), ("--jump-intensity 1", "jump"), ("--zero-rates 1:3%", "zero")]
    {
        let rows = run(&format!("price {on} --type put --strike 100 --expiry 0.25 {flag}")).rows(1);
        assert!(rows[0]["status"].contains(name) && rows[0]["status"].contains("surface"));
    }
    let touch = format!("{on} --payoff one-touch --upper-barrier 110");
    assert_sweep_is_price("--spots 95,105 --expiries 0.25", &touch, 1e-3);
}
