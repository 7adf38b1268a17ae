//! The greeks: which there are, how exactly they are wanted, and the bumps that give two of them.
//!
//! Delta, gamma and theta are read off a solution. Vega and rho are one-sided differences between
//! solves on the same grid, whose errors cancel.

use std::ops::{Index, IndexMut};

use crate::market::Market;
use crate::valuation::Greeks;

/// A bump moves the log of the spot by this share of its deviation. Larger, and the one-sided
/// difference is biased; smaller, and it is lost in rounding.
const BUMP: f64 = 1e-5;
/// Bumps are sized for a deviation in this range, and for at least these years: of vol, of rate.
const BUMPED_DEVIATIONS: [f64; 2] = [1e-4, 1.0];
const BUMPED_YEARS: [f64; 2] = [1e-9, 0.01];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Price,
    Delta,
    Gamma,
    Theta,
    Vega,
    Rho,
    Delta2,
    Gamma2,
    CrossGamma,
    Vega2,
}

impl Quantity {
    /// The greeks of a contract on one asset, or on two.
    pub(crate) fn greeks(has_two_assets: bool) -> &'static [Self] {
        use Quantity::*;
        let all = &[Delta, Gamma, Theta, Vega, Rho, Delta2, Gamma2, CrossGamma, Vega2];
        if has_two_assets { all } else { &all[..5] }
    }

    /// Whether it is the derivative by a [`Parameter`].
    pub(crate) fn is_by_parameter(self) -> bool {
        matches!(self, Self::Vega | Self::Rho | Self::Vega2)
    }

    /// The error allowed in a greek of this `value`, for a payoff of `size`: about two thirds of
    /// the 0.2% that is promised, or of 2e-4 in delta.
    pub(crate) fn tolerance(self, value: f64, size: f64, spot: f64) -> f64 {
        let money = size.min(spot);
        match self {
            Self::Delta | Self::Delta2 => 5e-5 * value.abs() + 1e-4 * money / spot,
            Self::Gamma | Self::Gamma2 | Self::CrossGamma => {
                1e-3 * value.abs() + 5e-4 * money / spot / spot
            }
            _ => 1.3e-3 * value.abs() + 1.3e-5 * money,
        }
    }
}

/// A price and its greeks, of which those not yet known are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Quantities([f64; 10]);

impl Quantities {
    /// What one solve gives.
    pub(crate) fn new(price: f64, delta: f64, gamma: f64, theta: f64) -> Self {
        Self([price, delta, gamma, theta, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0])
    }

    /// Those of `factor` times this option, on a spot that is `ratio` times smaller.
    pub(crate) fn scaled(mut self, factor: f64, ratio: f64) -> Self {
        self[Quantity::Delta] *= ratio;
        self[Quantity::Gamma] *= ratio * ratio;
        Self(self.0.map(|value| factor * value))
    }

    /// The price and the greeks, without the dust that stands in for zero in a march.
    pub(crate) fn split(self) -> (f64, Greeks) {
        let [price, delta, gamma, theta, vega, rho, delta2, gamma2, cross_gamma, vega2] =
            self.0.map(|value| if value.abs() < 1e-100 { 0.0 } else { value });
        (price, Greeks { delta, gamma, theta, vega, rho, delta2, gamma2, cross_gamma, vega2 })
    }
}

impl Index<Quantity> for Quantities {
    type Output = f64;

    fn index(&self, quantity: Quantity) -> &f64 {
        &self.0[quantity as usize]
    }
}

impl IndexMut<Quantity> for Quantities {
    fn index_mut(&mut self, quantity: Quantity) -> &mut f64 {
        &mut self.0[quantity as usize]
    }
}

/// What a greek that needs a second solve is the derivative by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parameter {
    Vol,
    Rate,
    Vol2,
}

impl Parameter {
    /// Those of a market.
    pub(crate) fn of(market: &Market) -> impl Iterator<Item = Self> + use<> {
        [Self::Vol, Self::Rate].into_iter().chain(market.second.as_ref().map(|_| Self::Vol2))
    }

    pub(crate) fn greek(self) -> Quantity {
        match self {
            Self::Vol => Quantity::Vega,
            Self::Rate => Quantity::Rho,
            Self::Vol2 => Quantity::Vega2,
        }
    }
}

/// A small rise in one parameter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bump {
    pub(crate) parameter: Parameter,
    pub(crate) size: f64,
}

impl Bump {
    /// For an option over whose life the log of the spot has this `deviation`.
    pub(crate) fn new(parameter: Parameter, deviation: f64, expiry: f64) -> Self {
        let years = match parameter {
            Parameter::Vol | Parameter::Vol2 => expiry.max(BUMPED_YEARS[0]).sqrt(),
            Parameter::Rate => expiry.max(BUMPED_YEARS[1]),
        };
        let deviation = deviation.clamp(BUMPED_DEVIATIONS[0], BUMPED_DEVIATIONS[1]);
        Self { parameter, size: BUMP * deviation / years }
    }

    pub(crate) fn apply(self, market: &Market) -> Market {
        let mut bumped = market.clone();
        match self.parameter {
            Parameter::Vol => bumped.model = market.model.with_vol_raised(self.size),
            Parameter::Rate => bumped.rate = market.rate.shifted(self.size),
            Parameter::Vol2 => {
                let vols = bumped.second.iter_mut().flat_map(|second| &mut second.vol);
                vols.for_each(|vol| *vol = vol.shifted(self.size));
            }
        }
        bumped
    }

    /// Enters its greek, from the price in the bumped market.
    pub(crate) fn enter(self, quantities: &mut Quantities, price: f64) {
        quantities[self.parameter.greek()] = (price - quantities[Quantity::Price]) / self.size;
    }
}
