//! Gathers marches of the same shape into SIMD batches.
//!
//! Each contract is priced by an `async` function, so that it reads as plain loops over levels and
//! stages, and yet can wait until others need a march of the same shape. No runtime is involved:
//! [`run`] resumes them in turn, on one thread.
//!
//! A batch is marched as soon as it is full, and a new task is let in only when none is, so that the
//! tasks in hand stay few enough for the cache. When no task is left to let in, the smallest mesh
//! goes first: work only moves on to finer ones, which so have the longest to fill.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use thetagrid_solvers::batch::Lanes;

use super::prefetch::prefetch;

/// So many tasks of about 3 kB, with their meshes, fit a core's own cache. More are worth prefetching.
/// Too low a figure shows in the benchmark of plain Americans, and too high in that of dividends.
const CACHED_TASKS: usize = 128;

/// Marches up to [`Lanes::COUNT`] problems at once.
pub(crate) trait Kernel: Default {
    type Problem;

    fn march(&mut self, problems: &mut [Self::Problem]);
}

/// What the problems of a full batch have in common, packed for a quick search.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shape(u64);

impl Shape {
    /// Problems must agree in their `cells`, and in the `kind` of their steps, to share a batch. In
    /// their `length` they had better, since the shorter march waits for the longer.
    pub(crate) fn new(cells: usize, kind: u8, length: usize) -> Self {
        Self((cells as u64) << 32 | u64::from(kind) << 24 | (length as u64).min((1 << 24) - 1))
    }

    fn can_join(self, other: Self) -> bool {
        self.0 >> 24 == other.0 >> 24
    }
}

/// Problems, and the places of the tasks that wait for them.
type Group<P> = (Vec<P>, Vec<usize>);

pub(crate) struct Batcher<K: Kernel> {
    kernel: RefCell<K>,
    /// The place of the task that is running.
    place: Cell<usize>,
    waiting: RefCell<BTreeMap<Shape, Group<K::Problem>>>,
    /// The shapes for which a full batch waits.
    full: RefCell<Vec<Shape>>,
    /// The problems that are to be handed back, the next one last.
    marched: RefCell<Vec<K::Problem>>,
}

impl<K: Kernel> Default for Batcher<K> {
    fn default() -> Self {
        let (kernel, place, waiting, full, marched) = Default::default();
        Self { kernel, place, waiting, full, marched }
    }
}

impl<K: Kernel> Batcher<K> {
    /// Hands `problem` back when a batch of this shape has marched it.
    pub(crate) fn march(
        &self,
        shape: Shape,
        problem: K::Problem,
    ) -> impl Future<Output = K::Problem> {
        let mut waiting = self.waiting.borrow_mut();
        let (problems, places) = waiting.entry(shape).or_default();
        problems.push(problem);
        places.push(self.place.get());
        if places.len().is_multiple_of(Lanes::COUNT) {
            self.full.borrow_mut().push(shape);
        }
        let mut has_waited = false;
        std::future::poll_fn(move |_| match std::mem::replace(&mut has_waited, true) {
            true => Poll::Ready(self.marched.borrow_mut().pop().expect("a task waits its turn")),
            false => Poll::Pending,
        })
    }

    /// The shape of a full batch, or if `is_last_call` the smallest, with all that can join it.
    fn next_shape(&self, is_last_call: bool) -> Option<Shape> {
        self.full.borrow_mut().pop().or_else(|| {
            let mut waiting = is_last_call.then(|| self.waiting.borrow_mut())?;
            let (smallest, mut group) = waiting.pop_first()?;
            while let Some(entry) = waiting.first_entry().filter(|it| it.key().can_join(smallest)) {
                let (problems, places) = entry.remove();
                group.0.extend(problems);
                group.1.extend(places);
            }
            // The longest marches are last, and share a batch.
            if !group.1.is_empty() {
                waiting.insert(smallest, group);
            }
            Some(smallest)
        })
    }
}

/// A batcher of any kernel.
pub(crate) trait Queue {
    fn place(&self) -> &Cell<usize>;

    /// Marches one batch, and says whether there was any. Its tasks go into `places`, to be resumed
    /// from the last.
    fn serve(&self, is_last_call: bool, places: &mut Vec<usize>) -> bool;
}

impl<K: Kernel> Queue for Batcher<K> {
    fn place(&self) -> &Cell<usize> {
        &self.place
    }

    fn serve(&self, is_last_call: bool, places: &mut Vec<usize>) -> bool {
        let Some(shape) = self.next_shape(is_last_call) else { return false };
        if let Some(group) = self.waiting.borrow_mut().get_mut(&shape) {
            let (first, marched) =
                (group.1.len().saturating_sub(Lanes::COUNT), &mut *self.marched.borrow_mut());
            marched.extend(group.0.drain(first..));
            places.extend(group.1.drain(first..));
            self.kernel.borrow_mut().march(marched);
        }
        true
    }
}

/// Runs the task for each of `inputs` to its end, in no particular order. Each may wait on any of the
/// queues.
pub(crate) fn run<T, F: Future<Output = ()>>(
    queues: &[&dyn Queue],
    mut inputs: impl Iterator<Item = T>,
    task: impl Fn(T) -> F,
) {
    // A finished task's storage serves the next.
    let mut tasks = Vec::<Pin<Box<F>>>::new();
    schedule(queues, &mut |place, is_new, ready| {
        if let ([.., soon, _], true) = (ready, tasks.len() > CACHED_TASKS) {
            prefetch(&*tasks[*soon]);
        }
        if is_new {
            let input = inputs.next()?;
            match tasks.get_mut(place) {
                Some(old) => old.set(task(input)),
                None => tasks.push(Box::pin(task(input))),
            }
        }
        Some(tasks[place].as_mut().poll(&mut Context::from_waker(Waker::noop())))
    });
}

/// Runs the task in a place until it ends or waits: a new one if so asked, and any is left. It is
/// shown the places that are to follow, the next one last.
type Resume<'a> = dyn FnMut(usize, bool, &[usize]) -> Option<Poll<()>> + 'a;

fn schedule(queues: &[&dyn Queue], resume: &mut Resume<'_>) {
    let places = Vec::from_iter(queues.iter().map(|queue| queue.place()));
    let (mut ready, mut vacant, mut used, mut is_last_call) = (Vec::new(), Vec::new(), 0, false);
    loop {
        while ready.is_empty() && queues.iter().any(|it| it.serve(is_last_call, &mut ready)) {}
        let (place, is_new) = match ready.pop() {
            Some(place) => (place, false),
            None if is_last_call => return,
            None => (vacant.pop().unwrap_or(used), true),
        };
        used = used.max(place + 1);
        places.iter().for_each(|it| it.set(place));
        match resume(place, is_new, &ready) {
            None => is_last_call = true,
            Some(Poll::Ready(())) => vacant.push(place),
            Some(Poll::Pending) => {}
        }
    }
}
