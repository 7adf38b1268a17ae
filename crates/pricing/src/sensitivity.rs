//! The greeks: which there are, how exactly they are wanted, and the bumps that give some of them.
//!
//! Delta, gamma and theta are read off a solution, and charm is the slope of that theta. Vega, rho,
//! vanna and volga are differences between solves on the same grid, whose errors cancel,
//! unless the engine can read them off too.
//! The vol is only ever raised, which moves an exercise boundary away from a spot that is held.

use std::ops::{Index, IndexMut};

use crate::market::Market;
use crate::valuation::Greeks;

/// A bump moves the log of the spot by this share of its deviation. Larger, and the one-sided
/// difference is biased; smaller, and it is lost in rounding.
const BUMP: f64 = 2e-6;
/// The same for the difference in the spot that gives charm.
const SPOT_STEP: f64 = 4e-6;
/// Bumps are sized for a deviation in this range, and for at least these years: of vol, of rate.
const BUMPED_DEVIATIONS: [f64; 2] = [1e-4, 1.0];
const BUMPED_YEARS: [f64; 2] = [1e-9, 0.01];
/// A second derivative, to third order, from the rises over one to four equal steps.
const SECOND_DIFFERENCE: [f64; 4] = [-26.0 / 3.0, 19.0 / 2.0, -14.0 / 3.0, 11.0 / 12.0];
/// Refinement aims at this share of the error that is allowed in a greek.
pub(crate) const AIM: f64 = 2.0 / 3.0;

/// The highest derivatives that are wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Wanted {
    #[default]
    Price,
    Greeks,
    /// Vanna, volga and charm too.
    AllGreeks,
}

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
    Vanna,
    Volga,
    Charm,
}

impl Wanted {
    pub(crate) fn has_greeks(self) -> bool {
        self > Self::Price
    }

    /// The greeks of a contract on one asset, or on two.
    pub(crate) fn greeks(self, has_two_assets: bool) -> impl Iterator<Item = Quantity> {
        use Quantity::*;
        let some = |greeks: &'static [Quantity], is_wanted| if is_wanted { greeks } else { &[] };
        let first = some(&[Delta, Gamma, Theta, Vega, Rho], self.has_greeks());
        let second =
            some(&[Delta2, Gamma2, CrossGamma, Vega2], self.has_greeks() && has_two_assets);
        let higher = some(&[Vanna, Volga, Charm], self == Self::AllGreeks);
        first.iter().chain(second).chain(higher).copied()
    }
}

impl Quantity {
    pub(crate) fn name(self) -> &'static str {
        let names =
            "price delta gamma theta vega rho delta2 gamma2 cross_gamma vega2 vanna volga charm";
        names.split(' ').nth(self as usize).unwrap_or_default()
    }

    /// Whether it is a derivative by a [`Parameter`].
    pub(crate) fn is_by_parameter(self) -> bool {
        matches!(self, Self::Vega | Self::Rho | Self::Vega2 | Self::Vanna | Self::Volga)
    }

    /// The error allowed in a greek of this `value`, for a payoff of `size`: about 2e-4 in delta, 1%
    /// in vanna, volga and charm, and 0.2% in the rest.
    pub(crate) fn tolerance(self, value: f64, size: f64, spot: f64) -> f64 {
        let money = size.min(spot);
        let (relative, absolute) = match self {
            Self::Delta | Self::Delta2 => (7.5e-5, 1.5e-4 * money / spot),
            Self::Gamma | Self::Gamma2 | Self::CrossGamma => (1.5e-3, 7.5e-4 * money / spot / spot),
            Self::Vanna => (1e-2, 2e-3 * money / spot),
            Self::Charm => (1e-2, 1e-3 * money / spot),
            Self::Volga => (1e-2, 5e-4 * money),
            _ => (2e-3, 2e-5 * money),
        };
        relative * value.abs() + absolute
    }
}

/// A price and its greeks, of which those not yet known are zero. Or the error in each.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Quantities([f64; 13]);

impl Quantities {
    /// What one solve gives.
    pub(crate) fn new(price: f64, delta: f64, gamma: f64, theta: f64) -> Self {
        let mut quantities = Self::default();
        quantities.0[..4].copy_from_slice(&[price, delta, gamma, theta]);
        quantities
    }

    /// Makes them those of `factor` times this option, on a spot that is `ratio` times smaller.
    pub(crate) fn scale(&mut self, factor: f64, ratio: f64) {
        use Quantity::*;
        for by_spot in [Delta, Gamma, Gamma, Vanna, Charm] {
            self[by_spot] *= ratio;
        }
        self.0.iter_mut().for_each(|value| *value *= factor);
    }

