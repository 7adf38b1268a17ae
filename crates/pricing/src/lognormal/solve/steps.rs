//! Periods as a problem for the march: Crank-Nicolson, with affine far fields and an affine obstacle.
//!
//! The same code states the steps for one contract and for a pack of them.

use thetagrid_grid::{Stencil, StepRow, ThetaScheme};
use thetagrid_solvers::batch::Obstacle;

use super::pack::Pack;
use super::period::{Carried, Period, Sweep};
use crate::lognormal::layout::outlook::{ABOVE, BELOW};
use crate::march::Problem;

/// Stands in for zero, so that a decaying tail never reaches the subnormal numbers, on which some
/// processors are a hundred times slower.
pub(crate) const VANISHING: f64 = 1e-150;

/// The equations of one step.
pub(crate) struct Step<T> {
    /// The two sides' rows, as bands: the kernel reads them where they lie.
    pub(crate) implicit: [T; 3],
    pub(crate) explicit: [T; 3],
    /// As in [`Period::edges`].
    pub(crate) edges: [T; 3],
    pub(crate) obstacle: Obstacle<T>,
    /// Whether any lane has an obstacle.
    pub(crate) constrained: bool,
    pub(crate) sweep: Sweep,
}

/// `exp(rate * tau)` along steps whose length is linear in their number.
struct Growth<T> {
    factor: T,
    /// The next step's relative change in `factor`, and that of one plus this change. Holding them
    /// apart from the 1 keeps rounding from piling up over thousands of steps.
    change: T,
    acceleration: T,
}

impl<T: Pack> Growth<T> {
    #[inline(always)]
    fn new(rate: T, step: T, increase: T) -> Self {
        Self {
            factor: T::from(1.0),
            change: (rate * step).exp_m1(),
            acceleration: (rate * increase).exp_m1(),
        }
    }

    #[inline(always)]
    fn advance(&mut self) -> T {
        self.factor = self.factor + self.factor * self.change;
        self.change = self.change + (self.acceleration + self.change * self.acceleration);
        self.factor
    }
}

/// Periods that can share a batch, one to a lane. Lanes beyond the last period repeat it, and a lane
/// whose period has ended runs on unheeded.
pub(crate) struct Periods<'a, T> {
    periods: &'a mut [Period],
    /// The fewest and the most steps of any period.
    step_counts: [usize; 2],
    damped: bool,
    mass: Stencil<T>,
    operator: Stencil<T>,
    step_length: T,
    step_increase: T,
    growth: [Growth<T>; 3],
    edges: [Carried<T>; 3],
    obstacle: Carried<T>,
    obstacle_exponential: T,
    grace: T,
    /// The ratios of `exp(y)` at the last two nodes to that at the first.
    top_ratios: [T; 2],
    fed: bool,
    watched: bool,
    step: Step<T>,
}

