//! Carries a solution back through a dividend and onto the next mesh: `V(S) = V_later(S - D)`.

use super::date::Drop;
use super::slice::Slice;
use super::stage::Mesh;

/// The value at `y` before `drop`, where `exponential` is `exp(y)`. Past the point where the drop
/// takes the whole spot, the far field goes on, so that the function stays smooth.
pub(super) fn before_drop(later: &Slice, drop: &Drop, y: f64, exponential: f64) -> f64 {
    if drop.is_none() {
        return later.at(y);
    }
    let share = drop.share_left(exponential);
    if share > 0.0 {
        let (shift, factor) = drop.effect(share);
        factor * later.at(y + shift)
    } else {
        drop.before(later.tails[drop.ruin_side()].unwrap_or_default()).at_exp(exponential)
    }
}

/// [`before_drop`] at every node of `mesh`.
pub(super) fn regrid(
    later: &Slice,
    drop: &Drop,
    mesh: &Mesh,
    exponentials: &[f64],
    values: &mut Vec<f64>,
) {
    values.clear();
    values.extend(
        exponentials
            .iter()
            .enumerate()
            .map(|(node, &x)| before_drop(later, drop, mesh.node(node), x)),
    );
}
