//! The pricing crate, through its public interface.

mod scheme;
mod scheme_properties;
