//! Gathers marches of the same shape into SIMD batches.
//!
//! Each contract is priced by an `async` function, so that it reads as plain loops over levels and
//! stages, and yet can wait until others need a march of the same shape. No runtime is involved:
//! [`run`] resumes them in turn, on one thread.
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
    kernel: RefCell<K>,
    /// The tasks that wait for each shape, and the shapes for which a full batch does.
    waiting: RefCell<BTreeMap<K::Shape, Vec<usize>>>,
    full: RefCell<Vec<K::Shape>>,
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

    fn take_smallest(&self) -> Option<Vec<usize>> {
        let mut waiting = self.waiting.borrow_mut();
        let (smallest, mut places) = waiting.pop_first()?;
        while let Some(entry) = waiting.first_entry().filter(|it| K::can_join(it.key(), &smallest))
        {
            places.extend(entry.remove());
        }
        Some(places)
    }
}

/// One batcher, or several.
pub(crate) trait Queues: Copy {
    /// Queues the task in `place`, if it has just asked to join a batch.
    fn queue(self, place: usize);

    /// Marches a full batch, or if `is_last_call` every task that waits for the smallest mesh. Says
    /// whether there was any.
    fn serve(self, is_last_call: bool, resume: &mut dyn FnMut(usize)) -> bool;
}

impl<A: Queues, B: Queues> Queues for (A, B) {
    #[inline]
    fn queue(self, place: usize) {
        self.0.queue(place);
        self.1.queue(place);
    }

    #[inline]
    fn serve(self, is_last_call: bool, resume: &mut dyn FnMut(usize)) -> bool {
        self.0.serve(is_last_call, resume) || self.1.serve(is_last_call, resume)
    }
}

impl<K: Kernel> Queues for &Batcher<K> {
    #[inline]
    fn queue(self, place: usize) {
        if let Some(shape) = self.wanted.take() {
            let mut waiting = self.waiting.borrow_mut();
            let queue = waiting.entry(shape).or_default();
            queue.push(place);
            if queue.len().is_multiple_of(Lanes::COUNT) {
                self.full.borrow_mut().push(shape);
            }
        }
    }

    #[inline]
    fn serve(self, is_last_call: bool, resume: &mut dyn FnMut(usize)) -> bool {
        let places = match self.full.borrow_mut().pop() {
            Some(shape) => self
                .waiting
                .borrow_mut()
                .get_mut(&shape)
                .map(|it| it.split_off(it.len() - Lanes::COUNT)),
            None if is_last_call => self.take_smallest(),
            None => None,
        };
        // The longest marches are last, and share a batch.
        for batch in places.iter().flat_map(|places| places.rchunks(Lanes::COUNT)) {
            for is_stated in [false, true] {
                if is_stated {
                    self.kernel.borrow_mut().march(&mut self.problems.borrow_mut()[..batch.len()]);
                }
                for (lane, &place) in batch.iter().enumerate() {
                    self.lane.set(lane);
                    resume(place);
                }
            }
        }
        places.is_some()
    }
}

/// Runs every task to its end, in no particular order. Each may wait on any of the batchers.
pub(crate) fn run<F: Future<Output = ()>>(
    batchers: impl Queues,
    mut new_tasks: impl Iterator<Item = F>,
) {
    // A finished task's storage serves the next.
    let (mut tasks, mut vacant) = (Vec::<Pin<Box<F>>>::new(), Vec::new());
    let mut is_last_call = false;
    loop {
        let mut resume = |place: usize| resume(&mut tasks[place], place, batchers, &mut vacant);
        if batchers.serve(is_last_call, &mut resume) {
            continue;
        } else if is_last_call {
            return;
        }
        let Some(task) = new_tasks.next() else {
            is_last_call = true;
            continue;
        };
        let place = vacant.pop().unwrap_or(tasks.len());
        match tasks.get_mut(place) {
            Some(old) => old.set(task),
            None => tasks.push(Box::pin(task)),
        }
        self::resume(&mut tasks[place], place, batchers, &mut vacant);
    }
}

/// Runs a task until it ends or waits.
#[inline(never)]
fn resume<F: Future<Output = ()>>(
    task: &mut Pin<Box<F>>,
    place: usize,
    batchers: impl Queues,
    vacant: &mut Vec<usize>,
) {
    if task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready() {
        vacant.push(place);
    }
    batchers.queue(place);
}
