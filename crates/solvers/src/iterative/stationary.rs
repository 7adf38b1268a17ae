//! Jacobi, Gauss-Seidel, SOR and projected SOR (Young 1950; Cryer 1971).
//!
//! A sweep goes upward through the rows, and sets
//!
//! x_i = (1 - ω) x_i + ω (b_i - Σ_{j ≠ i} a_ij x_j) / a_ii.
//!
//! Jacobi reads the old x throughout, and Gauss-Seidel is ω = 1. The projected method raises each
//! new value to the obstacle. Dividing by a_ii makes the sign of a row irrelevant.

use super::{Inverse, Iteration, Monitor, System, omega::young};
use crate::{
    Error, Matrix, Method, Options, Stop,
    kernels::{entry, larger, norm, residual, rows},
};

#[derive(Clone, Copy)]
struct Row {
    /// ω / a_ii.
    gain: f64,
    /// |a_ii| / ω, which turns the row's update back into its residual.
    weight: f64,
    /// ω a_{i,i-1} / a_ii. The sweep waits on the value it has just found, so that term is kept
    /// apart, to be added last and from a register.
    previous: f64,
    /// Where the row's other terms end.
    end: usize,
}

pub(crate) struct Stationary {
    options: Options,
    omega: f64,
    rows: Vec<Row>,
    /// The columns j, with ω a_ij / a_ii.
    terms: Vec<(usize, f64)>,
}

impl Stationary {
    pub(crate) fn new(options: &Options) -> Self {
        Self { options: *options, omega: 1.0, rows: Vec::new(), terms: Vec::new() }
    }

    fn relax(&mut self, a: &Matrix, omega: f64) {
        self.omega = omega;
        self.rows.clear();
        self.terms.clear();
        for (i, (columns, values)) in rows(a).enumerate() {
            let gain = omega / entry(a, i, i);
            let mut previous = 0.0;
            for (&j, &value) in columns.iter().zip(values) {
                if j + 1 == i {
                    previous = gain * value;
                } else if j != i {
                    self.terms.push((j, gain * value));
                }
            }
            self.rows.push(Row { gain, weight: 1.0 / gain.abs(), previous, end: self.terms.len() });
        }
    }

    /// Young's theory does not cover every matrix. If an omega taken from it diverges, this falls
    /// back on Gauss-Seidel, clears x and returns true.
    pub(crate) fn fall_back(&mut self, a: &Matrix, x: &mut [f64]) -> bool {
        let was_chosen = self.options.omega.is_none() && self.omega != 1.0;
        if was_chosen {
            self.relax(a, 1.0);
            x.fill(0.0);
        }
        was_chosen
    }

    /// One sweep. `update(i, old, relaxed)` gives the new x_i and the value that later rows see.
    /// Returns the largest change, each times its row's `weight`.
    #[inline]
    fn sweep(
        &self,
        b: &[f64],
        x: &mut [f64],
        mut update: impl FnMut(usize, f64, f64) -> (f64, f64),
        weight: impl Fn(usize, &Row) -> f64,
    ) -> f64 {
        let (keep, mut start) = (1.0 - self.omega, 0);
        let (mut last, mut largest) = (0.0, 0.0);
        for (i, (row, b)) in self.rows.iter().zip(b).enumerate() {
            let old = x[i];
            let terms = self.terms[start..row.end].iter();
            let rest = terms.fold(keep * old + row.gain * b, |rest, &(j, term)| rest - term * x[j]);
            let new;
            (new, last) = update(i, old, rest - row.previous * last);
            x[i] = last;
            largest = larger(largest, (new - old).abs() * weight(i, row));
            start = row.end;
        }
        largest
    }

    /// One projected sweep. Returns an estimate of the complementarity residual.
    pub(crate) fn project(&self, b: &[f64], obstacle: &[f64], w: &mut [f64]) -> f64 {
        let raise = |i: usize, _, value| {
            let raised = if value < obstacle[i] { obstacle[i] } else { value };
            (raised, raised)
        };
        self.sweep(b, w, raise, |_, _| 1.0) / self.omega
    }
}

impl Iteration for Stationary {
    /// Splits the matrix, and chooses omega if it was not given.
    fn prepare(&mut self, a: &Matrix) -> Result<(), Error> {
        let method = self.options.method;
        if let Some(i) = (0..a.nrows()).find(|&i| entry(a, i, i) == 0.0) {
            let reason = format!("the diagonal is zero in row {}; use sparse-lu", i + 1);
            return Err(Error::not_applicable(method, reason));
        }
        let chosen = || if method.takes_omega() { young(a) } else { 1.0 };
        self.relax(a, self.options.omega.unwrap_or_else(chosen));
        Ok(())
    }

    fn run(
        &mut self,
        System { a, b, weights, .. }: System<'_>,
        _: &mut Inverse,
        x: &mut [f64],
        r: &mut [f64],
        monitor: &mut Monitor,
    ) -> Result<(), Stop> {
        // This turns each change into the residual that the row had in its turn.
        let weight = |i, row: &Row| row.weight * weights.of_row(i);
        loop {
            let estimate = if self.options.method == Method::Jacobi {
                // The new values wait in r until the sweep is over.
                let hold = |i: usize, old, new| {
                    r[i] = new;
                    (new, old)
                };
                let estimate = self.sweep(b, x, hold, weight);
                x.copy_from_slice(r);
                estimate
            } else {
                self.sweep(b, x, |_, _, new| (new, new), weight)
            };
            let x_norm = norm(x);
            let outcome = monitor.step(if x_norm.is_finite() { estimate } else { x_norm }, x_norm);
            if monitor.keeps_history() {
                residual(a, x, b, r);
                monitor.record(weights.norm(r), x_norm);
            }
            match outcome {
                Err(Stop::Diverged) if self.fall_back(a, x) => {}
                Ok(false) => {}
                halt => return halt.map(drop),
            }
        }
    }

    fn words(&self) -> usize {
        4 * self.rows.len() + 2 * self.terms.len()
    }

    fn omega(&self) -> Option<f64> {
        self.options.method.takes_omega().then_some(self.omega)
    }
}
