//! How many cells and steps a stage has on the base grid, of which the lowest level has twice as many.

use super::stage::Grading;

/// A base cell's width, as a share of the narrowest feature that it must resolve. With wider ones the
/// lowest levels stop converging at their order.
const CELL: f64 = 0.8;
/// However large the deviation, `exp(y)` bends over about this length.
const WIDEST_FEATURE: f64 = 1.5;
/// An old kink counts as this many times its deviation wide, and as no sharper than this share of
/// the stage's deviation.
const OLD_KINK: f64 = 3.5;
pub(super) const SHARPEST_KINK: f64 = 0.125;
/// The least cells: in general, and for an exercise boundary among dates after a kink and without.
/// It moves slowly there, so that its alignment error is the larger one.
const LEAST_CELLS: [f64; 3] = [8.0, 16.0, 24.0];
/// The most cells spent on a kink, which refinement will resolve in its own time, and on a boundary
/// layer, which it might not notice.
const MOST_CELLS_FOR_KINK: f64 = 256.0;
const MOST_CELLS_FOR_LAYER: f64 = 4096.0;

/// The steps that balance the errors in time and in space, over a whole life.
struct Steps {
    /// After a kink, and with an exercise boundary, which makes the error in time the larger one.
    plain: f64,
    exercised: f64,
    /// Among dates: while the boundary leaves the payoff's kink.
    leaving_payoff: f64,
    /// In a locally refined stage.
    local: f64,
    most: f64,
}
const STEPS: Steps =
    Steps { plain: 4.0, exercised: 8.0, leaving_payoff: 16.0, local: 2.0, most: 64.0 };

/// The steps for each cell in a deviation. Crank-Nicolson damps the shortest waves as a power of the
/// number of steps, and the power is high only if the shortest step has a small `lambda`.
struct Damping {
    /// `lambda` is about 0.1 for a kink, and less for a jump.
    kink: f64,
    jump: f64,
    /// Each change of mesh damps them too.
    among_dates: f64,
    /// An exercise boundary keeps stirring them up, and so does a barrier at each date, which long steps would leave in gamma.
    gamma: f64,
}
const DAMPING: Damping = Damping { kink: 2.2, jump: 2.8, among_dates: 1.5, gamma: 4.0 };

/// What a stage has to resolve. Lengths are in `y`.
pub(super) struct Scales {
    pub(super) width: f64,
    /// The thickness of a boundary layer, or infinity.
    pub(super) layer: f64,
    /// The variance over the stage.
    pub(super) variance: f64,
    /// The variance by which the first values have been smoothed, or `None` if they have a new kink.
    pub(super) smoothed: Option<f64>,
    /// The deviation of the spot by the end of the stage.
    pub(super) spread: f64,
    /// How far the solution or its obstacle moves across the mesh.
    pub(super) travel: f64,
    /// The logarithm of the discounting that the steps must follow.
    pub(super) decay: f64,
    /// Whether a new kink may be a jump.
    pub(super) jumps: bool,
    /// Whether the latest kink is the payoff's own.
    pub(super) kink_is_payoffs: bool,
    pub(super) obstacle: bool,
    /// The share of the stage that the march passes before exercise can pay.
    pub(super) paused: f64,
    /// Whether the contract has dates.
    pub(super) dated: bool,
    /// Whether gamma will be read soon after.
    pub(super) for_greeks: bool,
    /// Whether it is locally refined.
    pub(super) is_local: bool,
}

pub(super) struct Resolution {
    pub(super) cells: usize,
    pub(super) steps: usize,
    pub(super) grading: Grading,
    /// Whether the steps are too long to damp the shortest waves without help.
    pub(super) damped: bool,
    pub(super) resolves_layer: bool,
}

