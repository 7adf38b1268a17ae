//! Piecewise-constant term structures of rate, yield and vol.

use crate::error::{PricingError, spelt};

/// A quantity that is constant, or constant between given times. A number converts to a flat curve.
///
/// ```
/// use thetagrid_pricing::Curve;
///
/// let rate = Curve::piecewise([(0.5, 0.03), (1.0, 0.04)]);
/// assert_eq!((rate.at(0.25), rate.at(0.75), rate.at(9.0)), (0.03, 0.04, 0.04));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(from = "Stored", into = "Stored")
)]
pub struct Curve {
    /// Each value holds up to its time. Empty for a flat curve, which so needs no allocation.
    pub(crate) knots: Vec<(f64, f64)>,
    pub(crate) beyond: f64,
}

impl Curve {
    /// A curve of `(time, value)` pairs in rising order of time. Each value holds up to its time,
    /// in years from today, and the last one beyond.
    pub fn piecewise(knots: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut knots: Vec<_> = knots.into_iter().collect();
        // A knot at which nothing changes would only cut the march in two. One that is out of
        // order stays, to be refused.
        if knots.is_sorted_by(|a, b| a.0 < b.0) {
            knots.dedup_by(|later, earlier| {
                (later.1 == earlier.1).then(|| earlier.0 = later.0).is_some()
            });
        }
        let beyond = knots.last().map_or(f64::NAN, |&(_, value)| value);
        Self { knots, beyond }
    }

    /// The curve of forward rates that has these `(time, zero rate)` pairs, continuously compounded.
    /// The forward rate is flat between two times, and beyond the last.
    ///
    /// ```
    /// let rate = thetagrid_pricing::Curve::from_zero_rates([(1.0, 0.25), (2.0, 0.375)])?;
    /// assert_eq!((rate.at(0.5), rate.at(1.5), rate.at(9.0)), (0.25, 0.5, 0.5));
    /// # Ok::<(), thetagrid_pricing::PricingError>(())
    /// ```
    ///
    /// # Errors
    /// If the times are not positive and rising.
    pub fn from_zero_rates(
        rates: impl IntoIterator<Item = (f64, f64)>,
    ) -> Result<Self, PricingError> {
        let mut last = (0.0, 0.0);
        let forwards = rates.into_iter().map(|(time, rate)| {
            let (before, earlier_rate) = std::mem::replace(&mut last, (time, rate));
            if time > before && time.is_finite() {
                return Ok((time, rate + (rate - earlier_rate) * before / (time - before)));
            }
            let (time, rate, remedy) =
                (spelt(time), spelt(rate), "the times must be after today, and rising");
            Err(PricingError::invalid("zero_rates", format_args!("{time}:{rate}"), remedy))
        });
        Ok(Self::piecewise(forwards.collect::<Result<Vec<_>, _>>()?))
    }

    /// The value that holds at `time`.
    #[inline]
    pub fn at(&self, time: f64) -> f64 {
        let index = self.knots.partition_point(|&(until, _)| until < time);
        self.knots.get(index).map_or(self.beyond, |&(_, value)| value)
    }

    /// The `(time, value)` pairs, of which a flat curve has none.
    pub fn knots(&self) -> &[(f64, f64)] {
        &self.knots
    }

    /// The curve's one value, if it never changes.
    pub(crate) fn flat(&self) -> Option<f64> {
        self.knots.iter().all(|&(_, value)| value == self.beyond).then_some(self.beyond)
    }

    /// The times at which the value changes.
    pub(crate) fn changes(&self) -> impl Iterator<Item = f64> {
        self.knots.windows(2).map(|pair| pair[0].0)
    }

    /// The integral of the curve from today to `time`.
    pub(crate) fn integral(&self, time: f64) -> f64 {
        let (mut sum, mut from) = (0.0, 0.0);
        for &(until, value) in &self.knots {
            let until = until.max(0.0).min(time);
            sum += value * (until - from);
            from = until;
        }
        sum + self.beyond * (time - from)
    }

    /// The curve whose time runs back from `end`, with a knot at each of `times` before that too.
    pub(crate) fn reversed(&self, end: f64, times: &[f64]) -> Self {
        let mut cuts: Vec<f64> = self
            .changes()
            .chain(times.iter().copied())
            .filter(|&time| 0.0 < time && time < end)
            .collect();
        cuts.extend([0.0, end]);
        cuts.sort_by(|a, b| b.total_cmp(a));
        let knots: Vec<_> = cuts
            .windows(2)
            .map(|pair| (end - pair[1], self.at(pair[0].midpoint(pair[1]))))
            .collect();
        Self { beyond: knots[knots.len() - 1].1, knots }
    }

    /// The curve moved in parallel by `shift`.
    pub(crate) fn shifted(&self, shift: f64) -> Self {
        let knots = self.knots.iter().map(|&(until, value)| (until, value + shift)).collect();
        Self { knots, beyond: self.beyond + shift }
    }
}

impl From<f64> for Curve {
    #[inline]
    fn from(value: f64) -> Self {
        Self { knots: Vec::new(), beyond: value }
    }
}

/// A curve as serde sees it: a number, or a list of pairs.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
enum Stored {
    Flat(f64),
    Piecewise(Vec<(f64, f64)>),
}

#[cfg(feature = "serde")]
impl From<Stored> for Curve {
    fn from(stored: Stored) -> Self {
        match stored {
            Stored::Flat(value) => value.into(),
            Stored::Piecewise(knots) => Self::piecewise(knots),
        }
    }
}

#[cfg(feature = "serde")]
impl From<Curve> for Stored {
    fn from(curve: Curve) -> Self {
        if curve.knots.is_empty() { Self::Flat(curve.beyond) } else { Self::Piecewise(curve.knots) }
    }
}
