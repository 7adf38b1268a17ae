//! The pricing crate, through its public interface.

mod accuracy;
mod boundary;
mod degenerate;
mod edges;
mod fuzz;
mod greeks;
mod heston;
mod implied;
mod jumps;
mod library;
mod local_vol;
mod models;
mod paths;
mod properties;
mod references;
mod refusals;
mod scheme;
mod scheme_properties;
mod terms;
