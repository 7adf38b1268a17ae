//! Groups of flags that several commands share.

mod deferred;
mod fields;
mod input;
mod output;
mod plot;
mod pricer;
mod surface;
pub(crate) mod system;

pub(crate) use deferred::Deferred;
pub(crate) use fields::{FieldFlags, Job};
pub(crate) use input::{BookFlags, ReadFlags};
pub(crate) use output::{FormatFlag, OutputFlags};
pub(crate) use plot::{Picture, PlotFlag};
pub(crate) use pricer::{PricerFlags, SolverFlag, methods};
pub(crate) use surface::SurfaceFlag;
