//! What Heston's model does not take is refused by name.

use thetagrid_pricing::{Observation, Payoff, Pricer};
use thetagrid_reference::{Case, Heston};

use super::{SKEW, skewed};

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
fn an_asian_is_refused_by_name() {
    let asian = Case { payoff: Payoff::Asian(Observation::Continuous), ..skewed() };
    let message = asian.outcome().unwrap_err().to_string();
    assert!(message.starts_with("an Asian payoff") && message.contains("Heston"), "{message}");
}
