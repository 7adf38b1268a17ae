//! The studies, through their public interface.

mod convergence;
mod export;
mod plot;
mod report;
