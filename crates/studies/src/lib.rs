//! Lecture reproductions, solver comparisons, convergence studies and their plots.

pub mod plot;
