//! One interval in the plane, as the march sees it.
//!
//! A sheet holds `u` against `y`. The operator wants `V` against a rising price, so that a call is
//! marched in the measure that its parameters are given in. Values are in strikes, and are compounded
//! to the end of the interval, so discounting is exact.

use thetagrid_solvers::Error;

use super::operator::Operator;
use crate::claim::{ABOVE, BELOW, Claim, Interval};
use crate::engine::stretched::{Axis, Sheet, TimeSteps};
use crate::line::{Mesh, interpolate};
use crate::march::{DAMPED_STEPS, Problem, Stepper, march};

/// What exercise pays, as a straight line in the mesh's price. It is negative out of the money.
#[derive(Clone, Copy, Default)]
pub(super) struct Exercised {
    pub(super) slope: f64,
    pub(super) intercept: f64,
}

/// What changes from one step to the next.
#[derive(Clone, Default)]
pub(super) struct Step {
    pub(super) length: f64,
    /// The growth rate of the forward, less that of the mesh.
    pub(super) carry: f64,
    /// The new values at the lowest and the highest price, for each variance.
    pub(super) edges: Vec<[f64; 2]>,
    pub(super) obstacle: Option<Exercised>,
    /// Whether it is one of the first after a kink.
    pub(super) follows_kink: bool,
}

pub(super) struct IntervalProblem<'a> {
    claim: &'a Claim,
    interval: &'a Interval,
    axis: &'a Axis,
    operator: &'a Operator,
    steps: TimeSteps,
    sheet: &'a mut Sheet,
    has_kink: bool,
    /// Where two barriers lie among the prices, if the values there are to be recorded.
    recorded: Option<[f64; 2]>,
    /// The values on the barriers, for each step and each variance: recorded, or a knock-in's.
    on_barriers: Vec<[f64; 2]>,
    step: Step,
}

impl<'a> IntervalProblem<'a> {
    pub(super) fn new(
        (claim, index): (&'a Claim, usize),
        axis: &'a Axis,
        operator: &'a Operator,
        steps: TimeSteps,
        sheet: &'a mut Sheet,
    ) -> Self {
        let (interval, has_kink) = (&claim.intervals[index], claim.leaves_kink(index));
        let step = Step { edges: vec![[0.0; 2]; sheet.lines.len()], ..Step::default() };
        Self {
            claim,
            interval,
            axis,
            operator,
            steps,
            sheet,
            has_kink,
            recorded: None,
            on_barriers: Vec::new(),
            step,
        }
    }

    /// Has the values at these two `y` recorded after each step.
    pub(super) fn recording(self, levels: Option<[f64; 2]>) -> Self {
        let (mesh, cells) = (self.sheet.mesh(), self.sheet.mesh().cells() as f64);
        let positions = levels.map(|levels| levels.map(|y| mesh.locate(y).clamp(0.0, cells)));
        let recorded =
            positions.map(
                |[low, high]| {
                    if self.is_call() { [cells - high, cells - low] } else { [low, high] }
                },
            );
        Self { recorded, ..self }
    }

    /// Gives a knock-in what was recorded of the option that it becomes.
    pub(super) fn with_boundary_values(self, on_barriers: Vec<[f64; 2]>) -> Self {
        Self { on_barriers, ..self }
    }

    fn is_call(&self) -> bool {
        self.claim.orientation() < 0.0
    }

    /// The spot that one unit of the mesh's price stands for, `elapsed` years into the march.
    fn spot_unit(&self, elapsed: f64) -> f64 {
        self.claim.spot_at(self.sheet.mesh().shift + self.axis.velocity(self.interval) * elapsed)
    }

    /// The marched value that one unit of money stands for.
    fn compounding(&self, elapsed: f64) -> f64 {
        (self.interval.rate * elapsed).exp() / self.claim.strike
    }

    /// For each price in order, its node on a line, and the marched value of one unit of `u`.
    fn columns(&self, elapsed: f64) -> Vec<(usize, f64)> {
        let (prices, unit, money) =
            (self.operator.prices.nodes(), self.spot_unit(elapsed), self.compounding(elapsed));
        let node = |column| if self.is_call() { prices.len() - 1 - column } else { column };
        (0..)
            .zip(prices)
            .map(|(column, price)| (node(column), money * self.claim.numeraire(unit * price)))
            .collect()
    }

    /// Takes the sheet to the start of the interval. Returns what was to be recorded.
    pub(super) fn solve(
        mut self,
        stepper: &mut impl Stepper<Self>,
    ) -> Result<Vec<[f64; 2]>, Error> {
        let (stride, columns) = (self.operator.stride(), self.columns(0.0));
        let mut values = vec![0.0; stride * self.sheet.lines.len()];
        for (row, line) in values.chunks_mut(stride).zip(&self.sheet.lines) {
            row.iter_mut()
                .zip(&columns)
                .for_each(|(value, &(node, unit))| *value = unit * line.values[node]);
        }
        march(&mut self, stepper, &mut values)?;
        let columns = self.columns(self.interval.length());
        for (row, line) in values.chunks(stride).zip(&mut self.sheet.lines) {
            row.iter()
                .zip(&columns)
                .for_each(|(value, &(node, unit))| line.values[node] = value / unit);
        }
        self.sheet.finish((self.claim, self.interval), self.axis);
        Ok(self.on_barriers)
    }
}

impl Problem for IntervalProblem<'_> {
    type Value = f64;
    type Step = Step;

    fn step_count(&self) -> usize {
        self.steps.count
    }

    fn step(&mut self, index: usize) -> &Step {
        let (claim, interval, (elapsed, length)) =
            (self.claim, self.interval, self.steps.step(index));
        let (prices, unit, money) =
            (self.operator.prices.nodes(), self.spot_unit(elapsed), self.compounding(elapsed));
        let sides = if self.is_call() { [ABOVE, BELOW] } else { [BELOW, ABOVE] };
        for (edge, price) in [prices[0], prices[prices.len() - 1]].into_iter().enumerate() {
            let (side, spot, rows) = (sides[edge], unit * price, self.step.edges.len());
            let held =
                self.sheet.edge_value((claim, interval), side, claim.position(spot), elapsed);
            let is_given = claim.knocks_in() && self.axis.dirichlet[side];
            for (row, edges) in self.step.edges.iter_mut().enumerate() {
                edges[edge] = if is_given {
                    self.on_barriers[index * rows + row][edge]
                } else {
                    money * claim.numeraire(spot) * held
                };
            }
        }
        self.step.obstacle = claim.obstacle(interval, interval.date.time - elapsed).map(|paid| {
            let intercept = money * claim.worth(paid, 0.0);
            Exercised { slope: money * claim.worth(paid, unit) - intercept, intercept }
        });
        self.step.carry = if self.axis.moves { 0.0 } else { interval.carry() };
        (self.step.length, self.step.follows_kink) =
            (length, self.has_kink && index < DAMPED_STEPS);
        &self.step
    }

    fn observe(&mut self, _: usize, values: &[f64]) {
        if let Some(positions) = self.recorded {
            let (rows, columns) = (values.chunks(self.operator.stride()), self.operator.shape().0);
            self.on_barriers.extend(
                rows.map(|row| positions.map(|at| interpolate::<6>(&row[..columns], at)[0])),
            );
        }
    }
}
