//! How the spot moves: one file for each model. No contract and no grid.

pub(crate) mod black_scholes;
mod diffusion;
mod formula;
mod heston;
mod jumps;
mod local_vol;
mod second_asset;
mod table;
mod tails;

pub(crate) use diffusion::Model;
pub use heston::Heston;
pub use jumps::{JumpSizes, Jumps};
pub use local_vol::LocalVol;
pub(crate) use local_vol::Sampler;
pub use second_asset::SecondAsset;
