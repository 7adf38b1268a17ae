//! Reproduces a lecture script: a call by explicit Euler in the log of the spot.
//!
//! `cargo run -p thetagrid-pricing --example lecture`

use approx::assert_abs_diff_eq;
use thetagrid_pricing::scheme::{Form, Scheme, ThetaScheme, closed_form};
use thetagrid_pricing::{Contract, Market};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let call = Contract::call(0.95, 1.0);
    let market = Market::new(1.0).with_rate(0.001).with_vol(0.5);
    let script = Scheme::new(Form::LogPrice, ThetaScheme::EXPLICIT_EULER)
        .with_time_steps(1000)
        .with_space_steps(100)
        .with_s_min(0.1)
        .with_s_max(3.0);

    let price = script.solve(&call, &market)?.price;
    let exact = closed_form(&call, &market).ok_or("no closed form")?;
    println!("the scheme gives {price:.9}, and Black and Scholes {exact:.9}");

    // What the MATLAB script prints. It is near the true price, but no nearer than its grid allows.
    assert_abs_diff_eq!(price, 0.218_852_514_859, epsilon = 1e-9);
    assert_abs_diff_eq!(price, exact, epsilon = 1e-4);

    // With a tenth of the time steps the scheme is unstable, and says how many it needs.
    let refusal =
        script.with_time_steps(100).solve(&call, &market).expect_err("lambda is above 1/2");
    println!("{refusal}");
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
