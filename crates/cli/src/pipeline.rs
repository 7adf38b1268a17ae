//! Overlaps reading and writing with the work, in order and in flat memory.

use rayon::prelude::*;

use crate::outcome::Fatal;

/// What feeds a pipeline and takes its results. It is used by one thread at a time.
pub(crate) trait Ends: Send {
    type Input: Send;
    type Output: Send;

    fn read(&mut self) -> Result<Option<Self::Input>, Fatal>;
    fn write(&mut self, output: Self::Output) -> Result<(), Fatal>;
}

/// Runs in rounds. While the threads work on one round, one of them first writes the round before
/// and reads the round after. No thread ever waits on a lock, so `work` is free to use the pool.
pub(crate) fn run<E: Ends>(
    ends: &mut E,
    work: impl Fn(E::Input) -> E::Output + Sync,
) -> Result<(), Fatal> {
    // Two inputs a thread leave something to steal for whichever was not kept by the files.
    let width = 2 * rayon::current_num_threads() - 1;
    let mut turn = |outputs: Vec<E::Output>| -> Result<Vec<E::Input>, Fatal> {
        outputs.into_iter().try_for_each(|output| ends.write(output))?;
        std::iter::from_fn(|| ends.read().transpose()).take(width).collect()
    };
    let (mut inputs, mut outputs) = (turn(Vec::new())?, Vec::new());
    while !inputs.is_empty() {
        let round = || inputs.into_par_iter().with_max_len(1).map(&work).collect();
        let (next, done) = rayon::join(|| turn(outputs), round);
        (inputs, outputs) = (next?, done);
    }
    outputs.into_iter().try_for_each(|output| ends.write(output))
}
