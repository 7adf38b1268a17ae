//! The steps of a stage: Crank-Nicolson, with affine far fields and an affine obstacle.
//!
//! The same code states the steps for one contract and for a pack of them.

use thetagrid_grid::{StepRow, ThetaScheme};
use thetagrid_solvers::batch::Obstacle;

use super::plan::Elimination;
use super::problem::{StageProblem, Terms};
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
    /// As in [`Terms::edges`].
    pub(crate) edges: [T; 3],
    pub(crate) obstacle: Obstacle<T>,
    /// Whether any lane has an obstacle.
    pub(crate) constrained: bool,
    pub(crate) elimination: Elimination,
}

/// `exp(rate * tau)` along steps whose length is linear in their number.
#[derive(Default)]
struct Growth<T> {
    factor: T,
    /// The next step's relative change in `factor`, and that of one plus this change. Holding them
    /// apart from the 1 keeps rounding from piling up over thousands of steps.
    changes: [T; 2],
}

impl<T: Pack> Growth<T> {
    #[inline(always)]
    fn advance(&mut self) -> T {
        let [change, acceleration] = self.changes;
        self.factor = self.factor + self.factor * change;
        self.changes[0] = change + (acceleration + change * acceleration);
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
    /// With the length of the next step in place of the first.
    terms: Terms<T>,
    growth: [Growth<T>; 3],
    /// The ratios of `exp(y)` at the last two nodes to that at the first.
    top_ratios: [T; 2],
    has_boundary_values: bool,
    is_recorded: bool,
    step: Step<T>,
}

impl<'a, T: Pack> Steps<'a, T> {
    #[inline(always)]
    pub(crate) fn new(problems: &'a mut [Box<StageProblem>]) -> Self {
        let (mut terms, mut growth) = (Terms::<T>::default(), <[Growth<T>; 3]>::default());
        terms.load(problems);
        for (growth, &rate) in growth.iter_mut().zip(&terms.rates) {
            growth.factor = T::from(1.0);
            for (change, &length) in growth.changes.iter_mut().zip(&terms.step_lengths) {
                *change = (rate * length).exp_m1();
            }
        }
        let ([ratio, whole], zero) = (terms.ratios, T::from(0.0));
        let (first, step_counts) = (&problems[0], problems.iter().map(|problem| problem.steps));
        let (zeros, obstacle) =
            ([zero; 3], Obstacle { constant: T::from(f64::NEG_INFINITY), first: zero, ratio });
        Self {
            step_counts: [step_counts.clone().min().unwrap_or(0), step_counts.max().unwrap_or(0)],
            damped: first.damped,
            terms,
            growth,
            top_ratios: [whole / ratio, whole],
            has_boundary_values: problems.iter().any(|problem| !problem.boundary_values.is_empty()),
            is_recorded: problems.iter().any(|problem| problem.record.is_some()),
            step: Step {
                implicit: zeros,
                explicit: zeros,
                edges: zeros,
                obstacle,
                constrained: problems
                    .iter()
                    .any(|problem| problem.terms.obstacle.fixed.is_finite()),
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
        let (terms, [length, increase]) = (&self.terms, self.terms.step_lengths);
        let StepRow { implicit, explicit } = scheme.row(terms.mass, terms.operator, length);
        self.step.implicit = [implicit.lower, implicit.centre, implicit.upper];
        self.step.explicit = [explicit.lower, explicit.centre, explicit.upper];

        let [constant, exponential, frame] = &mut self.growth;
        let (discount, decay, motion) =
            (constant.advance(), exponential.advance(), frame.advance());
        for (value, edge) in self.step.edges.iter_mut().zip(&terms.edges) {
            let carried = edge.fixed + edge.constant * discount + edge.exponential * decay;
            *value = carried.max(T::from(T::VANISHING));
        }
        if self.step.constrained {
            let constant = terms.obstacle.fixed + terms.obstacle.constant * discount;
            let first = terms.obstacle_exponential * motion + terms.obstacle.exponential * decay;
            let ([lower, inner, outer], ratios) = (&mut self.step.edges, &self.top_ratios);
            *lower = lower.max(constant + first);
            *inner = inner.max(constant + first * ratios[0]);
            *outer = outer.max(constant + first * ratios[1]);
            let delayed = (terms.exercise_delay - T::from(index as f64)).max(T::from(0.0));
            self.step.obstacle.constant = constant - delayed * T::from(1e300);
            self.step.obstacle.first = first;
        }
        self.terms.step_lengths[0] = length + increase;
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
