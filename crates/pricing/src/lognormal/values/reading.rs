//! Reads the value and its derivatives off a solution, with care beside the exercise boundary.
//!
//! There the second derivative jumps, so a polynomial must not straddle it. By smooth pasting the
//! excess of the value over the payoff is `(J / 2) d^2 + O(d^3)` at a distance `d` from the
//! boundary, where `J = gain / D`. Its square root is smooth, and places the boundary between nodes.

use super::interpolation::interpolate;
use super::slice::Slice;
use crate::lognormal::restate::affine::Affine;
use crate::lognormal::restate::claim::Claim;

/// `u` and its first two derivatives at one `y`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    pub(crate) derivatives: [f64; 3],
    pub(crate) exercised: bool,
}

impl Reading {
    pub(crate) fn of_affine(affine: Affine, y: f64, exercised: bool) -> Self {
        let exponential = affine.at(y) - affine.constant;
        Self { derivatives: [affine.constant + exponential, exponential, exponential], exercised }
    }
}

/// One end of an exercise region. The excess is `(slope d + bend d^2)^2` on its free side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Front {
    pub(crate) position: f64,
    /// 1 if the option is held above it, -1 if below.
    pub(crate) free_side: f64,
    /// `J`, the jump in the second derivative.
    pub(crate) jump: f64,
    /// False if the value bends far more than `J` within a few cells, as it does where exercise
    /// earns little. The jump is then too faint to matter, and the fit too coarse to use.
    is_sharp: bool,
    /// The first node at which the option is held.
    first_free: usize,
    slope: f64,
    bend: f64,
}

impl Front {
    /// How far `y` lies on the free side.
    pub(crate) fn distance(&self, y: f64) -> f64 {
        self.free_side * (y - self.position)
    }
}

/// A solution with the ends of its exercise region.
#[derive(Clone, Debug, Default)]
pub(crate) struct Profile {
    /// What exercise pays, if it is checked at every step.
    obstacle: Option<Affine>,
    /// Whether every node below the first front is exercised.
    starts_exercised: bool,
    /// The lowest front and the highest.
    fronts: [Option<Front>; 2],
}

impl Profile {
    /// Finds the exercise region of a solution at `time`, in the claim's first interval.
    pub(crate) fn with_exercise(claim: &Claim, slice: &Slice, time: f64) -> Self {
        let (interval, mesh) = (&claim.intervals[0], &slice.mesh);
        let obstacle = claim.exercise_value(interval, time);
        let coefficients = interval.coefficients;
        let gain = coefficients.exercise_gain(claim.payoff);
        let rounding = 4e-15 * mesh.cells as f64 * claim.size;
        let (ratio, mut x) = (mesh.spacing.exp(), mesh.lower.exp());
        let mut profile = Self { obstacle: Some(obstacle), ..Self::default() };
        let mut inside = false;
        for node in 1..mesh.cells {
            x *= ratio;
            let payoff = obstacle.at_exp(x);
            let exercised =
                slice.values[node] <= payoff + rounding && payoff > 0.0 && gain.at_exp(x) > 0.0;
            if node == 1 {
                profile.starts_exercised = exercised;
            } else if exercised != inside {
                let (first_free, step) = if inside { (node, 1) } else { (node - 1, -1) };
                let (x_free, outward) =
                    if inside { (x, ratio) } else { (x / ratio, ratio.recip()) };
                let excess = |offset: isize, x: f64| {
                    let value = slice.values.get(first_free.wrapping_add_signed(offset * step));
                    value.map_or(0.0, |value| (value - obstacle.at_exp(x)).max(0.0).sqrt())
                };
                let (second, fourth) = (x_free * outward, x_free * outward * outward * outward);
                // To first order in the distance from the first free node, which is within a cell.
                let jump_at =
                    |offset: f64| gain.at_exp(x_free * (1.0 + offset)) / coefficients.diffusion;
                let front = locate(
                    slice,
                    first_free,
                    step,
                    [excess(1, second), excess(3, fourth)],
                    jump_at,
                );
                profile.fronts = [profile.fronts[0].or(Some(front)), Some(front)];
            }
            inside = exercised;
            // Past the top of the region only a barrier could start another.
            if payoff <= 0.0
                || !inside
                    && claim.corridor.is_none()
                    && (gain.at_exp(x) <= 0.0 && gain.exponential < 0.0
                        || profile.fronts[1].is_some())
            {
                break;
            }
        }
        profile
    }

