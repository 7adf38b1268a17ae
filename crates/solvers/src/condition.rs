//! Hager's estimate of the condition number, with Higham's safeguard (ACM TOMS 14, 1988).
//!
//! |A⁻¹ x| is convex in x, so over the unit ball of the 1-norm it peaks at a column of the
//! identity. Each step takes the gradient with one transposed solve, and moves to the best column.

use crate::kernels::{check_length, largest_place, matrix_norm, rowwise_backward_error};
use crate::{Error, Method, Solver, analysis::Engine, singular};

const MOST_STEPS: usize = 5;
/// The estimate needs only a digit or two of each solution. An iteration also always brings its
/// residual below a thousandth of b, which it cannot do if the matrix is nearly singular.
const ROUGH_TOLERANCE: f64 = 1e-8;
/// Past this condition number, a solution may keep only four digits.
const NEARLY_SINGULAR: f64 = 1e12;

/// How far a matrix can magnify errors in the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Condition(pub(crate) f64);

impl Condition {
    /// |A| |A⁻¹| in the 1-norm, as MATLAB's `condest` gives it: a lower bound, seldom more than
    /// three times too small. It may be infinite.
    pub fn estimate(self) -> f64 {
        self.0
    }

    /// What to tell the user, if the matrix is nearly singular.
    pub fn warning(self) -> Option<String> {
        let digits = (-(self.0 * f64::EPSILON).log10()).round();
        let loss = match digits {
            ..1.0 => "no correct digit".to_owned(),
            _ => format!("only {digits} of its digits correct"),
        };
        (self.0 >= NEARLY_SINGULAR).then(|| {
            format!(
                "the matrix is nearly singular, or badly scaled: its condition estimate is {:.1e}, \
                 so the solution may have {loss}",
                self.0
            )
        })
    }
}

/// How far a solution can be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The worst [backward error](crate::backward_error) among the right-hand sides.
    pub backward_error: f64,
    /// The worst [row-wise backward error](crate::rowwise_backward_error) among them.
    pub rowwise_backward_error: f64,
    /// The matrix's condition, if the method is direct, or `auto` iterates only to save time, and the
    /// memory budget has room for it.
    pub condition: Option<Condition>,
}

impl Solver {
    /// Ends a [`solve_many`](Self::solve_many) with care: [refines](Self::refine) each solution,
    /// and for a direct method estimates the [condition](Self::condition), which may show that the
    /// matrix is [`Error::Singular`] after all.
    ///
    /// ```
    /// use thetagrid_solvers::{CsrMatrix, Options, Solver};
    ///
    /// let mut solver = Solver::new(&(CsrMatrix::identity(2) * 4.0), &Options::new())?;
    /// let (b, mut x) = ([4.0, 8.0, 2.0, 1.0], [0.0; 4]);
    /// solver.solve_many(&b, &mut x)?;
    /// let accuracy = solver.examine(&b, &mut x)?;
    /// assert_eq!(accuracy.backward_error, 0.0);
    /// assert_eq!(accuracy.condition.map(|it| it.estimate()), Some(1.0));
    /// # Ok::<(), thetagrid_solvers::Error>(())
    /// ```
    pub fn examine(&mut self, b: &[f64], x: &mut [f64]) -> Result<Accuracy, Error> {
        check_length("solution", x, b.len())?;
        let (n, mut backward_error, mut rowwise) = (self.matrix.nrows(), 0.0, 0.0);
        for (b, x) in b.chunks(n).zip(x.chunks_mut(n)) {
            backward_error = self.refine(b, x)?.max(backward_error);
            rowwise = rowwise_backward_error(&self.matrix, x, b).max(rowwise);
        }
        let stands_in = self.plan.trial.as_ref().is_some_and(|trial| trial.factoring.fits());
        let is_direct = stands_in || !self.choice().method().is_iterative();
        let condition = match is_direct.then(|| self.condition()) {
            Some(Err(error @ Error::Singular { .. })) => return Err(error),
            // The solution stands without an estimate, which may not fit the memory budget.
            condition => condition.and_then(Result::ok),
        };
        Ok(Accuracy { backward_error, rowwise_backward_error: rowwise, condition })
    }

