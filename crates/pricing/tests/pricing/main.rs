//! The pricing crate, through its public interface.

mod heston;
mod scheme;
mod scheme_properties;
