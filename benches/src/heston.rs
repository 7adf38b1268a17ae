//! The American put on which the literature tests Heston solvers.

use thetagrid_pricing::{Contract, Exercise, Heston, Market, Pricer, Request};

use crate::{Figures, best_seconds};

pub(crate) fn american_put(tolerance: f64) -> Figures {
    let model =
        Heston::new(0.0625).with_reversion(5.0, 0.16).with_vol_of_vol(0.9).with_correlation(0.1);
    let put = Contract::put(10.0, 0.25).with_exercise(Exercise::American);
    let market = Market::new(10.0).with_rate(0.1).with_heston(model);
    let (request, pricer) = (Request::new(put, market).with_tolerance(tolerance), Pricer::new());
    let valuation = pricer.price(&request)?;
    Ok(vec![
        ("seconds", best_seconds(9, || pricer.price(&request))),
        ("price", valuation.price),
        ("error", valuation.error),
        ("work", valuation.work as f64),
    ])
}
