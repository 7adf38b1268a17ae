//! The pricing crate, through its public interface.

mod accuracy;
mod boundary;
mod edges;
mod fuzz;
mod greeks;
mod heston;
mod implied;
mod paths;
mod properties;
mod references;
mod refusals;
mod scheme;
mod scheme_properties;
