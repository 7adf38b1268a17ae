//! Local vol: `dS / S = (r - q) dt + sigma(S, t) dW` (Dupire 1994).

use std::fmt;
use std::sync::Arc;

use super::formula::{self, Evaluator, Formula};
use super::table::Table;
use crate::error::{PricingError, spelt};

/// The steps in which a tail is walked, and the times at which the vol is looked at on the way.
const WALK_STEPS: usize = 8;
const WALK_TIMES: usize = 3;
/// A mean vol is at least this, so that a vol which vanishes at the spot is not taken to vanish
/// everywhere.
const LEAST_MEAN_VOL: f64 = 1e-3;

/// A vol that depends on the spot and on the time, in years from today.
///
/// ```
/// use thetagrid_pricing::{Contract, LocalVol, Market, Pricer, Request};
///
/// let cev = LocalVol::formula("0.2 * (s / 100)^-0.5")?;
/// assert_eq!(cev.at(25.0, 0.0), 0.4);
/// let request = Request::new(Contract::put(90.0, 1.0), Market::new(100.0).with_local_vol(cev));
/// assert!((Pricer::new().price(&request)?.price - 3.77).abs() < 0.01);
/// # Ok::<(), thetagrid_pricing::PricingError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Deserialize), serde(try_from = "Stored"))]
pub struct LocalVol {
    source: Source,
    /// What a bump has added everywhere.
    shift: f64,
    /// The time from which it is read backwards, for Dupire's forward equation.
    reversed_from: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
enum Source {
    Formula(Arc<Formula>),
    Table(Arc<Table>),
    Function(Function),
}

/// A market stays as safe to share, and to unwind past, as its plain numbers are.
type Closure = std::panic::AssertUnwindSafe<Box<dyn Fn(f64, f64) -> f64 + Send + Sync>>;

#[derive(Clone)]
struct Function(Arc<Closure>);

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("|spot, time| ..")
    }
}

impl LocalVol {
    fn new(source: Source) -> Self {
        Self { source, shift: 0.0, reversed_from: None }
    }

    /// A formula in `s`, the spot, and `t`. It has `+ - * / ^`, brackets, `exp`, `log`, `sqrt`,
    /// `tanh`, `abs`, `min` and `max`, with MATLAB's precedence.
    ///
    /// # Errors
    /// If it is malformed, or has over 1,000 characters or over 32 brackets within each other.
    pub fn formula(text: &str) -> Result<Self, PricingError> {
        Ok(Self::new(Source::Formula(Arc::new(formula::parse(text)?))))
    }

    /// A table with a row of `vols` for each time, and a column for each spot. As in a
    /// [`Curve`](crate::Curve), a row holds up to its time and the last one beyond. Between two spots
    /// the vol is linear in the log of the spot, and beyond them it is flat.
    ///
    /// # Errors
    /// If the spots or the times do not rise, a row has the wrong length, or a vol is no vol.
    pub fn table(
        spots: &[f64],
        times: &[f64],
        vols: &[impl AsRef<[f64]>],
    ) -> Result<Self, PricingError> {
        Ok(Self::new(Source::Table(Arc::new(Table::new(spots, times, vols)?))))
    }

    /// A function of the spot and the time. It is called for every node and step, so a formula is
    /// quicker. It should be continuous in time: a table can have steps.
    pub fn from_fn(vol: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::new(Source::Function(Function(Arc::new(std::panic::AssertUnwindSafe(Box::new(vol))))))
    }

    /// The vol at a spot and a time.
    pub fn at(&self, spot: f64, time: f64) -> f64 {
        self.shift
            + match (&self.source, self.own_time(time)) {
                (Source::Formula(formula), time) => formula.at(spot, time),
                (Source::Table(table), time) => table.at(spot, table.row(time)),
                (Source::Function(function), time) => (function.0.0)(spot, time),
            }
    }

    fn own_time(&self, time: f64) -> f64 {
        self.reversed_from.map_or(time, |end| end - time)
    }

    pub(crate) fn is_table(&self) -> bool {
        matches!(self.source, Source::Table(_))
    }

    pub(crate) fn raised(&self, shift: f64) -> Self {
        Self { shift: self.shift + shift, ..self.clone() }
    }

    /// The vol whose time runs back from `end`.
    pub(crate) fn reversed(&self, end: f64) -> Self {
        Self { reversed_from: Some(end), ..self.clone() }
    }

    /// The times at which it jumps.
    pub(super) fn changes(&self) -> impl Iterator<Item = f64> {
        let times = if let Source::Table(table) = &self.source { table.changes() } else { &[] };
        times.iter().map(|&time| self.own_time(time))
    }

    /// The root of the mean variance at `spot`, by Simpson's rule on the inside of the interval.
    pub(super) fn mean_vol(&self, spot: f64, [start, end]: [f64; 2]) -> f64 {
        let variance = |(share, weight): (f64, f64)| {
            weight * self.at(spot, start + share * (end - start)).powi(2)
        };
        let mean: f64 = [(1e-6, 1.0 / 6.0), (0.5, 4.0 / 6.0), (1.0 - 1e-6, 1.0 / 6.0)]
            .map(variance)
            .iter()
            .sum();
        if mean.is_finite() { mean.sqrt().max(LEAST_MEAN_VOL) } else { LEAST_MEAN_VOL }
    }

