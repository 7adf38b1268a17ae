//! Finite-difference meshes, stencils and time steps, assembled as sparse matrices.
//!
//! A time step is described once, as a [`StepRow`] of two [`Stencil`]s. The CSR matrix that any
//! solver takes ([`step_matrix`]) and the bands that a SIMD kernel takes both come from it.
//!
//! ```
//! use thetagrid_grid::{Stencil, StepRow, ThetaScheme, UniformMesh, step_matrix};
//!
//! // One implicit Euler step of the heat equation u_t = u_xx, with lambda = dt / dx^2 = 2.
//! let mesh = UniformMesh::new(0.0, 2.0, 4)?;
//! let operator = Stencil::second_difference(mesh.spacing());
//! let row: StepRow = ThetaScheme::IMPLICIT_EULER.row(Stencil::identity(), operator, 0.5);
//! let mat_a = step_matrix(mesh.node_count(), |_| row.implicit);
//!
//! assert_eq!(mat_a.row(0).values(), [1.0]);
//! assert_eq!(mat_a.row(1).values(), [-2.0, 5.0, -2.0]);
//! # Ok::<(), thetagrid_grid::GridError>(())
//! ```

mod builders;
mod compact;
mod error;
mod mesh;
mod scalar;
mod spline;
mod stencil;
mod step;
mod stretching;
mod tensor;
mod uneven;

pub use builders::{refill_step_matrix, sparse, sparse_with_shape, step_matrix, tridiagonal};
pub use compact::Compact;
pub use error::GridError;
pub use mesh::UniformMesh;
pub use nalgebra_sparse::CsrMatrix;
pub use scalar::Scalar;
pub use spline::Spline;
pub use stencil::Stencil;
pub use step::{StepRow, ThetaScheme};
pub use stretching::Stretching;
pub use tensor::{kron, tensor_operator};
pub use uneven::Mesh;
