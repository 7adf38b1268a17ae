//! Today's values on one grid, and the prices and greeks read from them.

use super::operator::Operator;
use crate::{Heston, Market};

/// The values that one solve leaves.
pub(super) struct Surface {
    pub(super) operator: Operator,
    pub(super) values: Vec<f64>,
    /// The mesh's price of one unit of spot today.
    pub(super) frame: f64,
    /// Today's worth of one unit of cash at expiry.
    pub(super) discount: f64,
}

impl Surface {
    /// The price at `strike`, delta, gamma, theta and vega. Theta comes from the equation itself.
    pub(super) fn read(&self, market: &Market, model: Heston, strike: f64) -> [f64; 5] {
        let Heston { v0, kappa, theta, xi, rho } = model;
        let (spot, per_spot) = (market.spot, self.frame / strike);
        let [[price, u_v, u_vv], [u_s, u_sv, _], [u_ss, ..]] = self
            .derivatives(spot * per_spot, v0)
            .map(|row| row.map(|derivative| derivative * strike * self.discount));
        let (delta, gamma) = (u_s * per_spot, u_ss * per_spot * per_spot);

        let today = f64::MIN_POSITIVE;
        let (rate, dividend_yield) = (market.rate.at(today), market.dividend_yield.at(today));
        let diffusion =
            0.5 * spot * (spot * gamma) + rho * xi * spot * per_spot * u_sv + 0.5 * xi * xi * u_vv;
        let drift = (rate - dividend_yield) * spot * delta + kappa * (theta - v0) * u_v;
        let theta = rate * price - drift - v0 * diffusion;
        [price, delta, gamma, theta, 2.0 * v0.sqrt() * u_v]
    }

    /// The size of the error that an exercise boundary near the spot makes by hopping from node to
    /// node, which grids can share by chance. It goes with the jump in the second difference there,
    /// and dies away over a few cells.
    pub(super) fn jitter(&self, market: &Market, model: Heston, strike: f64, sign: f64) -> f64 {
        const CELLS: usize = 8;
        let (prices, variances) = (self.operator.prices.nodes(), self.operator.variances.nodes());
        let row = variances.partition_point(|&v| v <= model.v0).max(1) - 1;
        let column = prices.partition_point(|&price| price * strike < market.spot * self.frame);
        let nearby = column.saturating_sub(CELLS).max(2)..(column + CELLS).min(prices.len() - 2);
        let jitters = (row..variances.len()).take(2).flat_map(|row| {
            let values = &self.values[row * self.operator.stride()..];
            let premium =
                move |i: usize| self.discount * values[i] - sign * (prices[i] / self.frame - 1.0);
            let is_exercised = move |i: usize| premium(i) < 1e-12 * prices[i].max(1.0);
            let crossings = nearby.clone().filter(move |&i| is_exercised(i - 1) != is_exercised(i));
            crossings.map(move |i| {
                // Two cells from the boundary the premium is about twice the second difference.
                let jump = 0.5 * premium(i - 2).max(premium(i + 1));
                let cells = i.abs_diff(column) as f64;
                strike * jump * (1.0 - cells / CELLS as f64).powi(2)
            })
        });
        jitters.fold(0.0, f64::max)
    }

    /// Entry `[m][n]` is the value differentiated `m` times by the price and `n` by the variance.
    fn derivatives(&self, price: f64, variance: f64) -> [[f64; 3]; 3] {
        let along_price: Vec<_> = self.operator.prices.interpolation(price).collect();
        let mut sums = [[0.0; 3]; 3];
        for (row, by_variance) in self.operator.variances.interpolation(variance) {
            let values = &self.values[row * self.operator.stride()..];
            for (order, sums) in sums.iter_mut().enumerate() {
                let line: f64 =
                    along_price.iter().map(|&(i, weights)| weights[order] * values[i]).sum();
                sums.iter_mut().zip(by_variance).for_each(|(sum, weight)| *sum += weight * line);
            }
        }
        sums
    }
}
