//! A request restated as one put-like claim, and the claim's value turned back into a quote.

pub(super) mod affine;
pub(super) mod asian;
pub(super) mod calendar;
pub(super) mod claim;
pub(super) mod coefficients;
pub(super) mod deterministic;
pub(super) mod quote;
pub(super) mod scenario;
pub(super) mod touch;
