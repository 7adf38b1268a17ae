//! The steps of a stage: Crank-Nicolson, with affine far fields and an affine obstacle.
//!
//! The same code states the steps for one contract and for a pack of them.

use thetagrid_grid::{Stencil, StepRow, ThetaScheme};
use thetagrid_solvers::batch::Obstacle;

use super::plan::Elimination;
use super::problem::{Carried, StageProblem};
use crate::claim::{ABOVE, BELOW};
use crate::march::{Pack, Problem};

/// The first steps of a damped stage are implicit Euler. They are so short that two would leave a
/// thousandth of the shortest wave, and that these add an error of only fourth order.
const DAMPED_STEPS: usize = 8;

/// The equations of one step.
pub(crate) struct Step<T> {
    /// The two sides' rows, as bands: the kernel reads them where they lie.
    pub(crate) implicit: [T; 3],
    pub(crate) explicit: [T; 3],
    /// As in [`StageProblem::edges`].
    pub(crate) edges: [T; 3],
    pub(crate) obstacle: Obstacle<T>,
    /// Whether any lane has an obstacle.
    pub(crate) constrained: bool,
    pub(crate) elimination: Elimination,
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

/// Problems that can share a batch, one to a lane. Lanes beyond the last problem repeat it, and a lane
/// whose problem has ended runs on unheeded.
pub(crate) struct Steps<'a, T> {
    problems: &'a mut [Box<StageProblem>],
    /// The fewest and the most steps of any problem.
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
    exercise_delay: T,
    /// The ratios of `exp(y)` at the last two nodes to that at the first.
    top_ratios: [T; 2],
    has_boundary_values: bool,
    is_recorded: bool,
    step: Step<T>,
}

impl<'a, T: Pack> Steps<'a, T> {
    #[inline(always)]
    pub(crate) fn new(problems: &'a mut [Box<StageProblem>]) -> Self {
        macro_rules! pack {
            ($($field:tt)*) => { T::from_fn(#[inline(always)] |lane| problems[lane.min(problems.len() - 1)].$($field)*) };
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
        let (first, step_counts) = (&problems[0], problems.iter().map(|problem| problem.steps));
        let (zeros, obstacle) =
            ([zero; 3], Obstacle { constant: T::from(f64::NEG_INFINITY), first: zero, ratio });
        Self {
            step_counts: [step_counts.clone().min().unwrap_or(0), step_counts.max().unwrap_or(0)],
            damped: first.damped,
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
            exercise_delay: pack!(exercise_delay),
            top_ratios: [whole / ratio, whole],
            has_boundary_values: problems.iter().any(|problem| !problem.boundary_values.is_empty()),
            is_recorded: problems.iter().any(|problem| problem.record.is_some()),
            step: Step {
                implicit: zeros,
                explicit: zeros,
                edges: zeros,
                obstacle,
                constrained: problems.iter().any(|problem| problem.obstacle.fixed.is_finite()),
                elimination: first.elimination,
            },
            problems,
        }
    }

    #[cold]
    fn add_boundary_values(&mut self, index: usize) {
        for (edge, side) in [(0, BELOW), (2, ABOVE)] {
            let given =
                |lane: usize| Some(self.problems.get(lane)?.boundary_values.get(index)?[side]);
            self.step.edges[edge] =
                self.step.edges[edge] + T::from_fn(|lane| given(lane).unwrap_or(0.0));
        }
    }

    /// Shows each problem that is recorded its values, and gives each that has ended its results.
    #[inline(never)]
    fn report(&mut self, steps_taken: usize, values: &[T]) {
        for (lane, problem) in self.problems.iter_mut().enumerate() {
            if let Some(record) = problem.record.as_mut().filter(|_| steps_taken <= problem.steps) {
                record.enter(|node| values[node].lane(lane));
            }
            if steps_taken == problem.steps {
                problem
                    .values
                    .iter_mut()
                    .zip(values)
                    .for_each(|(slot, value)| *slot = value.lane(lane));
                problem.growth = [0, 1, 2].map(|index| self.growth[index].factor.lane(lane));
            }
        }
    }
}

impl<T: Pack> Problem for Steps<'_, T> {
    type Value = T;
    type Step = Step<T>;

    fn step_count(&self) -> usize {
        self.step_counts[1]
    }

    #[inline(always)]
    fn step(&mut self, index: usize) -> &Step<T> {
        let damping = self.damped && index < DAMPED_STEPS;
        let scheme =
            if damping { ThetaScheme::IMPLICIT_EULER } else { ThetaScheme::CRANK_NICOLSON };
        let StepRow { implicit, explicit } = scheme.row(self.mass, self.operator, self.step_length);
        self.step.implicit = [implicit.lower, implicit.centre, implicit.upper];
        self.step.explicit = [explicit.lower, explicit.centre, explicit.upper];
        self.step_length = self.step_length + self.step_increase;

        let [constant, exponential, frame] = &mut self.growth;
        let (discount, decay, motion) =
            (constant.advance(), exponential.advance(), frame.advance());
        for (value, edge) in self.step.edges.iter_mut().zip(&self.edges) {
            let carried = edge.fixed + edge.constant * discount + edge.exponential * decay;
            *value = carried.max(T::from(T::VANISHING));
        }
        if self.step.constrained {
            let constant = self.obstacle.fixed + self.obstacle.constant * discount;
            let first = self.obstacle_exponential * motion + self.obstacle.exponential * decay;
            let ([lower, inner, outer], ratios) = (&mut self.step.edges, &self.top_ratios);
            *lower = lower.max(constant + first);
            *inner = inner.max(constant + first * ratios[0]);
            *outer = outer.max(constant + first * ratios[1]);
            let delayed = (self.exercise_delay - T::from(index as f64)).max(T::from(0.0));
            self.step.obstacle.constant = constant - delayed * T::from(1e300);
            self.step.obstacle.first = first;
        }
        if self.has_boundary_values {
            self.add_boundary_values(index);
        }
        &self.step
    }

    #[inline(always)]
    fn observe(&mut self, index: usize, values: &[T]) {
        if self.is_recorded || index + 1 >= self.step_counts[0] {
            self.report(index + 1, values);
        }
    }
}