    /// Estimates the condition number. It costs up to a dozen solves, and a second factorisation
    /// unless the matrix is symmetric. Both must fit the memory budget.
    ///
    /// Rounding can hide a zero pivot from a factorisation. So where the estimate is huge, the
    /// matrix is tested in exact arithmetic, and is [`Error::Singular`] if it fails.
    ///
    /// ```
    /// use thetagrid_solvers::{CsrMatrix, Options, Solver};
    ///
    /// let a = CsrMatrix::try_from_csr_data(2, 2, vec![0, 1, 2], vec![0, 1], vec![1.0, 1e-14])?;
    /// let condition = Solver::new(&a, &Options::new())?.condition()?;
    /// assert_eq!(condition.estimate(), 1e14);
    /// assert!(condition.warning().is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn condition(&mut self) -> Result<Condition, Error> {
        let estimate = match self.estimate_condition() {
            Err(Error::Overflow | Error::Singular { .. }) => f64::INFINITY,
            outcome => outcome?,
        };
        if estimate >= NEARLY_SINGULAR
            && let Some(proof) = singular::proof(&self.matrix)
        {
            return Err(Error::singular(proof));
        }
        Ok(Condition(estimate))
    }

    /// Sets the tolerance of an iteration that stands in for factors, and returns the one before.
    fn replace_trial_tolerance(&mut self, tolerance: f64) -> Option<f64> {
        match (&mut self.plan.engine, &self.plan.trial) {
            (Engine::Iterative(iteration), Some(_)) => Some(iteration.replace_tolerance(tolerance)),
            _ => None,
        }
    }

    fn estimate_condition(&mut self) -> Result<f64, Error> {
        let (n, transpose) = (self.matrix.nrows(), self.matrix.transpose());
        let mut transposed = if transpose == self.matrix {
            None
        } else {
            let words = self.memory_bytes() / 8;
            self.options.afford_more(self.choice().method(), words, words)?;
            // The transpose of a matrix with fixed rows may not suit a method that was named.
            Some(Self::new(&transpose, &self.options.adapted_to(Method::Auto))?)
        };
        // Right-hand sides of the matrix's own size keep the solutions in range.
        let size = matrix_norm(&transpose);

        // An ascent from an alternating ramp catches most matrices on which the first stalls. An
        // iteration pays too much for each solve, and takes only its first step.
        let ramp =
            |i: usize| (1.0 + i as f64 / n as f64) * if i.is_multiple_of(2) { 0.5 } else { -0.5 };
        let second_steps = if self.choice().method().is_iterative() { 1 } else { MOST_STEPS };
        let first = self.ascend(transposed.as_mut(), size, &vec![1.0; n], MOST_STEPS)?;
        let ramp = Vec::from_iter((0..n).map(ramp));
        Ok(first.max(self.ascend(transposed.as_mut(), size, &ramp, second_steps)?))
    }

    /// The largest `|x|` that so many `steps` from `start` find, among right-hand sides of this `size`.
    /// `transposed` is the solver of the transpose, unless that is the same matrix.
    fn ascend(
        &mut self,
        mut transposed: Option<&mut Self>,
        size: f64,
        start: &[f64],
        steps: usize,
    ) -> Result<f64, Error> {
        let one_norm = |x: &[f64]| x.iter().map(|value| value.abs()).sum::<f64>();
        let scale = size / one_norm(start);
        let mut b: Vec<f64> = start.iter().map(|weight| weight * scale).collect();
        let (mut estimate, mut signs) = (0.0, Vec::new());
        for step in 1..=steps {
            let x = self.solve_roughly(&b)?;
            if one_norm(&x) <= estimate {
                break;
            }
            estimate = one_norm(&x);
            let earlier = std::mem::take(&mut signs);
            signs.extend(x.iter().map(|&value| size.copysign(value)));
            if signs == earlier || step == steps {
                break;
            }
            let gradient = transposed.as_deref_mut().unwrap_or(self).solve_roughly(&signs)?;
            b.fill(0.0);
            b[largest_place(&gradient)] = size;
        }
        Ok(estimate)
    }

    fn solve_roughly(&mut self, b: &[f64]) -> Result<Vec<f64>, Error> {
        let (mut x, usual) = (vec![0.0; b.len()], self.replace_trial_tolerance(ROUGH_TOLERANCE));
        let outcome = self.solve(b, &mut x);
        usual.and_then(|usual| self.replace_trial_tolerance(usual));
        outcome.map(|_| x)
    }
}
