//! Groups of flags that several commands share.

mod output;

pub(crate) use output::{FormatFlag, OutputFlags};
