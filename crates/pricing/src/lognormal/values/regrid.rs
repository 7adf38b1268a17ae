//! Carries a solution back through a dividend and onto the next mesh: `V(S) = V_later(S - D)`.

use thetagrid_solvers::batch::{InstructionSet, Lanes};

use super::date::Drop;
use super::slice::Slice;
use crate::lognormal::layout::stage::Mesh;

/// The value at `y` before `drop`, where `exponential` is `exp(y)`. Past the point where the drop
/// takes the whole spot, the far field goes on, so that the function stays smooth.
pub(crate) fn before_drop(later: &Slice, drop: &Drop, y: f64, exponential: f64) -> f64 {
    if drop.is_none() {
        return later.at(y);
    }
    let share = drop.share_left(exponential);
    if share > 0.0 {
        let (shift, factor) = drop.effect(share, share.ln());
        factor * later.at(y + shift)
    } else {
        drop.before(later.tails[drop.ruin_side()].unwrap_or_default()).at_exp(exponential)
    }
}

/// [`before_drop`] at every node of `mesh`. With dividends this is as much work as the steps between
/// them, so the nodes that land well inside the later mesh are taken a pack at a time.
pub(crate) fn regrid(
    later: &Slice,
    drop: &Drop,
    mesh: &Mesh,
    exponentials: &[f64],
    values: &mut Vec<f64>,
) {
    values.clear();
    values.resize(exponentials.len(), 0.0);
    let per_cell = later.mesh.spacing.recip();
    let inside = 2.0..(later.mesh.cells - 2) as f64;
    InstructionSet::detect().run(
        #[inline(always)]
        || {
            let packs = exponentials.chunks(Lanes::COUNT).zip(values.chunks_mut(Lanes::COUNT));
            for (first, (exponentials, values)) in (0..).step_by(Lanes::COUNT).zip(packs) {
                let x = Lanes::from_fn(|lane| exponentials[lane.min(exponentials.len() - 1)]);
                let nodes = Lanes::from(first as f64) + Lanes::from_fn(|lane| lane as f64);
                let y = Lanes::from(mesh.lower) + Lanes::from(mesh.spacing) * nodes;
                let share = drop.share_left(x);
                let (shift, factor) = drop.effect(share, logarithm_near_one(share));
                let position = (y + shift - Lanes::from(later.mesh.lower)) * Lanes::from(per_cell);
                let cell = Lanes::from_fn(|lane| {
                    f64::from(position[lane].max(2.0).min(inside.end - 1.0) as i32)
                });
                let weights = quintic_weights(position - cell);
                for (lane, value) in values.iter_mut().enumerate() {
                    *value = if inside.contains(&position[lane]) && share[lane] > LEAST_SHARE {
                        let near = &later.values[cell[lane] as u32 as usize - 2..][..6];
                        factor[lane] * (0..6).map(|tap| weights[tap][lane] * near[tap]).sum::<f64>()
                    } else {
                        before_drop(later, drop, y[lane], x[lane])
                    };
                }
            }
        },
    );
}

/// The least share of the spot for which [`logarithm_near_one`] is exact to rounding.
const LEAST_SHARE: f64 = 0.7;

/// `ln x = 2 atanh((x - 1) / (x + 1))`, by its series.
#[inline(always)]
fn logarithm_near_one(x: Lanes) -> Lanes {
    let ratio = (x - Lanes::from(1.0)) / (x + Lanes::from(1.0));
    let mut sum = Lanes::from(0.0);
    for term in (0..10).rev() {
        sum = sum * (ratio * ratio) + Lanes::from(2.0 / f64::from(2 * term + 1));
    }
    sum * ratio
}

/// Lagrange's weights of the nodes at -2 to 3, for the point at `t`.
#[inline(always)]
fn quintic_weights(t: Lanes) -> [Lanes; 6] {
    let one = Lanes::from(1.0);
    let (a, b, c, d, e, f) =
        (t + one + one, t + one, t, t - one, t - one - one, t - Lanes::from(3.0));
    let (inner, middle, outer) = (c * d, b * e, a * f);
    let ends = inner * middle * Lanes::from(1.0 / 120.0);
    let flanks = inner * outer * Lanes::from(1.0 / 24.0);
    let centre = middle * outer * Lanes::from(1.0 / 12.0);
    [-ends * f, flanks * e, -centre * d, centre * c, -flanks * b, ends * a]
}
