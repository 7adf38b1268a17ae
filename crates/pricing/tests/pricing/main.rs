//! The pricing crate, through its public interface.

mod accuracy;
mod all_greeks;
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
mod smile;
mod terms;
mod two_assets;
