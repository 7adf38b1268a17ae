//! The safety factors of the error estimate.
//!
//! Each trades work against the share of prices whose estimate is too low. `docs/methods.md` has the
//! command that refits `change` and `correction` on fresh contracts.

use crate::engine::{Convergence, Family};

/// The factors for one class of contracts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Safety {
    /// The name of its constant in this file.
    pub class: &'static str,
    /// On the change between the last two extrapolated values, or with only two levels on the bound
    /// that stands in for it. On a moving mesh, on the error that the last change in the price implies.
    pub change: f64,
    /// On the last correction, because two extrapolations can agree by accident. On a moving
    /// mesh, on what the change in delta implies a deviation away, for the same reason.
    pub correction: f64,
    /// The least that the estimate can be, as a share of the one a level before.
    pub(super) memory: f64,
    /// The factor on an estimate that has none before it.
    pub(super) first: f64,
    /// The fewest levels on which to accept a price.
    pub(super) levels: usize,
}

macro_rules! classes {
    ($($class:ident: $change:literal, $correction:literal, $memory:literal, $first:literal, $levels:literal;)*) => {$(
        const $class: Safety = Safety {
            class: stringify!($class),
            change: $change,
            correction: $correction,
            memory: $memory,
            first: $first,
            levels: $levels,
        };
    )*};
}

classes! {
    //               change correction memory first levels
    MOVING:          1.7,   0.8,       0.1,   1.0,  2;
    EVERYDAY:        1.0,   0.01,      0.0,   1.0,  2;
    VANILLA_SMOOTH:  0.7,   0.005,     0.0,   1.0,  3;
    VANILLA_ROUGH:   0.72,  0.07,      0.0,   1.0,  3;
    GENERAL_SMOOTH:  0.7,   0.005,     0.2,   1.0,  4;
    GENERAL_ROUGH:   0.72,  0.07,      0.38,  1.0,  4;
    VARIABLE_SMOOTH: 0.7,   0.005,     0.2,   1.0,  4;
    VARIABLE_ROUGH:  0.72,  0.07,      0.38,  1.0,  4;
    PLANE_SMOOTH:    1.0,   0.035,     0.35,  2.0,  3;
    PLANE_ROUGH:     1.5,   0.1,       0.35,  2.0,  3;
    CORRELATED:      1.8,   0.12,      0.45,  3.0,  3;
    ASSETS_SMOOTH:   1.0,   0.02,      0.2,   2.0,  3;
    ASSETS_ROUGH:    1.5,   0.1,       0.35,  2.0,  3;
}

/// The factor on the alignment error among the many points of a shared solve, some of whose levels
/// will agree by chance.
pub(super) const ALIGNMENT_WHEN_SHARED: f64 = 3.0;
/// The factor on the last difference between levels, if it has grown when it should have shrunk.
pub(super) const DIVERGENCE: f64 = 3.0;
/// For a greek whose error is mostly from alignment: the factors on the last difference between
/// levels, on the one before, and on their sum.
pub(super) const MISALIGNED_GREEK: [f64; 3] = [1.0, 0.7, 0.5];
/// On a moving mesh, the least that a greek's error can be, as a share of its change a level before.
pub(super) const MOVING_GREEK_MEMORY: f64 = 0.3;
/// The share of a greek's tolerance that is set aside for the bias of a bump and the edges of the
/// domain, which are the same on every level.
pub(super) const UNSEEN_IN_GREEK: f64 = 0.03;

impl Safety {
    /// The factors for so many levels of this convergence.
    pub(super) fn of(convergence: &Convergence, levels: usize) -> &'static Self {
        let [rough, smooth] = match convergence.family {
            Family::Moving { .. } => [&MOVING; 2],
            Family::Everyday { .. } if levels <= 2 => [&EVERYDAY; 2],
            Family::Everyday { .. } | Family::Vanilla => [&VANILLA_ROUGH, &VANILLA_SMOOTH],
            Family::General => [&GENERAL_ROUGH, &GENERAL_SMOOTH],
            Family::Variable => [&VARIABLE_ROUGH, &VARIABLE_SMOOTH],
            Family::Plane => [&PLANE_ROUGH, &PLANE_SMOOTH],
            Family::Correlated => [&CORRELATED; 2],
            Family::TwoAssets => [&ASSETS_ROUGH, &ASSETS_SMOOTH],
        };
        if convergence.is_smooth { smooth } else { rough }
    }

    pub(super) fn error(&self, [change, correction]: [f64; 2]) -> f64 {
        self.change * change + self.correction * correction
    }
}
