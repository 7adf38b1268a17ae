//! Barriers, and the dates on which a path is observed.

/// When a barrier is checked, or an average sampled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Observation {
    /// At every instant.
    #[default]
    Continuous,
    /// On this many equally spaced dates, the last at expiry and none today.
    Dates(u32),
}

/// What reaching a barrier does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Knock {
    /// It ends the option.
    #[default]
    Out,
    /// It starts the option.
    In,
}

/// One barrier or two: knock-out, continuously watched and without rebate unless set otherwise.
///
/// ```
/// use thetagrid_pricing::{Barrier, Knock, Observation};
///
/// let weekly = Barrier::lower(95.0).with_knock(Knock::In).with_monitoring(Observation::Dates(52));
/// assert_eq!(weekly.upper_level(), None);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Barrier {
    pub(crate) lower: Option<f64>,
    pub(crate) upper: Option<f64>,
    pub(crate) knock: Knock,
    pub(crate) rebate: f64,
    pub(crate) monitoring: Observation,
}

impl Barrier {
    fn new(lower: Option<f64>, upper: Option<f64>) -> Self {
        Self { lower, upper, knock: Knock::Out, rebate: 0.0, monitoring: Observation::Continuous }
    }

    /// A barrier that is reached when the spot is at or below `level`.
    pub fn lower(level: f64) -> Self {
        Self::new(Some(level), None)
    }

    /// A barrier that is reached when the spot is at or above `level`.
    pub fn upper(level: f64) -> Self {
        Self::new(None, Some(level))
    }

    /// A corridor, of which either side knocks.
    pub fn double(lower: f64, upper: f64) -> Self {
        Self::new(Some(lower), Some(upper))
    }

    /// Sets whether the barrier ends the option or starts it.
    #[inline]
    #[must_use]
    pub fn with_knock(self, knock: Knock) -> Self {
        Self { knock, ..self }
    }

    /// Sets the cash paid at the hit of a knock-out, or at the expiry of a knock-in never hit.
    #[inline]
    #[must_use]
    pub fn with_rebate(self, rebate: f64) -> Self {
        Self { rebate, ..self }
    }

    /// Sets when the barrier is checked.
    #[inline]
    #[must_use]
    pub fn with_monitoring(self, monitoring: Observation) -> Self {
        Self { monitoring, ..self }
    }

    /// The lower barrier, if there is one.
    pub fn lower_level(&self) -> Option<f64> {
        self.lower
    }

    /// The upper barrier, if there is one.
    pub fn upper_level(&self) -> Option<f64> {
        self.upper
    }

    /// Whether the barrier ends the option or starts it.
    pub fn knock(&self) -> Knock {
        self.knock
    }

    /// The cash paid at the hit of a knock-out, or at the expiry of a knock-in never hit.
    pub fn rebate(&self) -> f64 {
        self.rebate
    }

    /// When the barrier is checked.
    pub fn monitoring(&self) -> Observation {
        self.monitoring
    }

    pub(crate) fn is_continuous(&self) -> bool {
        self.monitoring == Observation::Continuous
    }

    /// Whether `spot` is on or beyond a barrier.
    pub(crate) fn is_reached(&self, spot: f64) -> bool {
        self.lower.is_some_and(|level| spot <= level)
            || self.upper.is_some_and(|level| spot >= level)
    }
}
