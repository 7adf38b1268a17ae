//! Many strikes of one expiry, each at a vol of its own.
//!
//! The price is a smooth function of the strike and the vol, but for a few kinks. So the rows are
//! covered by rectangles, each with the polynomial through the prices at its Chebyshev points
//! (Trefethen 2013). The error is the size of the last coefficients, plus the prices' own times the
//! Lebesgue constant. A rectangle that misses the tolerance is halved, and at last left to be priced
//! row by row.

use std::f64::consts::PI;

use super::worker::{Worker, pending};
use crate::contract::{Exercise, Payoff};
use crate::error::Outcome;
use crate::refine::Settings;
use crate::request::Request;
use crate::valuation::Valuation;

/// The Chebyshev points in the strike and in the vol, and a bound on their Lebesgue constant.
const POINTS: [usize; 2] = [9, 5];
const LEBESGUE: f64 = 4.1;
/// The share of the tolerance that the prices at those points are found to. A larger one leaves noise
/// in the coefficients, and so halves more rectangles.
const SHARE: f64 = 1.0 / 16.0;
/// Below this share of the spot, they might be out of reach.
const FINEST: f64 = 1e-9;
/// The factor on the last two coefficients. Across a kink they are about a third of the error.
const SAFETY: f64 = 3.0;
/// The fewest rows that repay a rectangle's solves.
const LEAST_ROWS: usize = 512;

/// The outcome of each row that interpolation serves. The others are left pending.
pub(super) fn interpolate(
    request: &Request,
    smile: &[(f64, f64)],
    settings: Settings,
) -> Vec<Outcome> {
    let (mut served, tolerance) = (pending(smile.len()), request.tolerance());
    if settings.wanted.has_greeks() || SHARE * tolerance < FINEST * request.market.spot {
        return served;
    }
    let tight = request.clone().with_tolerance(SHARE * tolerance);
    let is_sound =
        |&row: &usize| <[f64; 2]>::from(smile[row]).iter().all(|it| it.is_normal() && *it > 0.0);
    let sound = (0..smile.len()).filter(is_sound).collect();
    let mut open = Vec::from_iter(Rectangle::around(sound, smile));
    while !open.is_empty() {
        let points: Vec<_> = open.iter().flat_map(Rectangle::points).collect();
        let price = async |worker: &Worker, point: &_| worker.price(&tight.on_smile(*point)).await;
        let mut prices = Worker::run_all(settings, &points, price).into_iter();
        for rectangle in std::mem::take(&mut open) {
            let own: Vec<_> = prices.by_ref().take(rectangle.counts.iter().product()).collect();
            let Ok(own) = own.into_iter().collect::<Result<Vec<_>, _>>() else { continue };
            let series = Series::through(&own, rectangle.counts);
            let ([by_strike, by_vol], errors) = (series.tails(), own.iter().map(|it| it.error));
            let error = SAFETY * (by_strike + by_vol) + LEBESGUE * errors.fold(0.0, f64::max);
            if error > tolerance {
                open.extend(rectangle.halves(usize::from(by_vol > by_strike), smile));
                continue;
            }
            let work =
                own.iter().map(|it| it.work).sum::<u64>().div_ceil(rectangle.rows.len() as u64);
            for &row in &rectangle.rows {
                let price = series.at(rectangle.coordinates(smile[row].into()));
                let price = price.max(floor(request, smile[row].0));
                served[row] = Ok(Valuation { price, error, greeks: None, work });
            }
        }
    }
    served
}

/// What an interpolated price must not fall below.
fn floor(Request { contract, market, .. }: &Request, strike: f64) -> f64 {
    let is_exercisable = contract.exercise == Exercise::American
        && contract.exercise_from <= 0.0
        && contract.payoff == Payoff::Vanilla
        && contract.barrier.is_none();
    let paid = contract.option_type.sign() * (market.spot - strike);
    if is_exercisable { paid.max(0.0) } else { 0.0 }
}

/// Some rows, and the range of their strikes and of their vols.
struct Rectangle {
    rows: Vec<usize>,
    middle: [f64; 2],
    radius: [f64; 2],
    /// The Chebyshev points along each side: one, if it has no length.
    counts: [usize; 2],
}

