//! What the lectures claim, put to the test.

pub(super) mod accuracy;
pub(super) mod elimination;
pub(super) mod iteration;
pub(super) mod stability;

const PART: &str = "Claims";