    /// The front that is nearest to `y`.
    pub(crate) fn front_near(&self, y: f64) -> Option<&Front> {
        let [Some(lowest), Some(highest)] = &self.fronts else { return None };
        Some(if y < 0.5 * (lowest.position + highest.position) { lowest } else { highest })
    }

    /// The derivatives may be left at zero unless they are wanted.
    pub(crate) fn read(&self, slice: &Slice, y: f64, wants_derivatives: bool) -> Reading {
        let mesh = &slice.mesh;
        let position = mesh.locate(y);
        if let Some(tail) = slice.tail_at(position) {
            let tail = if tail.at(y) > 0.0 { tail } else { Affine::ZERO };
            return Reading::of_affine(tail, y, Some(tail) == self.obstacle);
        }
        let (mut first, mut end) = (0, mesh.cells + 1);
        match (self.obstacle, self.front_near(y)) {
            (Some(obstacle), None) if self.starts_exercised => {
                return Reading::of_affine(obstacle, y, true);
            }
            (Some(obstacle), Some(front))
                if front.is_sharp || front.distance(y) < -2.0 * mesh.spacing =>
            {
                let cells_clear = front.free_side * (position - front.first_free as f64);
                let room = if front.free_side > 0.0 {
                    mesh.cells - front.first_free
                } else {
                    front.first_free
                };
                if front.distance(y) <= 0.0 || cells_clear < 2.0 && room >= 3 {
                    return beside(front, obstacle, y);
                } else if room >= 8 && front.free_side > 0.0 {
                    first = front.first_free;
                } else if room >= 8 {
                    end = front.first_free + 1;
                }
            }
            _ => {}
        }
        let (values, position) = (&slice.values[first..end], position - first as f64);
        if !wants_derivatives {
            return Reading {
                derivatives: [interpolate::<8>(values, position)[0], 0.0, 0.0],
                exercised: false,
            };
        }
        let [value, slope, curvature] = interpolate::<8>(values, position);
        let per_cell = mesh.spacing.recip();
        Reading {
            derivatives: [value, slope * per_cell, curvature * per_cell * per_cell],
            exercised: false,
        }
    }
}

/// Fits the front to the square roots of the excess at the second and the fourth free node. The
/// first is left out because the discrete boundary, which must stand on a node, distorts it.
fn locate(
    slice: &Slice,
    first_free: usize,
    step: isize,
    [near, far]: [f64; 2],
    jump_at: impl Fn(f64) -> f64,
) -> Front {
    let (spacing, free_side) = (slice.mesh.spacing, step as f64);
    let second = slice.mesh.node(first_free) + free_side * spacing;
    let secant = (far - near) / (2.0 * spacing);
    let plausible = |distance: f64| {
        if distance >= 0.0 { distance.clamp(spacing, 3.0 * spacing) } else { 2.0 * spacing }
    };
    let mut distance = plausible(near / secant);
    let jump = jump_at(free_side * (spacing - distance)).max(0.0);
    let (mut slope, mut bend) = ((0.5 * jump).sqrt(), 0.0);
    if (secant - slope).abs() < 0.5 * slope {
        for _ in 0..2 {
            bend = (secant - slope) / (2.0 * (distance + spacing));
            distance = plausible(near / (slope + bend * distance));
        }
    } else {
        slope = near / distance;
    }
    Front {
        position: second - free_side * distance,
        free_side,
        jump,
        is_sharp: secant < 1.5 * (0.5 * jump).sqrt(),
        first_free,
        slope,
        bend,
    }
}

fn beside(front: &Front, obstacle: Affine, y: f64) -> Reading {
    let distance = front.distance(y);
    let mut reading = Reading::of_affine(obstacle, y, distance <= 0.0);
    if !reading.exercised {
        let root = (front.slope + front.bend * distance) * distance;
        let rise = front.slope + 2.0 * front.bend * distance;
        reading.derivatives[0] += root * root;
        reading.derivatives[1] += 2.0 * root * rise * front.free_side;
        reading.derivatives[2] += 2.0 * rise * rise + 4.0 * root * front.bend;
    }
    reading
}

/// The least and the greatest exercised `y` of a solution at `time`, in the claim's first interval.
pub(crate) fn exercise_region(claim: &Claim, slice: &Slice, time: f64) -> Option<[f64; 2]> {
    let profile = Profile::with_exercise(claim, slice, time);
    let end = |front: Option<Front>, free_side: f64| {
        front
            .filter(|front| front.free_side == free_side)
            .map_or(free_side * f64::INFINITY, |front| front.position)
    };
    (profile.starts_exercised || profile.fronts[0].is_some())
        .then(|| [end(profile.fronts[0], -1.0), end(profile.fronts[1], 1.0)])
}
