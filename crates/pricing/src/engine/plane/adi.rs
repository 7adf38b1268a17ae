//! The modified Craig-Sneyd scheme (in 't Hout and Welfert, 2009), which is implicit along one
//! direction at a time. With `A = A_row + A_column + A_mixed` and `P = (I - w dt A_row) (I - w dt A_column)`,
//!
//! ```text
//! P guess  = dt (A u + multiplier)
//! P change = dt (A u + multiplier) + dt ((1/2 - w) (A_row + A_column) + A_mixed / 2) guess
//! ```
//!
//! and `u + change` is the next level, to second order. The multiplier is that of
//! [`EarlyExercise`]. A jump term is part of `A u` in both stages (in 't Hout and Toivanen 2018).

use thetagrid_solvers::batch::{InstructionSet, Lanes};

use super::exercise::EarlyExercise;
use super::explicit::Explicit;
use super::lines::Lines;
use super::operator::Operator;
use super::packs::{WIDTH, load, store};
use super::step::Step;

/// `w`. A third is the least that is stable for every step, and it halves the shortest waves at
/// each, so a kink needs no damping start.
const IMPLICIT_WEIGHT: f64 = 1.0 / 3.0;

pub(super) struct Adi<'a> {
    operator: &'a Operator,
    instruction_set: InstructionSet,
    explicit: Explicit<'a>,
    lines: Lines<'a>,
    guess: Vec<f64>,
    /// `A u`, and the multiplier, as packs row by row.
    rates: Vec<Lanes>,
    multipliers: Vec<Lanes>,
    /// Whether any may be positive, as they are not before an exercise window opens.
    has_multipliers: bool,
}

impl<'a> Adi<'a> {
    /// The bytes for each node in factors and work vectors: three vectors here, four in the lines.
    pub(super) const BYTES_PER_NODE: usize = 7 * size_of::<f64>();

    pub(super) fn new(operator: &'a Operator) -> Self {
        let (instruction_set, rows) = (InstructionSet::detect(), operator.shape().1);
        let packs = operator.stride() / WIDTH;
        Self {
            operator,
            instruction_set,
            explicit: Explicit::new(operator),
            lines: Lines::new(operator, instruction_set),
            guess: vec![0.0; rows * operator.stride()],
            rates: vec![Lanes::default(); rows * packs],
            multipliers: vec![Lanes::default(); rows * packs],
            has_multipliers: false,
        }
    }

    /// Each pass is a kernel of its own, since all in one they take seconds longer to compile.
    pub(super) fn advance(&mut self, step: &Step, values: &mut [f64]) {
        let (columns, stride) = (self.operator.shape().0, self.operator.stride());
        let (simd, exercise) = (self.instruction_set, EarlyExercise::during(step, stride));
        if exercise.is_none() && std::mem::take(&mut self.has_multipliers) {
            self.multipliers.fill(Lanes::default());
        }
        self.has_multipliers |= exercise.is_some();
        simd.run(
            #[inline(always)]
            || self.set_up(step, values),
        );
        simd.run(
            #[inline(always)]
            || self.predict(step, exercise, values),
        );
        simd.run(
            #[inline(always)]
            || self.correct(step, exercise, values),
        );
        for (row, &edges) in values.chunks_mut(stride).zip(&step.edges) {
            [row[0], row[columns - 1]] = edges;
        }
    }

    /// Factors `P`, and gives it the changes at the edges.
    #[inline(always)]
    fn set_up(&mut self, step: &Step, values: &[f64]) {
        let ((columns, rows), stride) = (self.operator.shape(), self.operator.stride());
        self.lines.factor(IMPLICIT_WEIGHT * step.length, step.carry);
        let edge_change = |row: usize| {
            let known = [values[row * stride], values[row * stride + columns - 1]];
            [0, 1].map(|edge| step.edges[row][edge] - known[edge])
        };
        self.lines.set_edges(edge_change);
        (0..rows).for_each(|row| self.guess[row * stride] = edge_change(row)[0]);
    }

    /// Finds the guess.
    #[inline(always)]
    fn predict(&mut self, step: &Step, exercise: Option<EarlyExercise>, values: &[f64]) {
        let Self { operator, explicit, lines, guess, rates, multipliers, .. } = self;
        let (rows, stride, dt) = (operator.shape().1, operator.stride(), Lanes::from(step.length));
        let packs = stride / WIDTH;
        for row in 0..rows {
            let operator = explicit.row(row, values, step.carry, [1.0, 1.0]);
            for (pack, index) in (0..packs).zip(row * packs..) {
                rates[index] = operator.apply(pack);
                if !step.source.is_empty() {
                    rates[index] =
                        rates[index] + load(&step.source, row * stride + 1 + pack * WIDTH);
                }
                if let Some(exercise) = exercise {
                    let value = load(values, row * stride + 1 + pack * WIDTH);
                    exercise.release(value, rates[index], (row, pack), &mut multipliers[index]);
                }
                *lines.right_side(row, pack) = dt * (rates[index] + multipliers[index]);
            }
        }
        lines.solve(
            #[inline(always)]
            |row, pack, change| {
                let at = row * stride + 1 + pack * WIDTH;
                store(change, guess, at);
                if let Some(exercise) = exercise {
                    let multiplier = &mut multipliers[row * packs + pack];
                    exercise.enforce(load(values, at) + change, (row, pack), multiplier);
                }
            },
        );
    }

    /// Finds the change, and adds it to `values`.
    #[inline(always)]
    fn correct(&mut self, step: &Step, exercise: Option<EarlyExercise>, values: &mut [f64]) {
        let Self { operator, explicit, lines, guess, rates, multipliers, .. } = self;
        let (rows, stride, dt) = (operator.shape().1, operator.stride(), Lanes::from(step.length));
        let packs = stride / WIDTH;
        for row in 0..rows {
            let operator = explicit.row(row, guess, step.carry, [0.5 - IMPLICIT_WEIGHT, 0.5]);
            for (pack, index) in (0..packs).zip(row * packs..) {
                let rate = rates[index] + multipliers[index] + operator.apply(pack);
                *lines.right_side(row, pack) = dt * rate;
            }
        }
        lines.solve(
            #[inline(always)]
            |row, pack, change| {
                let at = row * stride + 1 + pack * WIDTH;
                let mut value = load(values, at) + change;
                if let Some(exercise) = exercise {
                    value =
                        exercise.enforce(value, (row, pack), &mut multipliers[row * packs + pack]);
                }
                store(value, values, at);
            },
        );
    }
}
