//! The solvers and preconditioners, by the names that users type.

use std::{fmt, str::FromStr};

use crate::Error;

/// A way to solve a linear system or a complementarity problem.
///
/// ```
/// use thetagrid_solvers::Method;
///
/// assert_eq!("banded-lu".parse(), Ok(Method::BandedLu));
/// assert_eq!(Method::default().to_string(), "auto");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Looks at the matrix and picks, as MATLAB's backslash does.
    #[default]
    Auto,
    /// One division for each row of a diagonal matrix.
    Diagonal,
    /// Substitution, for a matrix that is triangular in some order of its rows and columns.
    Triangular,
    /// Tridiagonal elimination without pivoting. Gives way to banded LU where that is unstable.
    Thomas,
    /// Band elimination with partial pivoting. Choose it for one-dimensional stencils.
    BandedLu,
    /// Sparse Cholesky, for a symmetric definite matrix.
    Cholesky,
    /// Sparse LU in a fill-reducing order, for any nonsingular matrix.
    SparseLu,
    /// LU of the full matrix, in O(n³). A baseline for small systems.
    DenseLu,
    /// Jacobi sweeps, which converge under diagonal dominance.
    Jacobi,
    /// Gauss-Seidel sweeps, which converge under diagonal dominance or definiteness.
    GaussSeidel,
    /// Successive over-relaxation: Gauss-Seidel, with each update stretched by omega.
    Sor,
    /// Conjugate gradients, for a symmetric definite matrix too large to factor.
    Cg,
    /// Stabilised biconjugate gradients, for a non-symmetric matrix too large to factor.
    Bicgstab,
    /// Restarted GMRES. Steadier than BiCGSTAB, for more memory.
    Gmres,
    /// Projected SOR, for complementarity problems.
    Psor,
    /// Projected tridiagonal elimination, for complementarity problems.
    BrennanSchwartz,
    /// Howard's policy iteration over a linear solver, for complementarity problems.
    PolicyIteration,
    /// Sparse QR. It alone takes a rectangular matrix, in [`LeastSquares`](crate::LeastSquares).
    Qr,
    /// The minimum residual method, for a symmetric matrix that may be indefinite.
    Minres,
    /// Algebraic multigrid cycles, for a matrix like a diffusion's. They are quicker and surer as
    /// the [preconditioner](Preconditioner::Amg) of a Krylov method.
    Amg,
}

impl Method {
    /// Every method: `auto`, then the direct, iterative and complementarity solvers.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Diagonal,
        Self::Triangular,
        Self::Thomas,
        Self::BandedLu,
        Self::Cholesky,
        Self::SparseLu,
        Self::DenseLu,
        Self::Qr,
        Self::Jacobi,
        Self::GaussSeidel,
        Self::Sor,
        Self::Cg,
        Self::Minres,
        Self::Bicgstab,
        Self::Gmres,
        Self::Amg,
        Self::Psor,
        Self::BrennanSchwartz,
        Self::PolicyIteration,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Diagonal => "diagonal",
            Self::Triangular => "triangular",
            Self::Thomas => "thomas",
            Self::BandedLu => "banded-lu",
            Self::Cholesky => "cholesky",
            Self::SparseLu => "sparse-lu",
            Self::DenseLu => "dense-lu",
            Self::Jacobi => "jacobi",
            Self::GaussSeidel => "gauss-seidel",
            Self::Sor => "sor",
            Self::Cg => "cg",
            Self::Bicgstab => "bicgstab",
            Self::Gmres => "gmres",
            Self::Psor => "psor",
            Self::BrennanSchwartz => "brennan-schwartz",
            Self::PolicyIteration => "policy-iteration",
            Self::Qr => "qr",
            Self::Minres => "minres",
            Self::Amg => "amg",
        }
    }

    /// Whether the method improves a first guess until it meets a tolerance.
    pub fn is_iterative(self) -> bool {
        self.is_stationary() || self.is_krylov() || self == Self::Amg
    }

    /// Whether the method repeats one sweep over the rows, and so takes a number of sweeps.
    pub fn is_stationary(self) -> bool {
        matches!(self, Self::Jacobi | Self::GaussSeidel | Self::Sor | Self::Psor)
    }

    /// Whether the method searches a Krylov space, and so takes a preconditioner.
    pub fn is_krylov(self) -> bool {
        matches!(self, Self::Cg | Self::Minres | Self::Bicgstab | Self::Gmres)
    }

    /// Whether the method is only for a matrix that is symmetric, apart from its fixed rows.
    pub fn needs_symmetry(self) -> bool {
        matches!(self, Self::Cholesky | Self::Cg | Self::Minres)
    }

    /// Whether the method is made for complementarity problems.
    pub fn is_complementarity(self) -> bool {
        matches!(self, Self::Psor | Self::BrennanSchwartz | Self::PolicyIteration)
    }

    /// Whether the method takes a relaxation factor omega.
    pub fn takes_omega(self) -> bool {
        matches!(self, Self::Sor | Self::Psor)
    }
}

/// An approximate inverse of the matrix, which shortens a Krylov method's search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preconditioner {
    /// The identity, or the reciprocals of the row norms once the rows have to be equilibrated.
    #[default]
    None,
    /// The inverse of the diagonal. Choose it when the diagonal varies much.
    Jacobi,
    /// LU with all fill dropped. On a tridiagonal matrix nothing is dropped, and it is exact.
    Ilu0,
    /// Cholesky with all fill dropped, for a symmetric definite matrix. Unlike ILU(0) it stays
    /// definite, by enlarging the diagonal if it must.
    Ic0,
    /// LU that keeps the largest entries of the equilibrated factors, and swaps columns for a safe
    /// pivot. Choose it where ILU(0) fails.
    Ilut,
    /// One cycle of algebraic multigrid. On a diffusion the iterations do not grow with the mesh.
    Amg,
}

impl Preconditioner {
    /// Every preconditioner.
    pub const ALL: &[Self] =
        &[Self::None, Self::Jacobi, Self::Ilu0, Self::Ic0, Self::Ilut, Self::Amg];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Jacobi => "jacobi",
            Self::Ilu0 => "ilu0",
            Self::Ic0 => "ic0",
            Self::Ilut => "ilut",
            Self::Amg => "amg",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Display for Preconditioner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        by_name("solver", text, Self::ALL, Self::name)
    }
}

impl FromStr for Preconditioner {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        by_name("preconditioner", text, Self::ALL, Self::name)
    }
}

/// Looks a name up in any letter case, with `_` or a space for `-`.
fn by_name<T: Copy>(
    option: &'static str,
    text: &str,
    all: &[T],
    name: fn(T) -> &'static str,
) -> Result<T, Error> {
    let wanted = text.trim().to_ascii_lowercase().replace(['_', ' '], "-");
    all.iter().copied().find(|&item| name(item) == wanted).ok_or_else(|| {
        let names: Vec<_> = all.iter().map(|&item| name(item)).collect();
        let remedy = format!("use one of {}", names.join(", "));
        Error::InvalidOption { option, value: format!("{text:?}"), remedy }
    })
}
