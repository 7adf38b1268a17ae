//! Reads the value and its derivatives off a solution, with care beside the exercise boundary.
//!
//! There the second derivative jumps, so a polynomial must not straddle it. By smooth pasting the
//! excess of the value over the payoff is `(J / 2) d^2 + O(d^3)` at a distance `d` from the
//! boundary, where `J = gain / D`. Its square root is smooth, and places the boundary between nodes.

use crate::claim::{Affine, Claim, Derivatives};
use crate::line::{Mesh, Slice, interpolate};

/// One end of an exercise region. The excess is `(slope d + bend d^2)^2` on its free side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Boundary {
    pub(super) position: f64,
    /// 1 if the option is held above it, -1 if below.
    pub(super) free_side: f64,
    /// `J`, the jump in the second derivative.
    pub(super) jump: f64,
    /// False if the value bends far more than `J` within a few cells, as it does where exercise
    /// earns little. The jump is then too faint to matter, and the fit too coarse to use.
    is_sharp: bool,
    /// The first node at which the option is held.
    first_free: usize,
    slope: f64,
    bend: f64,
}

impl Boundary {
    /// How far `y` lies on the free side.
    pub(super) fn distance(&self, y: f64) -> f64 {
        self.free_side * (y - self.position)
    }
}

/// The nodes at which a solution touches its obstacle: its exercise region.
#[derive(Clone, Debug, Default)]
pub(super) struct ContactSet {
    /// What exercise pays, if it is checked at every step.
    obstacle: Option<Affine>,
    /// Whether every node below the first boundary is exercised.
    starts_exercised: bool,
    /// The lowest boundary and the highest.
    boundaries: [Option<Boundary>; 2],
}

impl ContactSet {
    /// Finds the exercise region of a solution at `time`, in the claim's first interval.
    pub(super) fn find(claim: &Claim, slice: &Slice, time: f64) -> Self {
        let (interval, mesh) = (&claim.intervals[0], &slice.mesh);
        let obstacle = claim.exercise_value(interval, time);
        let coefficients = interval.coefficients;
        let gain = coefficients.exercise_gain(claim.payoff);
        let rounding = 4e-15 * mesh.cells as f64 * claim.size;
        let (ratio, mut x) = (mesh.spacing.exp(), mesh.lower.exp());
        let mut contact = Self { obstacle: Some(obstacle), ..Self::default() };
        let mut inside = false;
        for node in 1..mesh.cells {
            x *= ratio;
            let payoff = obstacle.at_exp(x);
            let exercised =
                slice.values[node] <= payoff + rounding && payoff > 0.0 && gain.at_exp(x) > 0.0;
            if node == 1 {
                contact.starts_exercised = exercised;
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
                let boundary = locate(
                    slice,
                    first_free,
                    step,
                    [excess(1, second), excess(3, fourth)],
                    jump_at,
                );
                contact.boundaries = [contact.boundaries[0].or(Some(boundary)), Some(boundary)];
            }
            inside = exercised;
            // Past the top of the region only a barrier could start another.
            if payoff <= 0.0
                || !inside
                    && claim.barriers.is_none()
                    && (gain.at_exp(x) <= 0.0 && gain.exponential < 0.0
                        || contact.boundaries[1].is_some())
            {
                break;
            }
        }
        contact
    }

    /// The boundary that is nearest to `y`.
    pub(super) fn boundary_near(&self, y: f64) -> Option<&Boundary> {
        let [Some(lowest), Some(highest)] = &self.boundaries else { return None };
        Some(if y < 0.5 * (lowest.position + highest.position) { lowest } else { highest })
    }

    /// The least and the greatest exercised `y`.
    pub(super) fn ends(&self) -> Option<[f64; 2]> {
        let end = |boundary: Option<Boundary>, free_side: f64| {
            let facing = boundary.filter(|boundary| boundary.free_side == free_side);
            facing.map_or(free_side * f64::INFINITY, |boundary| boundary.position)
        };
        let [lowest, highest] = self.boundaries;
        (self.starts_exercised || lowest.is_some()).then(|| [end(lowest, -1.0), end(highest, 1.0)])
    }

    /// The derivatives may be left at zero unless they are wanted.
    pub(super) fn read(&self, slice: &Slice, y: f64, wants_derivatives: bool) -> Derivatives {
        let mesh = &slice.mesh;
        let position = mesh.locate(y);
        if let Some(far) = slice.far_field_at(position) {
            let far = if far.at(y) > 0.0 { far } else { Affine::ZERO };
            return Derivatives::of_affine(far, y, Some(far) == self.obstacle);
        }
        let (mut first, mut end) = (0, mesh.cells + 1);
        match (self.obstacle, self.boundary_near(y)) {
            (Some(obstacle), None) if self.starts_exercised => {
                return Derivatives::of_affine(obstacle, y, true);
            }
            (Some(obstacle), Some(boundary))
                if boundary.is_sharp || boundary.distance(y) < -2.0 * mesh.spacing =>
            {
                let cells_clear = boundary.free_side * (position - boundary.first_free as f64);
                let room = if boundary.free_side > 0.0 {
                    mesh.cells - boundary.first_free
                } else {
                    boundary.first_free
                };
                if boundary.distance(y) <= 0.0 || cells_clear < 2.0 && room >= 3 {
                    return beside(boundary, obstacle, y);
                } else if room >= 8 && boundary.free_side > 0.0 {
                    first = boundary.first_free;
                } else if room >= 8 {
                    end = boundary.first_free + 1;
                }
            }
            _ => {}
        }
        let (values, position) = (&slice.values[first..end], position - first as f64);
        if !wants_derivatives {
            return Derivatives::new([interpolate::<8>(values, position)[0], 0.0, 0.0]);
        }
        let [value, slope, curvature] = interpolate::<8>(values, position);
        let per_cell = mesh.spacing.recip();
        Derivatives::new([value, slope * per_cell, curvature * per_cell * per_cell])
    }
}

/// Fits the boundary to the square roots of the excess at the second and the fourth free node. The
/// first is left out because the discrete boundary, which must stand on a node, distorts it.
fn locate(
    slice: &Slice,
    first_free: usize,
    step: isize,
    [near, far]: [f64; 2],
    jump_at: impl Fn(f64) -> f64,
) -> Boundary {
    let (spacing, free_side) = (slice.mesh.spacing, step as f64);
    let second = slice.mesh.node(first_free as isize) + free_side * spacing;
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
    Boundary {
        position: second - free_side * distance,
        free_side,
        jump,
        is_sharp: secant < 1.5 * (0.5 * jump).sqrt(),
        first_free,
        slope,
        bend,
    }
}

fn beside(boundary: &Boundary, obstacle: Affine, y: f64) -> Derivatives {
    let distance = boundary.distance(y);
    let mut reading = Derivatives::of_affine(obstacle, y, distance <= 0.0);
    if !reading.exercised {
        let root = (boundary.slope + boundary.bend * distance) * distance;
        let rise = boundary.slope + 2.0 * boundary.bend * distance;
        reading.value += root * root;
        reading.slope += 2.0 * root * rise * boundary.free_side;
        reading.curvature += 2.0 * rise * rise + 4.0 * root * boundary.bend;
    }
    reading
}
