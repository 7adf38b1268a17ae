//! Piecewise-constant term structures of rate, yield and vol.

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
