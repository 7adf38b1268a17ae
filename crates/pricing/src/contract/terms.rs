//! What is bought: the payoff, when it may be taken, and what can cancel it.

use super::barrier::{Barrier, Observation};

/// The side of the strike that pays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum OptionType {
    /// Pays when the spot is above the strike.
    Call,
    /// Pays when the spot is below the strike.
    Put,
}

impl OptionType {
    /// The sign of `spot - strike` in the money.
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::Call => 1.0,
            Self::Put => -1.0,
        }
    }
}

/// When the holder may exercise.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Exercise {
    /// At expiry only.
    #[default]
    European,
    /// At any time up to expiry.
    American,
    /// At these times, in years from today, and at expiry. Times before today have passed.
    Bermudan(Vec<f64>),
}

/// What exercise pays when the option is in the money.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Payoff {
    /// The distance between the spot and the strike.
    #[default]
    Vanilla,
    /// This amount of cash.
    Cash(f64),
    /// One unit of the asset.
    Asset,
    /// The distance between the arithmetic average of the spot and the strike.
    Asian(Observation),
}

/// An option: European and vanilla unless set otherwise. Its terms are checked when it is priced.
///
/// ```
/// use thetagrid_pricing::{Barrier, Contract, Exercise};
///
/// let put = Contract::put(100.0, 0.5)
///     .with_exercise(Exercise::American)
///     .with_barrier(Barrier::upper(120.0));
/// assert_eq!(put.strike(), 100.0);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Contract {
    pub(crate) option_type: OptionType,
    pub(crate) strike: f64,
    pub(crate) expiry: f64,
    pub(crate) exercise: Exercise,
    pub(crate) payoff: Payoff,
    pub(crate) barrier: Option<Barrier>,
}

impl Contract {
    /// A call or a put that expires `expiry` years from today.
    #[inline]
    pub fn new(option_type: OptionType, strike: f64, expiry: f64) -> Self {
        let (exercise, payoff) = Default::default();
        Self { option_type, strike, expiry, exercise, payoff, barrier: None }
    }

    /// A call that expires `expiry` years from today.
    pub fn call(strike: f64, expiry: f64) -> Self {
        Self::new(OptionType::Call, strike, expiry)
    }

    /// A put that expires `expiry` years from today.
    pub fn put(strike: f64, expiry: f64) -> Self {
        Self::new(OptionType::Put, strike, expiry)
    }

    /// Sets the strike.
    #[inline]
    #[must_use]
    pub fn with_strike(self, strike: f64) -> Self {
        Self { strike, ..self }
    }

    /// Sets when the holder may exercise.
    #[inline]
    #[must_use]
    pub fn with_exercise(self, exercise: Exercise) -> Self {
        Self { exercise, ..self }
    }

    /// Sets what exercise pays.
    #[inline]
    #[must_use]
    pub fn with_payoff(self, payoff: Payoff) -> Self {
        Self { payoff, ..self }
    }

    /// Adds a barrier.
    #[inline]
    #[must_use]
    pub fn with_barrier(self, barrier: Barrier) -> Self {
        Self { barrier: Some(barrier), ..self }
    }

    /// Call or put.
    pub fn option_type(&self) -> OptionType {
        self.option_type
    }

    /// The strike.
    pub fn strike(&self) -> f64 {
        self.strike
    }

    /// Years from today to expiry.
    pub fn expiry(&self) -> f64 {
        self.expiry
    }

    /// When the holder may exercise.
    pub fn exercise(&self) -> &Exercise {
        &self.exercise
    }

    /// What exercise pays.
    pub fn payoff(&self) -> Payoff {
        self.payoff
    }

    /// The barrier, if there is one.
    pub fn barrier(&self) -> Option<Barrier> {
        self.barrier
    }
}
