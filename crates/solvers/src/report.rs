//! What a solver says about its work.

use std::fmt;

use crate::{Method, Preconditioner};

/// The method in use, and why it was picked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    pub(crate) method: Method,
    pub(crate) preconditioner: Preconditioner,
    pub(crate) reason: String,
}

impl Choice {
    pub(crate) fn new(method: Method, reason: impl Into<String>) -> Self {
        Self { method, preconditioner: Preconditioner::None, reason: reason.into() }
    }

    pub(crate) fn named(method: Method) -> Self {
        Self::new(method, "it was asked for")
    }

    /// The method in use. Never [`Method::Auto`].
    pub fn method(&self) -> Method {
        self.method
    }

    /// The preconditioner in use, given or chosen.
    pub fn preconditioner(&self) -> Preconditioner {
        self.preconditioner
    }

    /// Why, as a clause: "the matrix is tridiagonal".
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, because {}", self.method, self.reason)
    }
}

/// The work that one solve took.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Report {
    pub(crate) iterations: usize,
    pub(crate) policy_steps: usize,
    pub(crate) residual: Option<f64>,
}

impl Report {
    /// Sweeps or Krylov steps; 0 for a direct solve. Policy iteration counts those of its linear
    /// solver, or its own steps when that solver is direct.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The linear systems that policy iteration solved; 0 for any other method.
    pub fn policy_steps(&self) -> usize {
        self.policy_steps
    }

    /// The [backward error](crate::backward_error) of an iterative solve, or the
    /// [residual](crate::complementarity_residual) of a complementarity solve.
    /// A direct solve has none, since computing it would cost as much as the solve.
    pub fn residual(&self) -> Option<f64> {
        self.residual
    }
}