    /// How far the log of the spot can go from `spot` in `direction` over `times`, the ends of the
    /// intervals, but for a share `exp(-rarity)` of the paths.
    ///
    /// In Lamperti's coordinate, the integral of `dy / sigma`, the noise is Gaussian. So this walks
    /// that many deviations, each at the vol that it finds. A martingale cannot rise by more than
    /// `rarity`, and after such a fall nothing is left.
    pub(super) fn tail_bound(&self, spot: f64, direction: f64, times: &[f64], rarity: f64) -> f64 {
        let samples = WALK_TIMES.div_ceil(times.len() - 1).max(2);
        let variance = |distance: f64| {
            let spot = spot * (direction * distance).exp();
            let highest = |pair: &[f64]| {
                let time = |sample: usize| {
                    pair[0]
                        + (pair[1] - pair[0]) * (sample as f64 + 1e-6)
                            / (samples as f64 - 1.0 + 2e-6)
                };
                let vol =
                    (0..samples).map(|sample| self.at(spot, time(sample))).fold(0.0, f64::max);
                vol * vol * (pair[1] - pair[0])
            };
            times.windows(2).map(highest).sum::<f64>()
        };
        let (deviations, mut distance) = ((2.0 * rarity).sqrt() / WALK_STEPS as f64, 0.0_f64);
        let stride =
            |variance: f64| deviations * variance.sqrt() + 0.5 * variance / WALK_STEPS as f64;
        let mut last_stride = stride(variance(0.0));
        for _ in 0..WALK_STEPS {
            last_stride = stride(variance((distance + 0.5 * last_stride).min(rarity)));
            distance = (distance + last_stride).min(rarity);
        }
        distance
    }
}

/// A local vol along one mesh, at one time after another.
#[derive(Clone, Debug)]
pub(crate) struct Sampler {
    vol: LocalVol,
    spots: Vec<f64>,
    evaluator: Evaluator,
    /// What the last sample's time stood for, unless the spots have moved since.
    sampled: Option<f64>,
}

impl Sampler {
    pub(crate) fn new(vol: LocalVol) -> Self {
        Self { vol, spots: Vec::new(), evaluator: Evaluator::default(), sampled: None }
    }

    pub(crate) fn move_to(&mut self, spots: impl Iterator<Item = f64>) {
        self.spots.clear();
        self.spots.extend(spots);
        self.sampled = None;
    }

    /// Brings `vols` up to `time`, and says whether they may have changed.
    #[inline(always)]
    pub(crate) fn sample(&mut self, time: f64, vols: &mut [f64]) -> Result<bool, PricingError> {
        let (vol, spots, time) = (&self.vol, &self.spots, self.vol.own_time(time));
        let key = match &vol.source {
            Source::Formula(formula) if !formula.has_time() => 0.0,
            Source::Table(table) => table.row(time) as f64,
            _ => time,
        };
        if self.sampled == Some(key) {
            return Ok(false);
        }
        let pairs = vols.iter_mut().zip(spots);
        match &vol.source {
            Source::Formula(formula) => {
                match self.evaluator.evaluate(formula, &self.spots, self.sampled.is_none(), time) {
                    &[everywhere] => vols.fill(everywhere),
                    values => vols.copy_from_slice(values),
                }
            }
            Source::Table(table) => {
                pairs.for_each(|(vol, &spot)| *vol = table.at(spot, key as usize))
            }
            Source::Function(function) => {
                pairs.for_each(|(vol, &spot)| *vol = (function.0.0)(spot, time))
            }
        }
        self.sampled = Some(key);
        let is_vol = |vol: f64| (0.0..1e100).contains(&vol);
        if !vols.iter().fold(true, |all, &vol| all & is_vol(vol)) {
            let faults = self.spots.iter().zip(&*vols).filter(|(_, vol)| !is_vol(**vol));
            // The one nearest the middle of the mesh is the likeliest to be met.
            let middle = self.spots[self.spots.len() / 2];
            let nearest = faults
                .min_by(|a, b| (a.0 / middle).ln().abs().total_cmp(&(b.0 / middle).ln().abs()));
            return Err(
                nearest.map_or(PricingError::Overflow, |(&spot, &vol)| no_vol(vol, spot, time))
            );
        }
        if self.vol.shift != 0.0 {
            vols.iter_mut().for_each(|vol| *vol += self.vol.shift);
        }
        Ok(true)
    }
}

pub(super) fn no_vol(vol: f64, spot: f64, time: f64) -> PricingError {
    let [vol, spot, time] =
        [vol, spot, time].map(|number| spelt(format!("{number:.3e}").parse().unwrap_or(number)));
    let remedy =
        "it must be zero or a positive number wherever the spot can go; bound it with max and min";
    PricingError::invalid("local_vol", format_args!("{vol} at s = {spot} and t = {time}"), remedy)
}

/// A local vol as serde sees it. A function cannot be stored.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
enum Stored {
    Formula(String),
    Table { spots: Vec<f64>, times: Vec<f64>, vols: Vec<Vec<f64>> },
}

#[cfg(feature = "serde")]
impl TryFrom<Stored> for LocalVol {
    type Error = PricingError;

    fn try_from(stored: Stored) -> Result<Self, PricingError> {
        match stored {
            Stored::Formula(text) => Self::formula(&text),
            Stored::Table { spots, times, vols } => Self::table(&spots, &times, &vols),
        }
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for LocalVol {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = match &self.source {
            Source::Formula(formula) => Stored::Formula(formula.text.clone()),
            Source::Table(it) => Stored::Table {
                spots: it.spots.clone(),
                times: it.times.clone(),
                vols: it.vols.clone(),
            },
            Source::Function(_) => {
                return Err(serde::ser::Error::custom(
                    "a local vol that is a function cannot be stored; give a formula or a table",
                ));
            }
        };
        stored.serialize(serializer)
    }
}
