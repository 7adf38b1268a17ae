//! The result of a fit: a market with a model, and where it came from.

use std::fmt;

use thetagrid_pricing::{Contract, Market, Pricer, Request};

use crate::chain::Origin;
use crate::error::VolError;
use crate::local::Table;
use crate::{black, carry};

/// The tolerance of the prices behind a vol, in vol, and the least as a share of the spot.
const VOL_TOLERANCE: f64 = 1e-4;
const LEAST_TOLERANCE: f64 = 1e-8;

/// What is fitted to a chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// A local vol, which can meet every spread.
    #[default]
    LocalVol,
    /// Heston's stochastic variance.
    Heston,
    /// Heston's, with Merton's jumps.
    Bates,
}

impl Model {
    /// Every model.
    pub const ALL: &[Self] = &[Self::LocalVol, Self::Heston, Self::Bates];

    /// `local-vol`, `heston` or `bates`.
    pub fn name(self) -> &'static str {
        match self {
            Self::LocalVol => "local-vol",
            Self::Heston => "heston",
            Self::Bates => "bates",
        }
    }

    /// The model with this name, in any case, and with a hyphen or an underscore.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = name.replace('_', "-");
        Self::ALL.iter().copied().find(|it| it.name().eq_ignore_ascii_case(&name))
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A fitted market, in which the pricer can price any contract.
#[derive(Clone, Debug, PartialEq)]
pub struct Surface {
    pub(crate) origin: Origin,
    pub(crate) market: Market,
    /// The market's local vol, if that is its model.
    pub(crate) table: Option<Table>,
}

impl Surface {
    /// The spot, the curves, the dividends and the model.
    pub fn market(&self) -> &Market {
        &self.market
    }

    /// Whose quotes were fitted, and of when.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// Which model it has.
    pub fn model(&self) -> Model {
        match (&self.table, self.market.jumps()) {
            (Some(_), _) => Model::LocalVol,
            (None, None) => Model::Heston,
            (None, Some(_)) => Model::Bates,
        }
    }

    /// Heston's and the jumps' parameters, by the names of their fields. A local vol has none.
    pub fn parameters(&self) -> Vec<(&'static str, f64)> {
        let heston =
            self.market.heston().map(|it| [it.v0(), it.kappa(), it.theta(), it.xi(), it.rho()]);
        let jumps = self.market.jumps().and_then(|jumps| match jumps.sizes() {
            thetagrid_pricing::JumpSizes::Merton { mean, vol, .. } => {
                Some([jumps.intensity(), mean, vol])
            }
            _ => None,
        });
        let values = heston.into_iter().flatten().chain(jumps.into_iter().flatten());
        PARAMETERS.into_iter().zip(values).collect()
    }

    /// The forward, so many years from the surface's date.
    pub fn forward(&self, years: f64) -> f64 {
        carry::forward(&self.market, years)
    }

    /// The discount factor, so many years from the surface's date.
    pub fn discount(&self, years: f64) -> f64 {
        carry::discount(&self.market, years)
    }

    /// The flat vol at which a European has the surface's price, to about 0.01 of a vol point.
    ///
    /// # Errors
    /// If the strike or the expiry is out of range, or the option is worth too little to tell a vol.
    pub fn vol(&self, strike: f64, years: f64) -> Result<f64, VolError> {
        let (forward, spot, pricer) = (self.forward(years), self.market.spot(), Pricer::new());
        let contract = if strike > forward { Contract::call } else { Contract::put };
        let request = Request::new(contract(strike, years), self.market.clone());
        // A rough price shows the vega, and so how good a price the vol needs.
        let mut tolerance = 0.1 * VOL_TOLERANCE * spot * years.sqrt().clamp(1e-3, 1.0);
        let price = loop {
            let price = pricer.price(&request.clone().with_tolerance(tolerance))?.price;
            let ratio = strike / forward;
            let vega = black::deviation(ratio, price / (forward * self.discount(years)))
                .map_or(0.0, |it| black::time_value(ratio, it).1 * spot * years.sqrt());
            let needed = (VOL_TOLERANCE * vega).max(LEAST_TOLERANCE * spot);
            if tolerance <= needed {
                break price;
            }
            tolerance = (0.5 * needed).max(0.01 * tolerance);
        };
        let flat = Market::new(spot)
            .with_rate(self.market.rate().clone())
            .with_dividend_yield(self.market.dividend_yield().clone())
            .with_dividends(self.market.dividends().iter().copied());
        if price < 30.0 * tolerance {
            return Err(VolError::TooFar { strike, years });
        }
        let request = Request::new(request.contract().clone(), flat).with_tolerance(tolerance);
        Ok(pricer.implied_vol(&request, price)?.vol)
    }
}

pub(crate) const PARAMETERS: [&str; 8] = [
    "heston_v0",
    "heston_kappa",
    "heston_theta",
    "heston_xi",
    "heston_rho",
    "jump_intensity",
    "jump_mean",
    "jump_vol",
];
