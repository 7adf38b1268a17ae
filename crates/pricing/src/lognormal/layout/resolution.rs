//! How many cells and steps a stage has on the base grid, of which the coarsest rung has twice as many.

use super::stage::Grading;

/// A base cell's width, as a share of the narrowest feature that it must resolve.
const CELL: f64 = 0.8;
const LEAST_CELLS: f64 = 8.0;
/// The most cells spent on a kink, which refinement will resolve in its own time, and on a boundary
/// layer, which it might not notice.
const MOST_CELLS_FOR_KINK: f64 = 256.0;
const MOST_CELLS_FOR_LAYER: f64 = 4096.0;
const MOST_STEPS: f64 = 64.0;

/// What a stage has to resolve. Lengths are in `y`.
pub(crate) struct Demand {
    pub(crate) width: f64,
    /// The thickness of a boundary layer, or infinity.
    pub(crate) layer: f64,
    /// The variance over the stage.
    pub(crate) variance: f64,
    /// The variance by which the first values have been smoothed, or `None` if they have a new kink.
    pub(crate) smoothed: Option<f64>,
    /// The deviation of the spot by the end of the stage.
    pub(crate) spread: f64,
    /// How far the solution or its obstacle moves across the mesh.
    pub(crate) travel: f64,
    /// The logarithm of the discounting that the steps must follow.
    pub(crate) decay: f64,
    /// Whether a new kink may be a jump.
    pub(crate) jumps: bool,
    /// Whether the latest kink is the payoff's own.
    pub(crate) kink_is_payoffs: bool,
    pub(crate) obstacle: bool,
    /// The share of the stage that the march passes before exercise can pay.
    pub(crate) paused: f64,
    /// Whether the contract has dates.
    pub(crate) dated: bool,
    /// Whether gamma will be read soon after.
    pub(crate) for_greeks: bool,
    /// Whether it is one of the short stages near today.
    pub(crate) is_zoom: bool,
}

pub(crate) struct Resolution {
    pub(crate) cells: usize,
    pub(crate) steps: usize,
    pub(crate) grading: Grading,
    /// Whether the steps are too long to damp the shortest waves without help.
    pub(crate) damped: bool,
    pub(crate) resolves_layer: bool,
}

impl Demand {
    pub(crate) fn resolution(&self) -> Resolution {
        let deviation = self.variance.sqrt();
        // A new kink is smoothed as it is sampled. An older one must not fall between the nodes.
        let feature = self.smoothed.map_or(deviation, |smoothed| {
            (smoothed + self.variance).sqrt().min(3.5 * smoothed.sqrt().max(deviation / 8.0))
        });
        // However large the deviation, `exp(y)` bends over a length of 1.
        let for_kink = self.width / (CELL * feature.min(1.5));
        let for_layer = self.width / (CELL * self.layer);
        let cells = common_count(
            for_kink
                .clamp(self.least_cells(), MOST_CELLS_FOR_KINK)
                .max(for_layer.min(MOST_CELLS_FOR_LAYER)),
        );

        let cells_per_deviation = deviation * cells as f64 / self.width;
        let for_damping = self.damping() * cells_per_deviation;
        let sliding = (self.travel / deviation.max(self.spread / 4.0) - 1.0).clamp(0.0, 8.0);
        let for_accuracy =
            self.whole_life_steps() * (deviation / self.spread).min(1.0) * (1.0 + 0.5 * sliding);
        // An exercise boundary keeps stirring up short waves, which long steps would leave in gamma.
        let stirs_gamma = self.obstacle && self.for_greeks && !self.is_zoom;
        let for_gamma = if stirs_gamma { 4.0 * cells_per_deviation } else { 0.0 };
        let steps =
            for_accuracy.max(for_damping).max(for_gamma).min(MOST_STEPS).max(2.0 * self.decay);
        Resolution {
            cells,
            steps: (steps + 0.99).max(1.0) as usize,
            grading: self.grading(),
            damped: for_damping > MOST_STEPS,
            resolves_layer: for_layer <= MOST_CELLS_FOR_LAYER,
        }
    }

    /// Between dates an exercise boundary moves slowly, and its jitter in space is the larger error.
    fn least_cells(&self) -> f64 {
        match (self.obstacle && self.dated, self.smoothed) {
            (false, _) => LEAST_CELLS,
            (true, None) => 2.0 * LEAST_CELLS,
            (true, Some(_)) => 3.0 * LEAST_CELLS,
        }
    }

    /// The steps for each cell in a deviation. Crank-Nicolson damps the shortest waves as a power of
    /// the number of steps, and the power is high only if the shortest step has a small `lambda`:
    /// about 0.1 for a kink, and less for a jump. Among dates, each change of mesh damps them too.
    fn damping(&self) -> f64 {
        if self.smoothed.is_some() && !self.is_zoom {
            0.0
        } else if self.jumps {
            2.8
        } else if self.dated && !self.for_greeks {
            1.5
        } else {
            2.2
        }
    }

    /// The steps that a stage like this one would need if it lasted from today.
    fn whole_life_steps(&self) -> f64 {
        if self.is_zoom {
            return 2.0;
        } else if !self.dated {
            // An exercise boundary makes the error in time the larger one.
            return if self.obstacle { 8.0 } else { 4.0 };
        }
        // That error is nearly all made while a kink is fresh, and above all while the boundary
        // leaves the payoff's. It goes by how far the stage advances the square root of time.
        let smoothed = self.smoothed.unwrap_or(0.0);
        let advance = (smoothed + self.variance).sqrt() - smoothed.sqrt();
        let when_fresh = if self.obstacle && self.kink_is_payoffs { 16.0 } else { 4.0 };
        1.0 + (when_fresh - 1.0) * advance * advance / self.variance
    }

    fn grading(&self) -> Grading {
        match self.smoothed.filter(|_| self.dated) {
            _ if self.is_zoom => Grading::Shortening,
            // The short steps go where the exercise is, since one longer than that is first order.
            Some(_) if self.obstacle && self.paused > 0.5 => Grading::Shortening,
            Some(smoothed) if smoothed > 0.5 * self.variance => Grading::Even,
            _ => Grading::Lengthening,
        }
    }
}

/// Rounds up to 8, 12, 16, 24, ..., so that many stages have the same size and can share a batch.
fn common_count(cells: f64) -> usize {
    let cells = (cells + 0.99) as usize;
    let power = cells.next_power_of_two();
    if cells <= power / 4 * 3 { power / 4 * 3 } else { power }
}
