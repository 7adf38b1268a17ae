//! Piecewise constant curves.

use thetagrid_pricing::Curve;

/// `(time, value)` pairs. Each value holds up to its time, and the last one beyond.
#[derive(Clone, Debug)]
pub struct Steps(pub Vec<(f64, f64)>);

/// One value at all times.
pub fn flat(value: f64) -> Steps {
    Steps(vec![(1.0, value)])
}

impl Steps {
    /// The value at `time`.
    pub fn at(&self, time: f64) -> f64 {
        self.0.iter().find(|knot| time <= knot.0).unwrap_or(&self.0[self.0.len() - 1]).1
    }

    /// The integral over time.
    pub fn integral(&self, from: f64, to: f64) -> f64 {
        let inner = self.0.iter().map(|knot| knot.0).filter(|&time| from < time && time < to);
        let cuts: Vec<f64> = [from].into_iter().chain(inner).chain([to]).collect();
        cuts.windows(2).map(|cut| self.at(0.5 * (cut[0] + cut[1])) * (cut[1] - cut[0])).sum()
    }

    /// The curve with each value changed.
    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().map(|&(time, value)| (time, change(value))).collect())
    }

    /// The curve of a function of both curves' values.
    pub(crate) fn zip(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let mut times: Vec<f64> = self.0.iter().chain(&other.0).map(|knot| knot.0).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        Self(times.into_iter().map(|time| (time, combine(self.at(time), other.at(time)))).collect())
    }

    pub(crate) fn curve(&self) -> Curve {
        match self.0[..] {
            [(_, value)] => value.into(),
            _ => Curve::piecewise(self.0.iter().copied()),
        }
    }
}
