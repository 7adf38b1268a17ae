//! The studies, through their public interface.

mod compare;
mod convergence;
mod export;
mod plot;
mod report;