impl Scales {
    pub(super) fn resolution(&self) -> Resolution {
        let deviation = self.variance.sqrt();
        // A new kink is smoothed as it is sampled. An older one must not fall between the nodes.
        let feature = self.smoothed.map_or(deviation, |smoothed| {
            (smoothed + self.variance)
                .sqrt()
                .min(OLD_KINK * smoothed.sqrt().max(SHARPEST_KINK * deviation))
        });
        let for_kink = self.width / (CELL * feature.min(WIDEST_FEATURE));
        let for_layer = self.width / (CELL * self.layer);
        let cells = common_count(
            for_kink
                .clamp(self.least_cells(), MOST_CELLS_FOR_KINK)
                .max(for_layer.min(MOST_CELLS_FOR_LAYER)),
        );

        let cells_per_deviation = deviation * cells as f64 / self.width;
        let for_damping = self.damping() * cells_per_deviation;
        // Each deviation that the solution travels past the first adds half as many steps again.
        let sliding = (self.travel / deviation.max(self.spread / 4.0) - 1.0).clamp(0.0, 8.0);
        let for_accuracy =
            self.whole_life_steps() * (deviation / self.spread).min(1.0) * (1.0 + 0.5 * sliding);
        let stirs_gamma =
            (self.obstacle || self.jumps && self.dated) && self.for_greeks && !self.is_local;
        let for_gamma = if stirs_gamma { DAMPING.gamma * cells_per_deviation } else { 0.0 };
        let steps =
            for_accuracy.max(for_damping).max(for_gamma).min(STEPS.most).max(2.0 * self.decay);
        Resolution {
            cells,
            steps: (steps + 0.99).max(1.0) as usize,
            grading: self.grading(),
            damped: for_damping > STEPS.most,
            resolves_layer: for_layer <= MOST_CELLS_FOR_LAYER,
        }
    }

    fn least_cells(&self) -> f64 {
        LEAST_CELLS
            [if self.obstacle && self.dated { 1 + usize::from(self.smoothed.is_some()) } else { 0 }]
    }

    fn damping(&self) -> f64 {
        if self.smoothed.is_some() && !self.is_local {
            0.0
        } else if self.jumps {
            DAMPING.jump
        } else if self.dated && !self.for_greeks {
            DAMPING.among_dates
        } else {
            DAMPING.kink
        }
    }

    /// The steps that a stage like this one would need if it lasted from today.
    fn whole_life_steps(&self) -> f64 {
        if self.is_local {
            return STEPS.local;
        } else if !self.dated {
            return if self.obstacle { STEPS.exercised } else { STEPS.plain };
        }
        // That error is nearly all made while a kink is fresh, and above all while the boundary
        // leaves the payoff's. It goes by how far the stage advances the square root of time.
        let smoothed = self.smoothed.unwrap_or(0.0);
        let advance = (smoothed + self.variance).sqrt() - smoothed.sqrt();
        let when_fresh =
            if self.obstacle && self.kink_is_payoffs { STEPS.leaving_payoff } else { STEPS.plain };
        1.0 + (when_fresh - 1.0) * advance * advance / self.variance
    }

    fn grading(&self) -> Grading {
        match self.smoothed.filter(|_| self.dated) {
            _ if self.is_local => Grading::Shortening,
            // The short steps go where the exercise is, since one longer than that is first order.
            Some(_) if self.obstacle && self.paused > 0.5 => Grading::Shortening,
            Some(smoothed) if smoothed > 0.5 * self.variance => Grading::Even,
            _ => Grading::Lengthening,
        }
    }
}

/// Whether a mesh of this width can have the cells for an old kink of this deviation.
pub(super) fn resolves_kink(width: f64, deviation: f64) -> bool {
    width <= MOST_CELLS_FOR_KINK * CELL * OLD_KINK * deviation
}

/// The cells for a new kink, on a mesh that is so many of its deviations wide.
pub(super) fn cells_for_kink(width: f64) -> usize {
    common_count((width / CELL).max(LEAST_CELLS[0]))
}

/// Rounds up to 8, 12, 16, 24, ..., so that many stages have the same size and can share a batch.
fn common_count(cells: f64) -> usize {
    let cells = (cells + 0.99) as usize;
    let power = cells.next_power_of_two();
    if cells <= power / 4 * 3 { power / 4 * 3 } else { power }
}
