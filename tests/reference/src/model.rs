//! How the spot diffuses.

use thetagrid_pricing::{LocalVol, Market};

use crate::{Steps, flat};

/// The model of a [`Case`](crate::Case).
#[derive(Clone, Debug)]
pub enum Model {
    /// A vol that depends on time alone.
    BlackScholes(Steps),
    /// A vol that depends on the spot too.
    LocalVol(Smile),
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

/// A local vol that mixes a bounded skew, a capped CEV and a fading term: see [`formula`](Self::formula).
#[derive(Clone, Copy, Debug)]
pub struct Smile {
    /// The spot at which the vol is `level`, once it has faded.
    pub centre: f64,
    /// See `centre`.
    pub level: f64,
    /// The share by which the skew lowers the vol at high spots.
    pub skew: f64,
    /// How quickly it does so, in the log of the spot.
    pub steepness: f64,
    /// The elasticity of the vol, less that of the skew.
    pub power: f64,
    /// The share by which today's vol is higher.
    pub fading: f64,
}

impl Smile {
    /// The vol at a spot and a time.
    pub fn at(&self, spot: f64, time: f64) -> f64 {
        let Self { centre, level, skew, steepness, power, fading } = *self;
        let log = (spot / centre).ln().max(-500.0);
        level
            * (1.0 - skew * (steepness * log).tanh())
            * (power * log).exp().min(5.0)
            * (1.0 + fading * (-2.0 * time).exp())
    }

    /// The same for the pricer to parse, without the factors that are 1.
    pub fn formula(&self) -> String {
        let Self { centre, level, skew, steepness, power, fading } = *self;
        let factors = [
            (skew, format!("*(1-{skew:?}*tanh({steepness:?}*log(s/{centre:?})))")),
            (power, format!("*min((s/{centre:?})^{power:?}, 5)")),
            (fading, format!("*(1+{fading:?}*exp(-2*t))")),
        ];
        factors
            .iter()
            .filter(|factor| factor.0 != 0.0)
            .fold(format!("{level:?}"), |text, factor| text + &factor.1)
    }
}

impl Model {
    /// The variance that the log of the spot is expected to gather by `time`: roughly, under a smile.
    pub(crate) fn total_variance(&self, time: f64) -> f64 {
        match *self {
            Self::BlackScholes(ref vol) => vol.map(|vol| vol * vol).integral(0.0, time),
            Self::LocalVol(smile) => smile.at(smile.centre, 0.5 * time).powi(2) * time,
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
            Self::LocalVol(smile) => {
                market.with_local_vol(LocalVol::formula(&smile.formula()).expect("a formula"))
            }
            Self::Heston(Heston { v0, kappa, theta, xi, rho }) => market.with_heston(
                thetagrid_pricing::Heston::new(v0)
                    .with_reversion(kappa, theta)
                    .with_vol_of_vol(xi)
                    .with_correlation(rho),
            ),
        }
    }
}