    /// Whether the option is held. One that is exercised today has no theta at all.
    pub(crate) fn is_held(&self) -> bool {
        self[Quantity::Theta] != 0.0
    }

    pub(crate) fn are_finite(&self) -> bool {
        self.0.iter().sum::<f64>().is_finite()
    }

    /// The greeks with their `errors`, less the dust that stands in for zero in a march.
    pub(crate) fn greeks(&self, errors: &Self) -> Greeks {
        let [
            _,
            delta,
            gamma,
            theta,
            vega,
            rho,
            delta2,
            gamma2,
            cross_gamma,
            vega2,
            vanna,
            volga,
            charm,
        ] = self.0.map(|value| if value.abs() < 1e-100 { 0.0 } else { value });
        let [_, delta_error, gamma_error, theta_error, vega_error, rho_error, ..] = errors.0;
        Greeks {
            delta,
            gamma,
            theta,
            vega,
            rho,
            delta2,
            gamma2,
            cross_gamma,
            vega2,
            vanna,
            volga,
            charm,
            delta_error,
            gamma_error,
            theta_error,
            vega_error,
            rho_error,
        }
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

/// The share of the spot by which to move it for charm, if its log has this `deviation`.
pub(crate) fn spot_step(deviation: f64) -> f64 {
    SPOT_STEP * deviation.clamp(BUMPED_DEVIATIONS[0], BUMPED_DEVIATIONS[1])
}

/// A small change in one parameter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bump {
    pub(crate) parameter: Parameter,
    pub(crate) size: f64,
    pub(crate) difference: Difference,
}

/// What a bump is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Difference {
    /// The first derivative of the price, and by the vol that of delta too.
    OfPrice,
    /// The same for the price from a fall, which makes the difference before it a central one.
    OtherSide,
    /// Those of delta and of a vega that is read off the grid.
    OfVega,
    /// One term of the second derivative of the price, so many equal steps up.
    Second(u8),
}

impl Bump {
    /// For an option over whose life the log of the spot has this `deviation`.
    pub(crate) fn new(parameter: Parameter, deviation: f64, expiry: f64) -> Self {
        let years = match parameter {
            Parameter::Vol | Parameter::Vol2 => expiry.max(BUMPED_YEARS[0]).sqrt(),
            Parameter::Rate => expiry.max(BUMPED_YEARS[1]),
        };
        let deviation = deviation.clamp(BUMPED_DEVIATIONS[0], BUMPED_DEVIATIONS[1]);
        Self { parameter, size: BUMP * deviation / years, difference: Difference::OfPrice }
    }

    pub(crate) fn of_vega(deviation: f64, expiry: f64) -> Self {
        Self { difference: Difference::OfVega, ..Self::new(Parameter::Vol, deviation, expiry) }
    }

    /// The two sides of a central difference, which move the log of the spot by this `share` of its
    /// deviation.
    pub(crate) fn central(self, share: f64) -> [Self; 2] {
        let size = share / BUMP * self.size;
        [Self { size, ..self }, Self { size: -size, difference: Difference::OtherSide, ..self }]
    }

    /// The bumps for volga, in steps that move the log of the spot by this `share` of its deviation.
    pub(crate) fn for_volga(share: f64, deviation: f64, expiry: f64) -> [Self; 4] {
        let bump = Self::new(Parameter::Vol, deviation, expiry);
        [1, 2, 3, 4].map(|steps| Self {
            size: f64::from(steps) * share / BUMP * bump.size,
            difference: Difference::Second(steps),
            ..bump
        })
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

    /// Enters its greeks, or its term of one, from the quantities in the `bumped` market.
    pub(crate) fn enter(self, quantities: &mut Quantities, bumped: &Quantities) {
        use Quantity::*;
        let [price, delta, vega] =
            [Price, Delta, Vega].map(|it| (bumped[it] - quantities[it]) / self.size);
        match (self.difference, self.parameter) {
            (Difference::OfPrice, Parameter::Vol) => {
                (quantities[Vega], quantities[Vanna]) = (price, delta)
            }
            (Difference::OfPrice, parameter) => quantities[parameter.greek()] = price,
            (Difference::OtherSide, parameter) => {
                let central = quantities[parameter.greek()].midpoint(price);
                quantities[parameter.greek()] = if quantities.is_held() { central } else { 0.0 };
            }
            (Difference::OfVega, _) => (quantities[Volga], quantities[Vanna]) = (vega, delta),
            // These steps are long enough to leave the exercise region.
            (Difference::Second(_), _) if !quantities.is_held() => {}
            (Difference::Second(steps), _) => {
                let weight = SECOND_DIFFERENCE[usize::from(steps - 1)];
                quantities[Volga] += weight * f64::from(steps.pow(2)) * price / self.size;
            }
        }
    }
}
