//! Policy iteration (Howard, 1960; Reisinger and Witte, 2012) over any linear solver.
//!
//! Guess the contact set, solve with w = e on it and A w = b off it, then move every row that
//! breaks the other inequality by more than rounding. For an M-matrix that ends within n + 1 steps,
//! and from the previous time level usually in one or two. For other matrices the guesses can
//! cycle. Then only the first offending row is moved (Murty, 1974), which ends for any P-matrix.

use std::time::Instant;

use super::problem::{NEGLIGIBLE, Problem};
use crate::{Choice, Error, Matrix, Method, Options, Report, Solver, Stop, kernels::larger};

pub(super) struct PolicyIteration {
    options: Options,
    linear: Solver,
    /// The matrix with only the diagonal left in the rows of contact, and its right-hand side.
    system: Matrix,
    rhs: Vec<f64>,
    contact: Vec<bool>,
    /// The contact set that the linear solver holds factors for. Empty if it holds none.
    factored: Vec<bool>,
    /// An earlier contact set, to which a cycle will return (Brent's method).
    checkpoint: Vec<bool>,
    history: Vec<f64>,
}

impl PolicyIteration {
    pub(super) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        if let Some(sweeps) = options.sweeps {
            let remedy =
                "policy iteration needs converged solves; use psor for fixed sweeps".into();
            return Err(Error::InvalidOption {
                option: "sweeps",
                value: sweeps.to_string(),
                remedy,
            });
        }
        let n = a.nrows();
        let method =
            if options.method.is_complementarity() { Method::Auto } else { options.method };
        Ok(Self {
            options: *options,
            linear: Solver::new(a, &options.with_method(method).with_history(false))?,
            system: a.clone(),
            rhs: vec![0.0; n],
            contact: vec![false; n],
            factored: Vec::with_capacity(n),
            checkpoint: vec![false; n],
            history: Vec::new(),
        })
    }

    pub(super) fn forget_factors(&mut self) {
        self.factored.clear();
    }

    pub(super) fn solve(&mut self, problem: &Problem<'_>, w: &mut [f64]) -> Result<Report, Error> {
        let exact = !self.linear.choice().method().is_iterative();
        let noise = if exact { NEGLIGIBLE } else { self.options.tolerance };
        // A step may free only one row, so on a very fine mesh it is the work that must be bounded.
        let affordable = (100 + 4 * w.len()).min(200 + 500_000_000 / problem.a.nnz());
        let limit = self.options.max_iterations.filter(|_| exact).unwrap_or(affordable);
        for (contact, slack) in self.contact.iter_mut().zip(problem.slacks(w)) {
            *contact = slack.obstacle < slack.equation;
        }
        self.checkpoint.copy_from_slice(&self.contact);
        self.history.clear();
        self.record(problem, w);

        let (mut report, mut cycled) = (Report::default(), false);
        let deadline = self.options.deadline();
        let cause = loop {
            let inner = self.evaluate(problem, w)?;
            report.policy_steps += 1;
            report.iterations += if exact { 1 } else { inner.iterations };
            self.record(problem, w);

            let changed = self.improve(problem, w, noise * problem.scale(w), cycled);
            cycled |= changed && self.contact == self.checkpoint;
            // A cycle at the level of the linear solver's own error is as good as a fixed point.
            if !changed || (cycled && problem.residual(w) <= 4.0 * self.options.tolerance) {
                w.iter_mut().zip(problem.obstacle).for_each(|(w, &e)| *w = larger(*w, e));
                return Ok(Report { residual: Some(problem.residual(w)), ..report });
            }
            if report.policy_steps.is_power_of_two() {
                self.checkpoint.copy_from_slice(&self.contact);
            }
            if report.policy_steps >= limit {
                break Stop::IterationLimit;
            }
            if deadline.is_some_and(|end| Instant::now() > end) {
                break Stop::TimeLimit;
            }
        };
        Err(Error::NotConverged {
            method: Method::PolicyIteration,
            cause,
            iterations: report.policy_steps,
            residual: problem.residual(w),
            iterate: w.to_vec(),
        })
    }

    /// Solves the linear system of the current contact set. A row of contact keeps its diagonal
    /// entry, so that the system stays as well scaled as the matrix was.
    fn evaluate(&mut self, problem: &Problem<'_>, w: &mut [f64]) -> Result<Report, Error> {
        let (offsets, columns, values) = problem.a.csr_data();
        let system = self.system.values_mut();
        system.copy_from_slice(values);
        self.rhs.copy_from_slice(problem.b);
        let contacts = || (0..self.contact.len()).filter(|&i| self.contact[i]);
        for i in contacts() {
            w[i] = problem.obstacle[i];
            for at in offsets[i]..offsets[i + 1] {
                if columns[at] == i { self.rhs[i] = values[at] * w[i] } else { system[at] = 0.0 }
            }
        }
        if self.factored != self.contact {
            self.factored.clear();
            self.linear.refactor(&self.system)?;
            self.factored.extend(&self.contact);
        }
        let report = self.linear.solve(&self.rhs, w)?;
        contacts().for_each(|i| w[i] = problem.obstacle[i]);
        Ok(report)
    }

    /// Moves the offending rows in or out of contact, and returns whether there were any.
    fn improve(&mut self, problem: &Problem<'_>, w: &[f64], noise: f64, only_first: bool) -> bool {
        let mut changed = false;
        for (contact, slack) in self.contact.iter_mut().zip(problem.slacks(w)) {
            let unenforced = if *contact { slack.equation } else { slack.obstacle };
            if unenforced < -(slack.rounding + noise) {
                (*contact, changed) = (!*contact, true);
                if only_first {
                    break;
                }
            }
        }
        changed
    }

    fn record(&mut self, problem: &Problem<'_>, w: &[f64]) {
        if self.options.history {
            self.history.push(problem.residual(w));
        }
    }

    pub(super) fn choice(&self) -> Choice {
        let Choice { method, reason, preconditioner } = self.linear.choice();
        let lead = match self.options.method {
            Method::Auto => "the matrix is not tridiagonal",
            Method::PolicyIteration => "it was asked for",
            _ => "there is an obstacle",
        };
        let reason = format!("{lead}; {method} solves its linear systems, as {reason}");
        Choice { preconditioner: *preconditioner, ..Choice::new(Method::PolicyIteration, reason) }
    }

    pub(super) fn linear(&self) -> &Solver {
        &self.linear
    }

    pub(super) fn history(&self) -> &[f64] {
        &self.history
    }

    pub(super) fn words(&self) -> usize {
        self.linear.memory_bytes() / 8 + 2 * (self.system.nnz() + self.rhs.len())
    }
}
