//! Finite-difference meshes, stencils and time steps, assembled as sparse matrices.
