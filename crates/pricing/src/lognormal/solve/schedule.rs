//! Gathers periods of the same shape into batches, and marches them.
//!
//! A batch is marched as soon as it is full, and a new task is let in only when none is, so that the
//! tasks in hand stay few enough for the cache. When no task is left to let in, the smallest mesh
//! goes first: work only moves on to finer ones, which so have the longest to fill.

use std::collections::BTreeMap;

use thetagrid_solvers::batch::{InstructionSet, Lanes, Toeplitz};
use thetagrid_solvers::{Error, Method, Options};

use super::period::{Period, Shape};
use super::steps::{Periods, VANISHING};
use crate::lognormal::values::piecewise::Workspace;
use crate::march::{MatrixStepper, StepSolver, march};

/// What an iterative solver may spend on one period before it is given up.
const MOST_NODE_UPDATES: f64 = 2e9;

/// A computation that needs one period after another to be marched.
pub(crate) trait Task {
    /// The shape of the next period, or `None` when the task is done.
    fn shape(&self) -> Option<Shape>;

    /// States the next period, first values and all, in place of an old one.
    fn begin(&mut self, period: &mut Period, workspace: &mut Workspace);

    /// Takes the last values of that period.
    fn end(&mut self, period: &mut Period);

    /// Ends the task, because the solver that was asked for failed.
    fn fail(&mut self, error: Error);
}

/// What solves the steps.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Engine {
    Kernel(InstructionSet),
    Matrix(Options),
}

impl Engine {
    pub(crate) fn new(solver: Options) -> Self {
        if solver.method() == Method::Auto {
            Self::Kernel(InstructionSet::detect())
        } else {
            Self::Matrix(solver)
        }
    }

    /// The most nodes times steps that one grid may take: about a second's worth.
    pub(crate) fn most_work(self) -> u64 {
        match self {
            Self::Kernel(_) => 250_000_000,
            Self::Matrix(_) => 10_000_000,
        }
    }

    /// Runs every task to its end, and hands each to `finished`, in no particular order.
    pub(crate) fn run<T: Task>(self, tasks: impl Iterator<Item = T>, mut finished: impl FnMut(T)) {
        match self {
            Self::Kernel(instruction_set) => Batcher::new(instruction_set).run(tasks, finished),
            Self::Matrix(solver) => {
                tasks.for_each(|task| finished(run_through_matrix(solver, task)))
            }
        }
    }

    /// Runs one task to its end.
    pub(crate) fn run_one<T: Task>(self, task: T) -> T {
        let mut done = None;
        self.run(std::iter::once(task), |task| done = Some(task));
        done.expect("every task that is run is handed back")
    }
}

fn run_through_matrix<T: Task>(options: Options, mut task: T) -> T {
    let (mut workspace, mut period) = (Workspace::default(), [Period::default()]);
    while task.shape().is_some() {
        task.begin(&mut period[0], &mut workspace);
        let solver = StepSolver::new(options).with_budget(period[0].shape.steps, MOST_NODE_UPDATES);
        let mut stepper = MatrixStepper::new(solver);
        let mut values = period[0].values.clone();
        if let Err(error) = march(&mut Periods::<f64>::new(&mut period), &mut stepper, &mut values)
        {
            task.fail(error);
            break;
        }
        task.end(&mut period[0]);
    }
    task
}

struct Batcher<T> {
    instruction_set: InstructionSet,
    kernel: Toeplitz,
    /// The tasks in hand, and the places among them that are empty.
    tasks: Vec<Option<T>>,
    vacant: Vec<usize>,
    /// The tasks that wait for each shape, and the shapes for which a full batch does.
    waiting: BTreeMap<Shape, Vec<usize>>,
    full: Vec<Shape>,
    workspace: Workspace,
    periods: Vec<Period>,
    values: Vec<Lanes>,
}

impl<T: Task> Batcher<T> {
    fn new(instruction_set: InstructionSet) -> Self {
        let (tasks, vacant, waiting, full, workspace, periods, values) = Default::default();
        let kernel = Toeplitz::new(instruction_set);
        Self { instruction_set, kernel, tasks, vacant, waiting, full, workspace, periods, values }
    }

    fn run(mut self, mut tasks: impl Iterator<Item = T>, mut finished: impl FnMut(T)) {
        let mut next = Vec::new();
        loop {
            next.clear();
            if let Some(shape) = self.full.pop() {
                let queue = self.waiting.entry(shape).or_default();
                next.extend(queue.drain(queue.len() - Lanes::COUNT..));
            } else if let Some(task) = tasks.next() {
                let place = self.vacant.pop().unwrap_or_else(|| {
                    self.tasks.push(None);
                    self.tasks.len() - 1
                });
                self.tasks[place] = Some(task);
                self.file(place, &mut finished);
            } else if !self.take_smallest(&mut next) {
                return;
            }
            // The longest marches are last, and share a batch.
            for batch in next.rchunks(Lanes::COUNT) {
                self.march(batch);
                batch.iter().for_each(|&place| self.file(place, &mut finished));
            }
        }
    }

    /// Puts a task in the queue for its next period, or hands it over if it has none.
    fn file(&mut self, place: usize, finished: &mut impl FnMut(T)) {
        if let Some(shape) = self.tasks[place].as_ref().and_then(Task::shape) {
            let queue = self.waiting.entry(shape).or_default();
            queue.push(place);
            if queue.len().is_multiple_of(Lanes::COUNT) {
                self.full.push(shape);
            }
        } else if let Some(task) = self.tasks[place].take() {
            self.vacant.push(place);
            finished(task);
        }
    }

    /// Takes every task that waits for the smallest mesh, whatever its number of steps.
    fn take_smallest(&mut self, places: &mut Vec<usize>) -> bool {
        let Some(&smallest) = self.waiting.keys().next() else { return false };
        while let Some(entry) =
            self.waiting.first_entry().filter(|entry| entry.key().can_join(&smallest))
        {
            places.extend(entry.remove());
        }
        true
    }

    fn march(&mut self, batch: &[usize]) {
        if self.periods.len() < batch.len() {
            self.periods.resize_with(batch.len(), Period::default);
        }
        let periods = &mut self.periods[..batch.len()];
        for (&place, period) in batch.iter().zip(periods.iter_mut()) {
            if let Some(task) = &mut self.tasks[place] {
                task.begin(period, &mut self.workspace);
            }
        }
        if batch.len() < Lanes::COUNT {
            self.values.clear();
        }
        self.values.resize(periods[0].values.len(), Lanes::from(VANISHING));
        for (lane, period) in (0..Lanes::COUNT).zip(periods.iter()) {
            for (row, value) in self.values.iter_mut().zip(&period.values) {
                row[lane] = value + VANISHING;
            }
        }
        march_lanes(self.instruction_set, periods, &mut self.kernel, &mut self.values);
        for (&place, period) in batch.iter().zip(periods) {
            if let Some(task) = &mut self.tasks[place] {
                task.end(period);
            }
        }
    }
}

fn march_lanes(
    instruction_set: InstructionSet,
    periods: &mut [Period],
    kernel: &mut Toeplitz,
    values: &mut [Lanes],
) {
    let outcome = instruction_set.run(
        #[inline(always)]
        || march(&mut Periods::<Lanes>::new(periods), kernel, values),
    );
    debug_assert!(outcome.is_ok(), "the kernel has no way to fail");
}
