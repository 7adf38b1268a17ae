//! Gathers periods of the same shape into batches, and marches them.
//!
//! The smallest shape always goes first. Work only moves on to finer grids, so the large batches,
//! where an empty lane costs most, have had the longest to fill.

use std::collections::BTreeMap;

use thetagrid_solvers::batch::{InstructionSet, Lanes, Toeplitz};
use thetagrid_solvers::{Error, Method, Options};

use super::period::{Period, Periods, Shape, VANISHING};
use super::piecewise::Workspace;
use crate::march::{MatrixStepper, march};

/// A computation that needs one period after another to be marched.
pub(super) trait Task {
    /// The shape of the next period, or `None` when the task is done.
    fn shape(&self) -> Option<Shape>;

    /// States the next period, and writes its first values.
    fn begin(&mut self, workspace: &mut Workspace, values: &mut Vec<f64>) -> Period;

    /// Takes the period back, with its last values.
    fn end(&mut self, period: Period, values: impl Iterator<Item = f64>);

    /// Ends the task, because the solver that was asked for failed.
    fn fail(&mut self, error: Error);
}

/// What solves the steps.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Engine {
    Kernel(InstructionSet),
    Matrix(Method),
}

impl Engine {
    pub(crate) fn new(solver: Method) -> Self {
        if solver == Method::Auto {
            Self::Kernel(InstructionSet::detect())
        } else {
            Self::Matrix(solver)
        }
    }

    /// The most nodes times steps that one grid may take: about a second's worth.
    pub(super) fn most_work(self) -> u64 {
        match self {
            Self::Kernel(_) => 100_000_000,
            Self::Matrix(_) => 10_000_000,
        }
    }

    /// Runs every task to its end.
    pub(super) fn run(self, tasks: &mut [impl Task]) {
        match self {
            Self::Kernel(instruction_set) => run_in_batches(instruction_set, tasks),
            Self::Matrix(solver) => tasks.iter_mut().for_each(|task| run_alone(solver, task)),
        }
    }
}

/// What an iterative solver may spend on one period before it is given up.
const MOST_NODE_UPDATES: f64 = 2e9;

fn run_alone(solver: Method, task: &mut impl Task) {
    let (mut workspace, mut values) = (Workspace::default(), Vec::new());
    while let Some(shape) = task.shape() {
        let mut period = task.begin(&mut workspace, &mut values);
        let mut stepper = MatrixStepper::new(Options::new().with_method(solver))
            .with_budget(shape.steps, MOST_NODE_UPDATES);
        let mut problem = Periods::<f64>::new(shape, std::slice::from_mut(&mut period));
        match march(&mut problem, &mut stepper, &mut values) {
            Ok(()) => task.end(period, values.iter().copied()),
            Err(error) => return task.fail(error),
        }
    }
}

fn run_in_batches<T: Task>(instruction_set: InstructionSet, tasks: &mut [T]) {
    let mut waiting = BTreeMap::<Shape, Vec<usize>>::new();
    let enqueue = |waiting: &mut BTreeMap<Shape, Vec<usize>>, task: &T, index| {
        if let Some(shape) = task.shape() {
            waiting.entry(shape).or_default().push(index);
        }
    };
    for (index, task) in tasks.iter().enumerate() {
        enqueue(&mut waiting, task, index);
    }
    let mut kernel = Toeplitz::new(instruction_set);
    let (mut workspace, mut column) = (Workspace::default(), Vec::new());
    let (mut periods, mut values) = (Vec::with_capacity(Lanes::COUNT), Vec::new());
    while let Some((shape, indices)) = waiting.pop_first() {
        for batch in indices.chunks(Lanes::COUNT) {
            if batch.len() < Lanes::COUNT {
                values.clear();
            }
            values.resize(shape.cells + 1, Lanes::from(VANISHING));
            for (lane, &index) in batch.iter().enumerate() {
                periods.push(tasks[index].begin(&mut workspace, &mut column));
                for (row, value) in values.iter_mut().zip(&column) {
                    row[lane % Lanes::COUNT] = value + VANISHING;
                }
            }
            march_batch(instruction_set, shape, &mut periods, &mut kernel, &mut values);
            for ((lane, &index), period) in batch.iter().enumerate().zip(periods.drain(..)) {
                tasks[index].end(period, values.iter().map(|row| row[lane % Lanes::COUNT]));
                enqueue(&mut waiting, &tasks[index], index);
            }
        }
    }
}

fn march_batch(
    instruction_set: InstructionSet,
    shape: Shape,
    periods: &mut [Period],
    kernel: &mut Toeplitz,
    values: &mut [Lanes],
) {
    let outcome = instruction_set.run(
        #[inline(always)]
        || march(&mut Periods::<Lanes>::new(shape, periods), kernel, values),
    );
    debug_assert!(outcome.is_ok(), "the kernel has no way to fail");
}
