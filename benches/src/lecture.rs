//! The lectures' implicit call.

use thetagrid_pricing::{Contract, Market, scheme::Scheme};

use crate::{Figures, best_seconds};

/// Everything from the contract to the price: mesh, matA, factors, march and spline.
pub(crate) fn implicit_call(time_steps: usize, space_steps: usize) -> Figures {
    let market = Market::new(100.0).with_rate(0.05).with_vol(0.2);
    let scheme = Scheme::default().with_time_steps(time_steps).with_space_steps(space_steps);
    let run = || scheme.solve(&Contract::call(100.0, 1.0), &market);
    Ok(vec![("price", run()?.price), ("seconds", best_seconds(9, run))])
}
