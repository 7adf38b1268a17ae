//! Why a mesh, a matrix or a spline cannot be built.

/// Why a mesh, a matrix or a spline cannot be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GridError {
    /// Two vectors that go together differ in length.
    #[error("{name} has {found} entries where {expected} are needed: give vectors of equal length")]
    #[non_exhaustive]
    Length {
        /// The argument at fault.
        name: &'static str,
        /// Its length.
        found: usize,
        /// The length of the others.
        expected: usize,
    },
    /// An entry lies outside its matrix.
    #[error(
        "entry ({row}, {column}) is outside the {} x {} matrix: indices count from 0",
        shape.0, shape.1
    )]
    #[non_exhaustive]
    Index {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
        /// The matrix's rows and columns.
        shape: (usize, usize),
    },
    /// An interval cannot be divided as asked.
    #[error(
        "cannot divide {lower:?} to {upper:?} into {steps} steps: give finite ends in rising \
         order, and at least one step but no more than a double can tell apart"
    )]
    #[non_exhaustive]
    Interval {
        /// The lower end.
        lower: f64,
        /// The upper end.
        upper: f64,
        /// The number of steps.
        steps: usize,
    },
    /// The knots of a spline are too few, or out of order.
    #[error("a spline needs two or more finite knots in strictly rising order")]
    Knots,
    /// The nodes of a mesh are too few, or out of order.
    #[error("a mesh needs three or more finite nodes in strictly rising order")]
    Nodes,
    /// The weight of the explicit side is outside 0 to 1.
    #[error("theta is {0:?}: give a weight from 0 (implicit Euler) to 1 (explicit Euler)")]
    ExplicitWeight(f64),
}

impl GridError {
    pub(crate) fn check_length(
        name: &'static str,
        found: usize,
        expected: usize,
    ) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::Length { name, found, expected }) }
    }
}
