//! The theta scheme for `M dv/dtau = L v`, where tau is the time marched:
//!
//! ```text
//! (M - (1 - theta) dt L) v_new = (M + theta dt L) v_known
//! ```
//!
//! Theta is the weight of the *explicit* side, as in the lectures. Most textbooks have it the other
//! way round, so the code calls it `explicit_weight`. The mass `M` is the identity for plain
//! central differences.

use std::fmt;

use crate::{GridError, Scalar, Stencil};

/// One interior row of a time step: `implicit . v_new = explicit . v_known`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StepRow<T = f64> {
    /// The weights of the new values: a row of the matrix to solve with.
    pub implicit: Stencil<T>,
    /// The weights of the known values, which give the right-hand side.
    pub explicit: Stencil<T>,
}

impl<T: Scalar> StepRow<T> {
    /// The same equation with both sides times `factor`.
    #[inline(always)]
    #[must_use]
    pub fn scale(self, factor: T) -> Self {
        Self { implicit: self.implicit.scale(factor), explicit: self.explicit.scale(factor) }
    }
}

/// How a time step shares its operator between the new values and the known ones.
///
/// ```
/// use thetagrid_grid::ThetaScheme;
///
/// assert_eq!(ThetaScheme::from_explicit_weight(0.0)?.to_string(), "implicit Euler");
/// # Ok::<(), thetagrid_grid::GridError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ThetaScheme {
    explicit_weight: f64,
}

impl ThetaScheme {
    /// All on the new values: first order, and damps every wave.
    pub const IMPLICIT_EULER: Self = Self { explicit_weight: 0.0 };
    /// Half on each: second order and always stable, but barely damps short waves.
    pub const CRANK_NICOLSON: Self = Self { explicit_weight: 0.5 };
    /// All on the known values: first order, and stable only for small steps.
    pub const EXPLICIT_EULER: Self = Self { explicit_weight: 1.0 };

    /// The scheme that puts this weight, the lectures' theta, on the known values.
    ///
    /// # Errors
    /// If the weight is not from 0 to 1.
    pub fn from_explicit_weight(explicit_weight: f64) -> Result<Self, GridError> {
        if (0.0..=1.0).contains(&explicit_weight) {
            Ok(Self { explicit_weight })
        } else {
            Err(GridError::ExplicitWeight(explicit_weight))
        }
    }

    /// The weight on the known values.
    pub fn explicit_weight(self) -> f64 {
        self.explicit_weight
    }

    /// The row of a step of length `dt`, at a node with these mass and operator stencils.
    #[inline(always)]
    pub fn row<T: Scalar>(self, mass: Stencil<T>, operator: Stencil<T>, dt: T) -> StepRow<T> {
        StepRow {
            implicit: mass - operator.scale(T::from(1.0 - self.explicit_weight) * dt),
            explicit: mass + operator.scale(T::from(self.explicit_weight) * dt),
        }
    }
}

impl fmt::Display for ThetaScheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::IMPLICIT_EULER => f.pad("implicit Euler"),
            Self::CRANK_NICOLSON => f.pad("Crank-Nicolson"),
            Self::EXPLICIT_EULER => f.pad("explicit Euler"),
            Self { explicit_weight } => f.pad(&format!("explicit weight {explicit_weight}")),
        }
    }
}
