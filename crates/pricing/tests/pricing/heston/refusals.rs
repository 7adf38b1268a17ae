//! What Heston's model does not take is refused by name.

use thetagrid_pricing::{Barrier, Dividend, Knock, Observation, Payoff, Pricer, Request};
use thetagrid_reference::Heston;

use super::{SKEW, price, skewed};

#[test]
fn a_parameter_out_of_range_is_named() {
    for bad in [f64::NAN, f64::INFINITY, -1.5, 2000.0] {
        for (name, case) in [
            ("heston_v0", skewed().under(Heston { v0: bad, ..SKEW })),
            ("heston_kappa", skewed().under(Heston { kappa: bad, ..SKEW })),
            ("heston_theta", skewed().under(Heston { theta: bad, ..SKEW })),
            ("heston_xi", skewed().under(Heston { xi: bad, ..SKEW })),
            ("heston_rho", skewed().under(Heston { rho: bad, ..SKEW })),
        ] {
            let message = Pricer::new().price(&case.request()).unwrap_err().to_string();
            assert!(message.starts_with(&format!("{name} is {bad:?}")), "{message}");
        }
    }
}

#[test]
fn terms_that_the_grid_cannot_honour_are_named() {
    let (put, market, barrier) = (skewed().contract(), skewed().market(), Barrier::lower(80.0));
    for (name, contract, market) in [
        ("payoff", put.clone().with_payoff(Payoff::Cash(1.0)), market.clone()),
        ("payoff", put.clone().with_payoff(Payoff::Asian(Observation::Continuous)), market.clone()),
        ("knock in", put.clone().with_barrier(barrier.with_knock(Knock::In)), market.clone()),
        (
            "monitoring",
            put.clone().with_barrier(barrier.with_monitoring(Observation::Dates(4))),
            market.clone(),
        ),
        ("dividends", put.clone(), market.clone().with_dividends([Dividend::cash(0.5, 1.0)])),
    ] {
        let message = Pricer::new().price(&Request::new(contract, market)).unwrap_err().to_string();
        assert!(message.contains(name) && message.contains("Heston"), "{message}");
    }
    let outside_its_life =
        market.clone().with_dividends([Dividend::cash(0.0, 1.0), Dividend::cash(2.0, 1.0)]);
    assert_eq!(price(put.clone(), outside_its_life), price(put, market));
}