impl Rectangle {
    fn around(rows: Vec<usize>, smile: &[(f64, f64)]) -> Option<Self> {
        let (mut low, mut high) = ([f64::INFINITY; 2], [0.0_f64; 2]);
        for point in rows.iter().map(|&row| <[f64; 2]>::from(smile[row])) {
            low = [0, 1].map(|axis| low[axis].min(point[axis]));
            high = [0, 1].map(|axis| high[axis].max(point[axis]));
        }
        let middle = [0, 1].map(|axis| low[axis].midpoint(high[axis]));
        let radius = [0, 1].map(|axis| 0.5 * (high[axis] - low[axis]));
        let counts = [0, 1].map(|axis| if radius[axis] > 0.0 { POINTS[axis] } else { 1 });
        (rows.len() >= LEAST_ROWS).then_some(Self { rows, middle, radius, counts })
    }

    /// Every vol of the first strike comes first.
    fn points(&self) -> impl Iterator<Item = [f64; 2]> {
        let along = move |axis: usize| {
            let count = self.counts[axis];
            (0..count).map(move |at| self.middle[axis] + self.radius[axis] * chebyshev(at, count))
        };
        along(0).flat_map(move |strike| along(1).map(move |vol| [strike, vol]))
    }

    /// Each runs from -1 to 1.
    fn coordinates(&self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| {
            (point[axis] - self.middle[axis]) / self.radius[axis].max(f64::MIN_POSITIVE)
        })
    }

    fn halves(&self, axis: usize, smile: &[(f64, f64)]) -> impl Iterator<Item = Self> {
        let is_lower = |&&row: &&usize| <[f64; 2]>::from(smile[row])[axis] < self.middle[axis];
        let halves: [Vec<usize>; 2] = self.rows.iter().partition(is_lower).into();
        let is_smaller = |rows: &Vec<usize>| rows.len() < self.rows.len();
        halves.into_iter().filter(is_smaller).filter_map(|rows| Self::around(rows, smile))
    }
}

/// `cos(pi index / (count - 1))`: one of so many Chebyshev points, or a polynomial's value at one.
fn chebyshev(index: usize, count: usize) -> f64 {
    (PI * index as f64 / (count - 1).max(1) as f64).cos()
}

/// The coefficients of a Chebyshev series in two variables.
struct Series([[f64; POINTS[1]]; POINTS[0]]);

impl Series {
    /// The discrete cosine transform of the prices at a rectangle's points.
    fn through(prices: &[Valuation], counts: [usize; 2]) -> Self {
        let [by_strike, by_vol] = counts.map(|count| {
            let halved = |index: usize| if index == 0 || index + 1 == count { 0.5 } else { 1.0 };
            let scale = if count == 1 { 4.0 } else { 2.0 / (count - 1) as f64 };
            let weight =
                |degree, at| scale * halved(degree) * halved(at) * chebyshev(degree * at, count);
            Vec::from_iter(
                (0..count).map(|degree| Vec::from_iter((0..count).map(|at| weight(degree, at)))),
            )
        });
        let mut coefficients = [[0.0; POINTS[1]]; POINTS[0]];
        for (line, by_strike) in coefficients.iter_mut().zip(&by_strike) {
            for (coefficient, by_vol) in line.iter_mut().zip(&by_vol) {
                let weights = by_strike.iter().flat_map(|a| by_vol.iter().map(move |b| a * b));
                *coefficient = weights.zip(prices).map(|(weight, it)| weight * it.price).sum();
            }
        }
        Self(coefficients)
    }

    /// The sizes of the terms of the two highest degrees: in the strike, and in the vol.
    fn tails(&self) -> [f64; 2] {
        let by_strike = self.0[POINTS[0] - 2..].iter().flatten();
        let by_vol = self.0.iter().flat_map(|line| &line[POINTS[1] - 2..]);
        [by_strike.map(|it| it.abs()).sum(), by_vol.map(|it| it.abs()).sum()]
    }

    fn at(&self, [strike, vol]: [f64; 2]) -> f64 {
        clenshaw(self.0.map(|line| clenshaw(line, vol)), strike)
    }
}

/// The sum of a Chebyshev series.
#[inline(always)]
fn clenshaw<const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    let step = |(last, before): (f64, f64), term: &f64| (term - before + 2.0 * x * last, last);
    let (last, before) = coefficients[1..].iter().rev().fold((0.0, 0.0), step);
    coefficients[0] - before + x * last
}
