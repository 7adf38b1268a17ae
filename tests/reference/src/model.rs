//! How the spot diffuses.

use thetagrid_pricing::Market;

use crate::{Steps, flat};

/// The model of a [`Case`](crate::Case).
#[derive(Clone, Debug)]
pub enum Model {
    /// A vol that depends on time alone.
    BlackScholes(Steps),
    /// A stochastic variance.
    Heston(Heston),
}

/// Black-Scholes at one vol.
pub fn flat_vol(vol: f64) -> Model {
    Model::BlackScholes(flat(vol))
}

/// The variance follows `dv = kappa (theta - v) dt + xi sqrt(v) dW`.
#[derive(Clone, Copy, Debug)]
pub struct Heston {
    /// Today's variance.
    pub v0: f64,
    /// The speed of reversion.
    pub kappa: f64,
    /// The long-run variance.
    pub theta: f64,
    /// The vol of vol.
    pub xi: f64,
    /// The correlation of the spot with its variance.
    pub rho: f64,
}

impl Model {
    /// The variance that the log of the spot is expected to gather by `time`.
    pub(crate) fn total_variance(&self, time: f64) -> f64 {
        match *self {
            Self::BlackScholes(ref vol) => vol.map(|vol| vol * vol).integral(0.0, time),
            Self::Heston(Heston { v0, kappa, theta, .. }) => {
                let decay = kappa * time;
                let share = if decay > 0.0 { -(-decay).exp_m1() / decay } else { 1.0 };
                (theta + (v0 - theta) * share) * time
            }
        }
    }

    pub(crate) fn apply_to(&self, market: Market) -> Market {
        match *self {
            Self::BlackScholes(ref vol) => market.with_vol(vol.curve()),
            Self::Heston(Heston { v0, kappa, theta, xi, rho }) => market.with_heston(
                thetagrid_pricing::Heston::new(v0)
                    .with_reversion(kappa, theta)
                    .with_vol_of_vol(xi)
                    .with_correlation(rho),
            ),
        }
    }
}
