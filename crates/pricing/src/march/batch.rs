//! Gathers marches of the same shape into SIMD batches.
//!
//! Each contract is priced by an `async` function, so that it reads as plain loops over levels and
//! stages, and yet can wait until others need a march of the same shape. No runtime is involved: the
//! [`Batcher`] resumes them in turn, on one thread.
//!
//! A batch is marched as soon as it is full, and a new task is let in only when none is, so that the
//! tasks in hand stay few enough for the cache. When no task is left to let in, the smallest mesh
//! goes first: work only moves on to finer ones, which so have the longest to fill.

use std::cell::{Cell, RefCell, RefMut};
use std::collections::BTreeMap;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use thetagrid_solvers::batch::Lanes;

/// Marches up to [`Lanes::COUNT`] problems at once.
pub(crate) trait Kernel: Default {
    /// What the problems of a full batch have in common. The smaller mesh comes first.
    type Shape: Copy + Ord;
    type Problem: Default;

    /// Whether two shapes can share a batch, in which the shorter march waits for the longer.
    fn can_join(shape: &Self::Shape, other: &Self::Shape) -> bool;

    fn march(&mut self, problems: &mut [Self::Problem]);
}

#[derive(Default)]
pub(crate) struct Batcher<K: Kernel> {
    /// The shape for which the task that was last resumed has begun to wait.
    wanted: Cell<Option<K::Shape>>,
    /// The lane of the task that is running.
    lane: Cell<usize>,
    problems: RefCell<Vec<K::Problem>>,
}

impl<K: Kernel> Batcher<K> {
    /// Waits for a lane in a batch of this shape. The task must then state its
    /// [problem](Self::problem), and wait for the [march](Self::march).
    pub(crate) fn join(&self, shape: K::Shape) -> impl Future<Output = ()> {
        self.wanted.set(Some(shape));
        self.march()
    }

    /// The problem in the task's lane.
    pub(crate) fn problem(&self) -> RefMut<'_, K::Problem> {
        let lane = self.lane.get();
        let mut problems = self.problems.borrow_mut();
        if problems.len() <= lane {
            problems.resize_with(lane + 1, Default::default);
        }
        RefMut::map(problems, |problems| &mut problems[lane])
    }

    /// Waits until the batch has been marched.
    pub(crate) fn march(&self) -> impl Future<Output = ()> {
        let mut has_waited = false;
        std::future::poll_fn(move |_| {
            if std::mem::replace(&mut has_waited, true) { Poll::Ready(()) } else { Poll::Pending }
        })
    }

    /// Runs every task to its end, in no particular order.
    pub(crate) fn run<F: Future<Output = ()>>(&self, mut new_tasks: impl Iterator<Item = F>) {
        let (mut kernel, mut next) = (K::default(), Vec::new());
        let mut tasks = Tasks::<K, F> {
            places: Vec::new(),
            vacant: Vec::new(),
            waiting: BTreeMap::new(),
            full: Vec::new(),
        };
        loop {
            next.clear();
            if let Some(shape) = tasks.full.pop() {
                let queue = tasks.waiting.entry(shape).or_default();
                next.extend(queue.drain(queue.len() - Lanes::COUNT..));
            } else if let Some(task) = new_tasks.next() {
                let place = tasks.admit(task);
                tasks.resume(place, self, 0);
            } else if !tasks.take_smallest(&mut next) {
                return;
            }
            // The longest marches are last, and share a batch.
            for batch in next.rchunks(Lanes::COUNT) {
                (0..).zip(batch).for_each(|(lane, &place)| tasks.resume(place, self, lane));
                kernel.march(&mut self.problems.borrow_mut()[..batch.len()]);
                (0..).zip(batch).for_each(|(lane, &place)| tasks.resume(place, self, lane));
            }
        }
    }
}

/// The tasks in hand.
struct Tasks<K: Kernel, F> {
    /// A finished task's storage serves the next.
    places: Vec<Pin<Box<F>>>,
    vacant: Vec<usize>,
    /// The tasks that wait for each shape, and the shapes for which a full batch does.
    waiting: BTreeMap<K::Shape, Vec<usize>>,
    full: Vec<K::Shape>,
}

impl<K: Kernel, F: Future<Output = ()>> Tasks<K, F> {
    #[inline(always)]
    fn admit(&mut self, task: F) -> usize {
        match self.vacant.pop() {
            Some(place) => {
                self.places[place].set(task);
                place
            }
            None => {
                self.places.push(Box::pin(task));
                self.places.len() - 1
            }
        }
    }

    /// Runs a task until it ends or waits.
    fn resume(&mut self, place: usize, batcher: &Batcher<K>, lane: usize) {
        batcher.lane.set(lane);
        if self.places[place].as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready() {
            self.vacant.push(place);
        } else if let Some(shape) = batcher.wanted.take() {
            let queue = self.waiting.entry(shape).or_default();
            queue.push(place);
            if queue.len().is_multiple_of(Lanes::COUNT) {
                self.full.push(shape);
            }
        }
    }

    /// Takes every task that waits for the smallest mesh, whatever its number of steps.
    fn take_smallest(&mut self, places: &mut Vec<usize>) -> bool {
        let Some(&smallest) = self.waiting.keys().next() else { return false };
        while let Some(entry) =
            self.waiting.first_entry().filter(|entry| K::can_join(entry.key(), &smallest))
        {
            places.extend(entry.remove());
        }
        true
    }
}
