//! A contract on two assets at many pairs of spots, from one solve.

use super::Pricer;
use super::worker::Worker;
use crate::claim::Scenario;
use crate::engine::TwoAssets;
use crate::error::PricingError;
use crate::limits::positive_amount;
use crate::request::Request;
use crate::validate::validate;
use crate::valuation::SpotValue;

impl Pricer {
    /// Today's value of a contract on two assets, and whether to exercise it: for each of `spots`, a
    /// row over `spots2`. It is for pictures, and comes from one grid, whatever the tolerance.
    ///
    /// ```
    /// use thetagrid_pricing::{Contract, Exercise, Market, Payoff, Pricer, Request, SecondAsset};
    ///
    /// let put = Contract::put(100.0, 1.0).with_payoff(Payoff::Min).with_exercise(Exercise::American);
    /// let second = SecondAsset::new(100.0).with_vol(0.2);
    /// let market = Market::new(100.0).with_rate(0.05).with_vol(0.2).with_second_asset(second);
    /// let map = Pricer::new().value_map(&Request::new(put, market), &[60.0], &[60.0, 120.0])?;
    /// assert!(!map[0][0].is_exercised && map[0][1].is_exercised);
    /// # Ok::<(), thetagrid_pricing::PricingError>(())
    /// ```
    ///
    /// # Errors
    /// If a field or a spot is out of range, or the contract is on one asset.
    pub fn value_map(
        &self,
        request: &Request,
        spots: &[f64],
        spots2: &[f64],
    ) -> Result<Vec<Vec<SpotValue>>, PricingError> {
        Worker::run_one(self.settings, async |worker| worker.check_settings())?;
        validate(request)?;
        if request.market.second.is_none() {
            return Err(PricingError::unsupported("a value map", "one asset", "sweep its spots"));
        }
        spots.iter().try_for_each(|&spot| positive_amount("spot", spot))?;
        spots2.iter().try_for_each(|&spot| positive_amount("spot2", spot))?;
        TwoAssets::value_map(&Scenario::of(request)?, [spots, spots2], self.settings.solver)
    }
}
