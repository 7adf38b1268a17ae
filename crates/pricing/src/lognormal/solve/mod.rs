//! One solve: its stages marched in turn, in batches shared with other solves.

pub(super) mod descent;
pub(super) mod pack;
pub(super) mod period;
pub(super) mod schedule;
pub(super) mod stepper;
pub(super) mod steps;
pub(super) mod watch;
