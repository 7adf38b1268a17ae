//! One interval in the plane, as the march sees it.
//!
//! A layer holds `u` against `y`. The operator wants `V` against a rising price, so that a call is
//! marched in the measure that its parameters are given in. Values are in strikes, and are compounded
//! to the end of the interval, so discounting is exact.

use thetagrid_solvers::Error;

use crate::engine::plane::operator::Operator;
use crate::engine::plane::step::Step;
use crate::engine::stretched::Layer;
use crate::march::{Problem, Stepper, march};

pub(super) struct IntervalProblem<'a> {
    layer: &'a mut Layer,
    operator: &'a Operator,
    /// The rate at which the values are compounded.
    rate: f64,
    /// For each price in order, the marched value of one unit of `u`, at the time last asked for.
    units: Vec<f64>,
    step: Step,
}

impl<'a> IntervalProblem<'a> {
    /// `compensator` is that of the spot's jumps. A call's layer counts them in the share's measure,
    /// which makes them more frequent by as much.
    pub(super) fn new(layer: &'a mut Layer, operator: &'a Operator, compensator: f64) -> Self {
        let sign = layer.claim.orientation();
        let rate = layer.interval().rate - if sign < 0.0 { compensator } else { 0.0 };
        let rows = layer.lines.len();
        let source = vec![0.0; if layer.has_jumps() { rows * operator.stride() } else { 0 }];
        let step = Step {
            edges: vec![[0.0; 2]; rows],
            carry: sign * layer.convection(),
            source,
            ..Step::default()
        };
        Self { layer, operator, rate, units: Vec::new(), step }
    }

    /// The spot that one unit of the mesh's price stands for, `elapsed` years into the march, and the
    /// marched value of one unit of money.
    fn scales(&self, elapsed: f64) -> (f64, f64) {
        let claim = &self.layer.claim;
        (claim.spot_at(self.layer.shift(elapsed)), (self.rate * elapsed).exp() / claim.strike)
    }

    fn set_units(&mut self, elapsed: f64) {
        let ((spot, money), claim) = (self.scales(elapsed), &self.layer.claim);
        self.units.clear();
        self.units.extend(
            self.operator.columns.nodes().iter().map(|price| money * claim.numeraire(spot * price)),
        );
    }

    /// Takes the layer to the start of the interval.
    pub(super) fn solve(mut self, stepper: &mut impl Stepper<Self>) -> Result<(), Error> {
        let (stride, is_call) = (self.operator.stride(), self.layer.claim.orientation() < 0.0);
        let mut values = vec![0.0; stride * self.layer.lines.len()];
        self.set_units(0.0);
        for (row, line) in values.chunks_mut(stride).zip(&self.layer.lines) {
            to_prices(line.values.iter().copied(), is_call, &self.units, row);
        }
        march(&mut self, stepper, &mut values)
    }
}

/// Puts a line in the order of its prices, and in marched values.
fn to_prices(
    line: impl DoubleEndedIterator<Item = f64>,
    is_call: bool,
    units: &[f64],
    row: &mut [f64],
) {
    let slots = row.iter_mut().zip(units);
    if is_call {
        slots.zip(line.rev()).for_each(|((slot, unit), value)| *slot = unit * value);
    } else {
        slots.zip(line).for_each(|((slot, unit), value)| *slot = unit * value);
    }
}

impl Problem for IntervalProblem<'_> {
    type Value = f64;
    type Step = Step;

    fn step_count(&self) -> usize {
        self.layer.steps.count
    }

    fn step(&mut self, index: usize) -> &Step {
        let (terms, is_call) = (self.layer.step(index), self.layer.claim.orientation() < 0.0);
        if self.layer.has_jumps() {
            self.set_units(terms.elapsed - 0.5 * terms.length);
            for (row, source) in self.step.source.chunks_mut(self.operator.stride()).enumerate() {
                to_prices(self.layer.jump_term(index, row), is_call, &self.units, source);
                // The edges have no equation.
                [source[0], source[self.units.len() - 1]] = [0.0; 2];
            }
        }
        let ((spot, money), claim) = (self.scales(terms.elapsed), &self.layer.claim);
        let prices = self.operator.columns.nodes();
        let units = [prices[0], prices[prices.len() - 1]]
            .map(|price| money * claim.numeraire(spot * price));
        let edges = &mut self.step.edges;
        self.layer.edges(index, terms.elapsed, |row, values| {
            to_prices(values.into_iter(), is_call, &units, &mut edges[row])
        });
        self.step.obstacle.clear();
        if let Some(paid) = terms.obstacle {
            let intercept = money * claim.worth(paid, 0.0);
            let slope = money * claim.worth(paid, spot) - intercept;
            self.step.obstacle.extend(prices.iter().map(|price| slope * price + intercept));
            self.step.obstacle.resize(self.operator.stride(), 0.0);
        }
        (self.step.length, self.step.follows_kink) = (terms.length, terms.follows_kink);
        &self.step
    }

    fn observe(&mut self, index: usize, values: &[f64]) {
        if index + 1 < self.step_count() && !self.layer.observes() {
            return;
        }
        self.set_units(self.layer.step(index).elapsed);
        self.units.iter_mut().for_each(|unit| *unit = unit.recip());
        let is_call = self.layer.claim.orientation() < 0.0;
        for (row, line) in values.chunks(self.operator.stride()).zip(&mut self.layer.lines) {
            line.values
                .iter_mut()
                .zip(row.iter().zip(&self.units))
                .for_each(|(slot, (value, unit))| *slot = value * unit);
            if is_call {
                line.values.reverse();
            }
        }
        self.layer.observe(index + 1);
    }
}
