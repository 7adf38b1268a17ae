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
    /// This amount of cash, when a barrier is reached. See [`Contract::one_touch`].
    OneTouch(f64),
    /// This amount of cash at expiry, if no barrier was reached. See [`Contract::no_touch`].
    NoTouch(f64),
    /// The distance between the strike, which may be zero or negative, and the first spot less the
    /// second. This and those below need a [`SecondAsset`](crate::SecondAsset).
    Spread,
    /// The distance between the strike and the sum of the two spots, each times its weight.
    Basket(f64, f64),
    /// The distance between the strike and the larger of the two spots.
    Max,
    /// The distance between the strike and the smaller of the two spots.
    Min,
}

impl Payoff {
    /// The amount, if it pays a fixed one.
    pub(crate) fn cash(self) -> Option<f64> {
        match self {
            Self::Cash(amount) | Self::OneTouch(amount) | Self::NoTouch(amount) => Some(amount),
            _ => None,
        }
    }

    /// Whether it depends on two spots.
    #[inline]
    pub(crate) fn is_on_two_assets(self) -> bool {
        matches!(self, Self::Spread | Self::Basket(..) | Self::Max | Self::Min)
    }

    pub(crate) fn is_touch(self) -> bool {
        matches!(self, Self::OneTouch(_) | Self::NoTouch(_))
    }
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
    pub(crate) exercise_from: f64,
    pub(crate) past_fixings: (u32, f64),
}

impl Contract {
    /// A call or a put that expires `expiry` years from today.
    #[inline]
    pub fn new(option_type: OptionType, strike: f64, expiry: f64) -> Self {
        let (exercise, payoff, exercise_from, past_fixings) = Default::default();
        Self {
            option_type,
            strike,
            expiry,
            exercise,
            payoff,
            barrier: None,
            exercise_from,
            past_fixings,
        }
    }

    /// A call that expires `expiry` years from today.
    pub fn call(strike: f64, expiry: f64) -> Self {
        Self::new(OptionType::Call, strike, expiry)
    }

    /// A put that expires `expiry` years from today.
    pub fn put(strike: f64, expiry: f64) -> Self {
        Self::new(OptionType::Put, strike, expiry)
    }

    /// Pays `cash` when `barrier` is reached. Its type and its strike mean nothing.
    pub fn one_touch(cash: f64, barrier: Barrier, expiry: f64) -> Self {
        Self::put(1.0, expiry).with_payoff(Payoff::OneTouch(cash)).with_barrier(barrier)
    }

    /// Pays `cash` at expiry if `barrier` was never reached. Its type and its strike mean nothing.
    pub fn no_touch(cash: f64, barrier: Barrier, expiry: f64) -> Self {
        Self::put(1.0, expiry).with_payoff(Payoff::NoTouch(cash)).with_barrier(barrier)
    }

    /// Sets the years from today to expiry.
    #[inline]
    #[must_use]
    pub fn with_expiry(self, expiry: f64) -> Self {
        Self { expiry, ..self }
    }

    /// Forbids an American to be exercised before `time`, in years from today.
    #[inline]
    #[must_use]
    pub fn with_exercise_from(self, time: f64) -> Self {
        Self { exercise_from: time, ..self }
    }

    /// Makes an Asian one that has begun: its average runs over `count` past fixings, whose mean was
    /// `average`, and the fixings to come.
    #[inline]
    #[must_use]
    pub fn with_past_fixings(self, count: u32, average: f64) -> Self {
        Self { past_fixings: (count, average), ..self }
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

    /// The time before which an American may not be exercised: zero unless set.
    pub fn exercise_from(&self) -> f64 {
        self.exercise_from
    }

    /// The number of an Asian's past fixings and their mean, if it has begun.
    pub fn past_fixings(&self) -> Option<(u32, f64)> {
        (self.past_fixings.0 > 0).then_some(self.past_fixings)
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
