//! Overlaps reading and writing with the work, in order and in flat memory.

use std::collections::BTreeMap;
use std::sync::Mutex;

use rayon::ScopeFifo;

use crate::outcome::Fatal;

/// What feeds a pipeline and takes its results. It is used by one thread at a time.
pub(crate) trait Ends: Send {
    type Input: Send;
    type Output: Send;

    fn read(&mut self) -> Result<Option<Self::Input>, Fatal>;
    fn write(&mut self, output: Self::Output) -> Result<(), Fatal>;
}

/// Makes each input a task. A task ends by writing whatever is next in order, and reading an input
/// for each output written. No thread waits for another's work, so `work` is free to use the pool.
pub(crate) fn run<E: Ends>(
    ends: &mut E,
    work: impl Fn(E::Input) -> E::Output + Sync,
) -> Result<(), Fatal> {
    let state = State { ends, waiting: BTreeMap::new(), read: 0, written: 0, is_drained: false };
    let pipeline = Pipeline { state: Mutex::new(Ok(state)), work };
    rayon::scope_fifo(|scope| pipeline.turn(scope, None));
    pipeline.state.into_inner().expect("the scope passes on any panic").map(drop)
}

struct Pipeline<'e, E: Ends, W> {
    state: Mutex<Result<State<'e, E>, Fatal>>,
    work: W,
}

struct State<'e, E: Ends> {
    ends: &'e mut E,
    /// Outputs that finished before their turn, by their place in the order.
    waiting: BTreeMap<usize, E::Output>,
    read: usize,
    written: usize,
    is_drained: bool,
}

impl<E: Ends, W: Fn(E::Input) -> E::Output + Sync> Pipeline<'_, E, W> {
    fn turn<'s>(&'s self, scope: &ScopeFifo<'s>, finished: Option<(usize, E::Output)>) {
        let Ok(mut guard) = self.state.lock() else { return };
        let Ok(state) = &mut *guard else { return };
        state.waiting.extend(finished);
        let start = |place, input| {
            scope.spawn_fifo(move |scope| self.turn(scope, Some((place, (self.work)(input)))));
        };
        if let Err(error) = state.advance(start) {
            *guard = Err(error);
        }
    }
}

impl<E: Ends> State<'_, E> {
    fn advance(&mut self, start: impl Fn(usize, E::Input)) -> Result<(), Fatal> {
        while let Some(output) = self.waiting.remove(&self.written) {
            self.ends.write(output)?;
            self.written += 1;
        }
        // Enough in flight that one slow input leaves no thread idle.
        let width = 3 * rayon::current_num_threads() - 2;
        while !self.is_drained && self.read < self.written + width {
            match self.ends.read()? {
                Some(input) => start(self.read, input),
                None => self.is_drained = true,
            }
            self.read += 1;
        }
        Ok(())
    }
}
