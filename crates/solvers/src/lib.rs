//! A backslash for sparse matrices, with direct, iterative, complementarity and SIMD batch solvers.
