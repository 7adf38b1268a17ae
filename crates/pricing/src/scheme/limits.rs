//! Checks a scheme's settings, and refuses a run that would not end in minutes or fit in memory.

use super::{Method, Scheme, SchemeError, Start};
use crate::PricingError;

/// The most space steps in a run.
pub const MAX_SPACE_STEPS: usize = 2_000_000;
/// The most time steps in a run.
pub const MAX_TIME_STEPS: usize = 100_000_000;
/// The most node updates in a run: nodes × time steps, and × sweeps for an iterative solver.
pub const MAX_WORK: f64 = 1e10;
/// The most values in a surface that is kept: nodes × time levels.
pub const MAX_SURFACE_VALUES: f64 = 2e7;

impl Scheme {
    pub(super) fn check(&self, is_american: bool) -> Result<(), SchemeError> {
        let within = |field, value, least, most| match (least..=most).contains(&value) {
            true => Ok(()),
            false => Err(PricingError::invalid(field, value, format!("use {least} to {most}"))),
        };
        within("time_steps", self.time_steps, 1, MAX_TIME_STEPS)?;
        within("space_steps", self.space_steps, 2, MAX_SPACE_STEPS)?;
        within("rannacher", self.rannacher, 0, self.time_steps)?;
        self.solver.validate()?;
        if self.start == Start::Lecture && !self.solver.method().is_iterative() {
            let remedy = "a direct solver has no first iterate; add solver sor or psor";
            return Err(PricingError::invalid("start", format_args!("lecture"), remedy).into());
        }
        if self.richardson {
            within("space_steps", self.space_steps, 2, MAX_SPACE_STEPS / 2)?;
        }
        let finer = if self.richardson { self.refined().least_work(is_american) } else { 0.0 };
        let needed = self.least_work(is_american) + finer;
        if needed > MAX_WORK {
            let (unit, remedy) = ("node updates", "use a coarser grid, or a cheaper solver");
            return Err(SchemeError::TooLarge { needed, limit: MAX_WORK, unit, remedy });
        }
        let needed = (self.space_steps + 1) as f64 * (self.time_steps + 1) as f64;
        if self.surface && needed > MAX_SURFACE_VALUES {
            let (unit, remedy) =
                ("values in its surface", "use a coarser grid, or keep no surface");
            return Err(SchemeError::TooLarge { needed, limit: MAX_SURFACE_VALUES, unit, remedy });
        }
        Ok(())
    }

    /// The node updates that the run is sure to need.
    fn least_work(&self, is_american: bool) -> f64 {
        let (nodes, steps) = ((self.space_steps + 1) as f64, self.time_steps as f64);
        let passes = match self.solver.method() {
            // Policy iteration factors afresh whenever the exercised set moves.
            Method::DenseLu if is_american => nodes + nodes * nodes / 30.0,
            Method::DenseLu => nodes / 4.0 + nodes * nodes / 30.0 / steps,
            _ => self.solver.sweeps().unwrap_or(1) as f64,
        };
        nodes * steps * passes
    }
}
