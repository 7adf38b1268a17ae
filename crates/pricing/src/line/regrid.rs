//! Carries a solution back through a dividend and onto the next mesh: `V(S) = V_later(S - D)`.

use fearless_simd::{f64x4, prelude::*};
use thetagrid_solvers::batch::InstructionSet;
use thetagrid_solvers::dispatch;

use super::jump::DividendJump;
use super::mesh::{Mesh, Stretched, Uniform};
use super::slice::Slice;

/// The value at `y` before `jump`, where `exponential` is `exp(y)`. Past the point where the dividend
/// takes the whole spot, the far field goes on, so that the function stays smooth.
pub(super) fn before_jump<M: Mesh>(
    later: &Slice<M>,
    jump: &DividendJump,
    y: f64,
    exponential: f64,
) -> f64 {
    let Some((shift, factor)) = jump.effect(exponential) else {
        return jump
            .before(later.far_fields[jump.ruin_side()].unwrap_or_default())
            .at_exp(exponential);
    };
    let position = later.mesh.locate(y + shift);
    match later.far_field_at(position) {
        Some(far) => jump.before(far).at_exp(exponential).max(0.0),
        None => factor * later.at_position(y + shift, position),
    }
}

/// A mesh onto which a solution can be carried.
pub(crate) trait Regrid: Mesh {
    /// Puts [`before_jump`] at every node into `values`. `exponentials` is as the mesh
    /// [filled](Mesh::fill_exponentials) it.
    fn regrid(
        &self,
        later: &Slice<Self>,
        jump: &DividendJump,
        exponentials: &[f64],
        values: &mut Vec<f64>,
    );
}

impl Regrid for Stretched {
    fn regrid(
        &self,
        later: &Slice<Self>,
        jump: &DividendJump,
        exponentials: &[f64],
        values: &mut Vec<f64>,
    ) {
        if jump.is_none() && *self == later.mesh {
            return values.clone_from(&later.values);
        }
        values.clear();
        values.extend(
            (0..).zip(exponentials).map(|(node, &x)| before_jump(later, jump, self.node(node), x)),
        );
    }
}

impl Regrid for Uniform {
    /// With dividends this is as much work as the steps between them, so the nodes are taken four at
    /// a time.
    #[inline(never)]
    fn regrid(
        &self,
        later: &Slice,
        jump: &DividendJump,
        exponentials: &[f64],
        values: &mut Vec<f64>,
    ) {
        let (nodes, cells) = (self.cells + 1, later.mesh.cells as f64);
        let per_cell = later.mesh.spacing.recip();
        let (offset, stride) =
            ((self.lower - later.mesh.lower) * per_cell, self.spacing * per_cell);
        let far_fields = later.far_fields.map(|far| far.map(|far| jump.before(far)));
        // Whole fours, of which the last may run past the mesh.
        values.resize(nodes.next_multiple_of(4), 0.0);
        let (fours, exponentials) =
            (values.as_chunks_mut::<4>().0, exponentials.as_chunks::<4>().0);
        dispatch!(InstructionSet::detect().level(), simd => {
            // First where each node leads, or NaN if it is for the slow way to say. Two short
            // loops overlap their iterations better than a long one.
            let mut node = f64x4::from_fn(simd, |lane| lane as f64);
            for (four, x) in fours.iter_mut().zip(exponentials) {
                let shift = jump.shifts(f64x4::from_slice(simd, x));
                shift.mul_add(per_cell, node.mul_add(stride, offset)).store_slice(four);
                node += 4.0;
            }
            for ((four, x), first) in fours.iter_mut().zip(exponentials).zip((0..).step_by(4)) {
                let position = f64x4::from_slice(simd, four);
                let factor = jump.factors(f64x4::from_slice(simd, x));
                (factor * quintic(&later.values, position)).store_slice(four);
                if (position.simd_ge(0.0) & position.simd_le(cells)).all_true() {
                    continue;
                }
                for (lane, position) in (0..4.min(nodes - first)).zip(*position) {
                    four[lane] = match far_fields[usize::from(position > 0.0)] {
                        _ if (0.0..=cells).contains(&position) => continue,
                        Some(far) if !position.is_nan() => far.at_exp(x[lane]).max(0.0),
                        _ => before_jump(later, jump, self.node((first + lane) as isize), x[lane]),
                    };
                }
            }
        });
        values.truncate(nodes);
    }
}

/// The polynomial through the six nearest `values`, at each position in cells from the first.
#[inline(always)]
fn quintic<S: Simd>(values: &[f64], position: f64x4<S>) -> f64x4<S> {
    // Adding 2^52 rounds to a whole number, which is then the low bits of the sum.
    const ROUNDER: f64 = (1_u64 << 52) as f64;
    let last = values.len() - 6;
    let rounded = (position - 2.5).max(0.0).min(last as i32 as f64) + ROUNDER;
    let near = [0, 1, 2, 3].map(
        #[inline(always)]
        |lane| &values[(rounded[lane].to_bits() as u32 as usize).min(last)..][..6],
    );
    let tap = |tap: usize| f64x4::from_fn(position.simd, |lane| near[lane][tap]);

    // Lagrange's weights, in pairs that lie equally far from the middle.
    let t = position - (rounded - ROUNDER);
    let (a, b, c, d, e, f) = (t, t - 1.0, t - 2.0, t - 3.0, t - 4.0, t - 5.0);
    let (inner, middle, outer) = (c * d, b * e, a * f);
    let ends = a.mul_sub(tap(5), f * tap(0)) * (1.0 / 120.0);
    let flanks = e.mul_sub(tap(1), b * tap(4)) * (1.0 / 24.0);
    let centre = c.mul_sub(tap(3), d * tap(2)) * (1.0 / 12.0);
    (centre * middle).mul_add(outer, ends.mul_add(middle, flanks * outer) * inner)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::claim::{Affine, Claim};
    use crate::contract::{Contract, Dividend};
    use crate::market::Market;

    /// The new mesh runs past a far field, past a barrier, and to where a dividend takes the whole spot.
    #[test]
    fn four_nodes_at_a_time_have_the_values_of_one_at_a_time() {
        let mesh = Uniform { lower: -1.0, spacing: 0.05, cells: 40 };
        let values = (0..=40).map(|node| 2.0 + (3.0 * mesh.node(node)).sin()).collect();
        let later = Slice { mesh, values, far_fields: [Some(Affine::new(2.0, -0.4)), None] };
        let dividends = [Dividend::cash(1.0, 20.0), Dividend::proportional(1.0, 0.03)];
        for contract in [Contract::put(100.0, 1.0), Contract::call(100.0, 1.0)] {
            for (dividend, cells) in dividends.into_iter().zip([57, 64]) {
                let market = Market::new(100.0).with_vol(0.2).with_dividends([dividend]);
                let claim = Claim::new(&contract, &market).unwrap();
                let jump = DividendJump::new(&claim, &claim.intervals[0].date);
                let next = Uniform { lower: -2.01, spacing: 0.07, cells };
                let (mut exponentials, mut values) = (Vec::new(), Vec::new());
                next.fill_exponentials(&mut exponentials);
                next.regrid(&later, &jump, &exponentials, &mut values);
                assert_eq!(values.len(), cells + 1);
                for ((node, value), x) in (0..).zip(values).zip(exponentials) {
                    let alone = before_jump(&later, &jump, next.node(node), x);
                    assert_abs_diff_eq!(value, alone, epsilon = 1e-12);
                }
            }
        }
    }
}