impl<'a, T: Pack> Periods<'a, T> {
    #[inline(always)]
    pub(crate) fn new(periods: &'a mut [Period]) -> Self {
        macro_rules! pack {
            ($($field:tt)*) => { T::from_fn(#[inline(always)] |lane| periods[lane.min(periods.len() - 1)].$($field)*) };
        }
        macro_rules! pack_all {
            ($kind:ident { $($part:ident),* } = $field:ident $([$index:literal])?) => {{
                macro_rules! part { ($name:ident) => { pack!($field $([$index])?.$name) }; }
                $kind { $($part: part!($part)),* }
            }};
        }
        let (step_length, step_increase) = (pack!(step_lengths.0), pack!(step_lengths.1));
        let (ratio, whole, zero) = (pack!(ratios[0]), pack!(ratios[1]), T::from(0.0));
        let mass = pack_all!(Stencil { lower, centre, upper } = mass);
        let (shape, step_counts) =
            (periods[0].shape, periods.iter().map(|period| period.shape.steps));
        let (zeros, obstacle) = ([zero; 3], Obstacle { constant: zero, first: zero, ratio });
        Self {
            step_counts: [step_counts.clone().min().unwrap_or(0), step_counts.max().unwrap_or(0)],
            damped: shape.damped,
            mass,
            operator: pack_all!(Stencil { lower, centre, upper } = operator),
            step_length,
            step_increase,
            growth: [
                Growth::new(pack!(growth[0]), step_length, step_increase),
                Growth::new(pack!(growth[1]), step_length, step_increase),
                Growth::new(pack!(growth[2]), step_length, step_increase),
            ],
            edges: [
                pack_all!(Carried { fixed, constant, exponential } = edges[0]),
                pack_all!(Carried { fixed, constant, exponential } = edges[1]),
                pack_all!(Carried { fixed, constant, exponential } = edges[2]),
            ],
            obstacle: pack_all!(Carried { fixed, constant, exponential } = obstacle),
            obstacle_exponential: pack!(obstacle_exponential),
            grace: pack!(grace),
            top_ratios: [whole / ratio, whole],
            fed: periods.iter().any(|period| !period.feed.is_empty()),
            watched: periods.iter().any(|period| period.watch.is_some()),
            step: Step {
                implicit: zeros,
                explicit: zeros,
                edges: zeros,
                obstacle,
                constrained: periods.iter().any(|period| period.obstacle.fixed.is_finite()),
                sweep: shape.sweep,
            },
            periods,
        }
    }

    #[cold]
    fn feed(&mut self, index: usize) {
        for (edge, side) in [(0, BELOW), (2, ABOVE)] {
            let fed = |lane: usize| Some(self.periods.get(lane)?.feed.get(index)?[side]);
            self.step.edges[edge] =
                self.step.edges[edge] + T::from_fn(|lane| fed(lane).unwrap_or(0.0));
        }
    }

    /// Shows each period that is watched its values, and gives each that has ended its results.
    #[inline(never)]
    fn report(&mut self, steps_taken: usize, values: &[T]) {
        for (lane, period) in self.periods.iter_mut().enumerate() {
            let column = values.iter().map(|value| value.lane(lane));
            if let Some(watch) = period.watch.as_mut().filter(|_| steps_taken <= period.shape.steps)
            {
                watch.record(column.clone());
            }
            if steps_taken == period.shape.steps {
                period.values.iter_mut().zip(column).for_each(|(slot, value)| *slot = value);
                period.growth = [0, 1, 2].map(|index| self.growth[index].factor.lane(lane));
            }
        }
    }
}

impl<T: Pack> Problem for Periods<'_, T> {
    type Value = T;
    type Step = Step<T>;

    fn step_count(&self) -> usize {
        self.step_counts[1]
    }

    #[inline(always)]
    fn step(&mut self, index: usize) -> &Step<T> {
        let damping = self.damped && index < 2;
        let scheme =
            if damping { ThetaScheme::IMPLICIT_EULER } else { ThetaScheme::CRANK_NICOLSON };
        let StepRow { implicit, explicit } = scheme.row(self.mass, self.operator, self.step_length);
        self.step.implicit = [implicit.lower, implicit.centre, implicit.upper];
        self.step.explicit = [explicit.lower, explicit.centre, explicit.upper];
        self.step_length = self.step_length + self.step_increase;

        let [constant, exponential, frame] = &mut self.growth;
        let (discount, carry, motion) =
            (constant.advance(), exponential.advance(), frame.advance());
        let constant = self.obstacle.fixed + self.obstacle.constant * discount;
        let first = self.obstacle_exponential * motion + self.obstacle.exponential * carry;
        macro_rules! edge {
            ($index:literal, $bound:expr) => {{
                let edge = &self.edges[$index];
                let carried = edge.fixed + edge.constant * discount + edge.exponential * carry;
                carried.max((constant + $bound).max(T::from(VANISHING)))
            }};
        }
        self.step.edges = [
            edge!(0, first),
            edge!(1, first * self.top_ratios[0]),
            edge!(2, first * self.top_ratios[1]),
        ];
        let in_grace = (self.grace - T::from(index as f64)).max(T::from(0.0));
        self.step.obstacle.constant = constant - in_grace * T::from(1e300);
        self.step.obstacle.first = first;
        if self.fed {
            self.feed(index);
        }
        &self.step
    }

    #[inline(always)]
    fn observe(&mut self, index: usize, values: &[T]) {
        if self.watched || index + 1 >= self.step_counts[0] {
            self.report(index + 1, values);
        }
    }
}
