//! A stage at one refinement, as a problem for the march: `mass . u_tau = operator . u`, stepped by
//! Crank-Nicolson, with affine far fields and an affine obstacle.
//!
//! The same code states the steps for one contract and for a pack of them.

use thetagrid_grid::{Compact, Stencil, StepRow, ThetaScheme};

use super::affine::Affine;
use super::outlook::{ABOVE, BELOW};
use super::pack::Pack;
use super::watch::Watch;
use crate::march::Problem;

/// What periods must have in common to share a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Shape {
    pub(super) cells: usize,
    pub(super) steps: usize,
    pub(super) closed: bool,
    pub(super) damped: bool,
}

/// A value at one node: a part that stays, and the two parts of an [`Affine`] that the equation
/// carries along.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Carried<T = f64> {
    pub(super) fixed: T,
    pub(super) constant: T,
    pub(super) exponential: T,
}

impl Carried {
    /// `far` at a node where `exp(y)` is `x`.
    pub(super) fn far(far: Affine, x: f64) -> Self {
        Self { fixed: 0.0, constant: far.constant, exponential: far.exponential * x }
    }

    pub(super) fn fixed(value: f64) -> Self {
        Self { fixed: value, ..Self::default() }
    }
}

/// One contract's period.
#[derive(Clone, Debug)]
pub(super) struct Period {
    pub(super) stencils: Compact,
    /// The first step's length, and each step's increase.
    pub(super) steps: (f64, f64),
    /// The rates of growth, along a node, of a carried constant, of a carried exponential, and of
    /// `exp(y)` itself.
    pub(super) growth: [f64; 3],
    /// The lower edge, the node below the upper edge, and the upper edge.
    pub(super) edges: [Carried; 3],
    /// The obstacle at the lower edge. Its fixed part is minus infinity if there is none.
    pub(super) obstacle: Carried,
    /// The part of the obstacle that is a multiple of `exp(y)`, at the lower edge.
    pub(super) obstacle_exponential: f64,
    /// The ratio of `exp(y)` across one cell, and across the whole mesh.
    pub(super) ratios: [f64; 2],
    /// For a knock-in: what to add to the two edges after each step.
    pub(super) feed: Vec<[f64; 2]>,
    pub(super) watch: Option<Box<Watch>>,
}

/// The equations of one step.
pub(super) struct Step<T> {
    pub(super) row: StepRow<T>,
    /// As in [`Period::edges`].
    pub(super) edges: [T; 3],
    /// The obstacle is `constant + first * ratio^node`.
    pub(super) constant: T,
    pub(super) first: T,
    pub(super) ratio: T,
    pub(super) constrained: bool,
    pub(super) closed: bool,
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

/// Periods of one shape, one to a lane. Lanes beyond the last period repeat it.
pub(super) struct Periods<'a, T> {
    shape: Shape,
    periods: &'a mut [Period],
    mass: Stencil<T>,
    operator: Stencil<T>,
    step_length: T,
    step_increase: T,
    growth: [Growth<T>; 3],
    edges: [Carried<T>; 3],
    obstacle: Carried<T>,
    obstacle_exponential: T,
    /// The ratios of `exp(y)` at the last two nodes to that at the first.
    top_ratios: [T; 2],
    fed: bool,
    watched: bool,
    step: Step<T>,
}

impl<'a, T: Pack> Periods<'a, T> {
    #[inline(always)]
    pub(super) fn new(shape: Shape, periods: &'a mut [Period]) -> Self {
        macro_rules! pack {
            ($($field:tt)*) => { T::from_fn(|lane| periods[lane.min(periods.len() - 1)].$($field)*) };
        }
        macro_rules! stencil {
            ($side:ident) => {
                Stencil::new(
                    pack!(stencils.$side.lower),
                    pack!(stencils.$side.centre),
                    pack!(stencils.$side.upper),
                )
            };
        }
        macro_rules! carried {
            ($($field:tt)*) => {
                Carried { fixed: pack!($($field)*.fixed), constant: pack!($($field)*.constant), exponential: pack!($($field)*.exponential) }
            };
        }
        let (step_length, step_increase) = (pack!(steps.0), pack!(steps.1));
        let (ratio, whole) = (pack!(ratios[0]), pack!(ratios[1]));
        let mass = stencil!(mass);
        Self {
            shape,
            mass,
            operator: stencil!(operator),
            step_length,
            step_increase,
            growth: [
                Growth::new(pack!(growth[0]), step_length, step_increase),
                Growth::new(pack!(growth[1]), step_length, step_increase),
                Growth::new(pack!(growth[2]), step_length, step_increase),
            ],
            edges: [carried!(edges[0]), carried!(edges[1]), carried!(edges[2])],
            obstacle: carried!(obstacle),
            obstacle_exponential: pack!(obstacle_exponential),
            top_ratios: [whole / ratio, whole],
            fed: periods.iter().any(|period| !period.feed.is_empty()),
            watched: periods.iter().any(|period| period.watch.is_some()),
            step: Step {
                row: StepRow { implicit: mass, explicit: mass },
                edges: [ratio; 3],
                constant: ratio,
                first: ratio,
                ratio,
                constrained: periods.iter().any(|period| period.obstacle.fixed.is_finite()),
                closed: shape.closed,
            },
            periods,
        }
    }
}

impl<T: Pack> Problem for Periods<'_, T> {
    type Value = T;
    type Step = Step<T>;

    fn step_count(&self) -> usize {
        self.shape.steps
    }

    #[inline(always)]
    fn step(&mut self, index: usize) -> &Step<T> {
        let damping = self.shape.damped && index < 2;
        let scheme =
            if damping { ThetaScheme::IMPLICIT_EULER } else { ThetaScheme::CRANK_NICOLSON };
        self.step.row = scheme.row(self.mass, self.operator, self.step_length);
        self.step_length = self.step_length + self.step_increase;

        let [constant, exponential, frame] = &mut self.growth;
        let (discount, carry, motion) =
            (constant.advance(), exponential.advance(), frame.advance());
        let constant = self.obstacle.fixed + self.obstacle.constant * discount;
        let first = self.obstacle_exponential * motion + self.obstacle.exponential * carry;
        let bounds = [first, first * self.top_ratios[0], first * self.top_ratios[1]];
        for ((value, edge), bound) in self.step.edges.iter_mut().zip(&self.edges).zip(bounds) {
            let carried = edge.fixed + edge.constant * discount + edge.exponential * carry;
            *value = carried.max((constant + bound).max(T::from(VANISHING)));
        }
        (self.step.constant, self.step.first) = (constant, first);
        if self.fed {
            let periods = &*self.periods;
            for (edge, side) in [(0, BELOW), (2, ABOVE)] {
                let feed =
                    |lane| periods.get(lane).and_then(|period: &Period| period.feed.get(index));
                self.step.edges[edge] = self.step.edges[edge]
                    + T::from_fn(|lane| feed(lane).map_or(0.0, |feed| feed[side]));
            }
        }
        &self.step
    }

    #[inline(always)]
    fn observe(&mut self, _: usize, values: &[T]) {
        if self.watched {
            for (lane, period) in self.periods.iter_mut().enumerate() {
                if let Some(watch) = &mut period.watch {
                    watch.record(values.iter().map(|value| value.lane(lane)));
                }
            }
        }
    }
}

/// Stands in for zero, so that a decaying tail never reaches the subnormal numbers, on which some
/// processors are a hundred times slower.
pub(super) const VANISHING: f64 = 1e-150;
