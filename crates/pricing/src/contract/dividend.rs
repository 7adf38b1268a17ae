//! Discrete dividends.

/// A drop in the spot at a known time. One at or before today is already paid, and one at expiry
/// comes before the payoff.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Dividend {
    pub(crate) time: f64,
    pub(crate) cash: f64,
    pub(crate) fraction: f64,
}

impl Dividend {
    /// At `time`, in years from today, the spot drops by `amount`, but not below zero.
    pub fn cash(time: f64, amount: f64) -> Self {
        Self { time, cash: amount, fraction: 0.0 }
    }

    /// At `time`, in years from today, the spot loses `fraction` of itself: 0.02 for 2%.
    pub fn proportional(time: f64, fraction: f64) -> Self {
        Self { time, cash: 0.0, fraction }
    }

    /// Years from today.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The cash that is paid: zero for a proportional dividend.
    pub fn amount(&self) -> f64 {
        self.cash
    }

    /// The share of the spot that is paid: zero for a cash dividend.
    pub fn fraction(&self) -> f64 {
        self.fraction
    }
}

/// What is lognormal between cash dividends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum DividendModel {
    /// The spot itself.
    #[default]
    Spot,
    /// The spot less the present value of the cash dividends up to expiry.
    Escrowed,
}
