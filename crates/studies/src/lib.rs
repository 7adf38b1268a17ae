//! Lecture reproductions, solver comparisons, convergence studies and their plots.
