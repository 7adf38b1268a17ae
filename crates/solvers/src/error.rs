//! Why a solve fails. Bad input is always an `Err`, never a panic.

use std::fmt;

use crate::Method;

/// Why a system was not solved. Fields count rows from 0; messages count from 1, as files do.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    /// The matrix is rectangular.
    #[error("the matrix is rectangular, {rows} x {columns}; only qr solves that, by least squares")]
    #[non_exhaustive]
    NotSquare { rows: usize, columns: usize },
    /// The matrix has no rows, or no columns.
    #[error("the matrix is empty: it has no rows, or no columns")]
    Empty,
    /// A vector does not match the matrix.
    #[error("the {vector} has {length} entries, but the matrix has {rows} rows")]
    #[non_exhaustive]
    Length { vector: &'static str, length: usize, rows: usize },
    /// The matrix holds a NaN or an infinity.
    #[error("the matrix entry ({}, {}) is {value}; entries must be finite", row + 1, column + 1)]
    #[non_exhaustive]
    NonFiniteEntry { row: usize, column: usize, value: f64 },
    /// A vector holds a NaN or an infinity.
    #[error("entry {} of the {vector} is {value}; entries must be finite", row + 1)]
    #[non_exhaustive]
    NonFiniteVector { vector: &'static str, row: usize, value: f64 },
    /// The system has no unique solution.
    #[error("the matrix is singular: {evidence}")]
    #[non_exhaustive]
    Singular { evidence: String },
    /// The solution is beyond the range of `f64`.
    #[error("the solution overflows: the matrix is almost singular, or the system needs rescaling")]
    Overflow,
    /// The method is not for this kind of matrix.
    #[error("{method} does not apply: {reason}")]
    #[non_exhaustive]
    NotApplicable { method: Method, reason: String },
    /// A long run of solves was given up, because of its pace.
    #[error("{method} is too slow: {reason}")]
    TooSlow { method: Method, reason: String },
    /// The factors would take more bytes than the budget allows.
    #[error(
        "{method} needs about {}, over the memory budget of {}; raise it, or {}",
        Bytes(*needed), Bytes(*budget), method.leaner()
    )]
    #[non_exhaustive]
    OverBudget { method: Method, needed: usize, budget: usize },
    /// The system would not grant the bytes that the method needs.
    #[error(
        "{method} needs about {}, which is more memory than is available; {}",
        Bytes(*needed),
        method.leaner()
    )]
    #[non_exhaustive]
    OutOfMemory { method: Method, needed: usize },
    /// A setting is out of range, or the method cannot honour it.
    #[error("{option} {value} cannot be used: {remedy}")]
    InvalidOption { option: &'static str, value: String, remedy: String },
    /// An iteration stopped short of its tolerance, at `iterate`.
    #[error("{method} {cause} (iteration {iterations}, backward error {residual:.1e}); {}", cause.remedy(*method))]
    #[non_exhaustive]
    NotConverged {
        method: Method,
        cause: Stop,
        iterations: usize,
        residual: f64,
        iterate: Vec<f64>,
    },
}

/// What ended an iteration that did not converge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The residual grew without bound.
    Diverged,
    /// The recurrence met a zero divisor.
    Breakdown,
    /// Conjugate gradients met a direction of the wrong curvature.
    Indefinite,
    /// The residual stopped falling.
    Stagnated,
    /// The iterations ran out.
    IterationLimit,
    /// The time ran out.
    TimeLimit,
}

impl Stop {
    fn remedy(self, method: Method) -> &'static str {
        match self {
            Self::Indefinite => "use minres, gmres or sparse-lu",
            Self::Diverged if method.is_stationary() => {
                "the matrix is too far from diagonal dominance, so use a direct solver"
            }
            Self::IterationLimit | Self::TimeLimit if method == Method::PolicyIteration => {
                "use a coarser mesh, or brennan-schwartz if the matrix is tridiagonal"
            }
            Self::TimeLimit => "raise the limit, or use a direct solver",
            Self::IterationLimit if !method.is_krylov() => {
                "raise the limit, or use a direct solver"
            }
            _ => "use a direct solver, or another preconditioner",
        }
    }
}

impl Method {
    /// What to do if it takes too much memory.
    fn leaner(self) -> &'static str {
        match self {
            Self::Gmres => "use a smaller restart, or bicgstab",
            Self::Qr => "leave out any dense row of a tall matrix, or dense column of a wide one",
            _ if self.is_iterative() => "use cg or bicgstab, with ilu0 or no preconditioner",
            _ => "use an iterative solver",
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Diverged => "diverged",
            Self::Breakdown => "broke down",
            Self::Indefinite => "found that the matrix is not positive definite",
            Self::Stagnated => "stagnated",
            Self::IterationLimit => "did not converge within the iteration limit",
            Self::TimeLimit => "did not converge within the time limit",
        })
    }
}

impl Error {
    pub(crate) fn not_applicable(method: Method, reason: impl Into<String>) -> Self {
        Self::NotApplicable { method, reason: reason.into() }
    }

    pub(crate) fn singular(evidence: impl Into<String>) -> Self {
        Self::Singular { evidence: evidence.into() }
    }

    pub(crate) fn zero_pivot(column: usize) -> Self {
        Self::singular(format!("elimination leaves no pivot in column {}", column + 1))
    }
}

/// A size in binary units.
pub(crate) struct Bytes(pub(crate) usize);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let power = (self.0.max(1).ilog2() / 10).min(4);
        let unit = ["bytes", "KiB", "MiB", "GiB", "TiB"][power as usize];
        let decimals = usize::from(power > 0);
        write!(f, "{:.decimals$} {unit}", self.0 as f64 / 1024f64.powi(power as i32))
    }
}
