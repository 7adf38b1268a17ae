//! Sweeps an American put across strikes, which share one solve.
//!
//! `cargo run -p thetagrid-pricing --example sweep`

use approx::assert_abs_diff_eq;
use thetagrid_pricing::{Contract, Exercise, Market, Pricer, PricingError, Request};

fn main() -> Result<(), PricingError> {
    let market = Market::new(100.0).with_rate(0.05).with_vol(0.2);
    let put = |strike| {
        let contract = Contract::put(strike, 1.0).with_exercise(Exercise::American);
        Request::new(contract, market.clone()).with_tolerance(1e-4)
    };
    let strikes: Vec<f64> = (80..=120).map(f64::from).collect();

    let pricer = Pricer::new();
    println!("strike      price    error");
    for (&strike, outcome) in strikes.iter().zip(pricer.sweep(&put(100.0), &strikes)) {
        let swept = outcome?;
        println!("{strike:6} {:10.5} {:8.1e}", swept.price, swept.error);

        // Each row is as good as a solve of its own.
        let alone = pricer.price(&put(strike))?;
        assert_abs_diff_eq!(swept.price, alone.price, epsilon = swept.error + alone.error);
    }
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
