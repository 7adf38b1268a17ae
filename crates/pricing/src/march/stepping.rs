//! The one loop over time steps.

/// The steps after a kink that implicit Euler takes where Crank-Nicolson would ring (Rannacher 1984).
pub(crate) const DAMPED_STEPS: usize = 2;

/// A sequence of time steps. A value is a number, or a pack with a lane for each contract.
pub(crate) trait Problem {
    type Value;
    /// The rows, edges and obstacle of one step.
    type Step;

    fn step_count(&self) -> usize;

    /// The equations of step `index`, counted from zero. Steps are asked for in order.
    fn step(&mut self, index: usize) -> &Self::Step;

    /// Shows the problem the values that step `index` gave.
    fn observe(&mut self, index: usize, values: &[Self::Value]);
}

/// A way to solve a problem's steps.
pub(crate) trait Stepper<P: Problem> {
    /// Replaces the known level in `values` with the new one.
    fn advance(
        &mut self,
        step: &P::Step,
        values: &mut [P::Value],
    ) -> Result<(), thetagrid_solvers::Error>;
}

/// Takes `values` through every step of `problem`.
#[inline(always)]
pub(crate) fn march<P: Problem>(
    problem: &mut P,
    stepper: &mut impl Stepper<P>,
    values: &mut [P::Value],
) -> Result<(), thetagrid_solvers::Error> {
    for index in 0..problem.step_count() {
        stepper.advance(problem.step(index), values)?;
        problem.observe(index, values);
    }
    Ok(())
}
