//! Carries a solution back through a dividend and onto the next mesh: `V(S) = V_later(S - D)`.

use thetagrid_solvers::batch::{InstructionSet, Lanes};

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
    let share = jump.share_left(exponential);
    let (shift, factor) = if jump.is_none() { (0.0, 1.0) } else { jump.effect(share, share.ln()) };
    if share <= 0.0 {
        return jump
            .before(later.far_fields[jump.ruin_side()].unwrap_or_default())
            .at_exp(exponential);
    }
    let position = later.mesh.locate(y + shift);
    match later.far_field_at(position) {
        Some(far) => jump.before(far).at_exp(exponential).max(0.0),
        None => factor * later.at_position(y + shift, position),
    }
}

/// A mesh onto which a solution can be carried.
pub(crate) trait Regrid: Mesh {
    /// Puts [`before_jump`] at every node into `values`.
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
    /// With dividends this is as much work as the steps between them, so the nodes are taken a pack at
    /// a time.
    #[inline(never)]
    fn regrid(
        &self,
        later: &Slice,
        jump: &DividendJump,
        exponentials: &[f64],
        values: &mut Vec<f64>,
    ) {
        values.clear();
        values.resize(exponentials.len(), 0.0);
        let per_cell = later.mesh.spacing.recip();
        let uniform = jump
            .is_proportional()
            .then(|| jump.share_left(1.0))
            .map(|share: f64| [share, share.ln()]);
        let (cells, far_fields) =
            (later.mesh.cells as f64, later.far_fields.map(|far| far.map(|far| jump.before(far))));
        InstructionSet::detect().run(
            #[inline(always)]
            || {
                let packs = exponentials.chunks(Lanes::COUNT).zip(values.chunks_mut(Lanes::COUNT));
                for (first, (exponentials, values)) in (0..).step_by(Lanes::COUNT).zip(packs) {
                    let x = match exponentials.first_chunk::<{ Lanes::COUNT }>() {
                        Some(whole) => Lanes::from_fn(|lane| whole[lane]),
                        None => {
                            Lanes::from_fn(|lane| exponentials[lane.min(exponentials.len() - 1)])
                        }
                    };
                    let nodes = Lanes::from(first as f64) + Lanes::from_fn(|lane| lane as f64);
                    let y = Lanes::from(self.lower) + Lanes::from(self.spacing) * nodes;
                    let (share, logarithm) = match uniform {
                        Some([share, logarithm]) => (Lanes::from(share), Lanes::from(logarithm)),
                        None => (jump.share_left(x), logarithm_near_one(jump.share_left(x))),
                    };
                    let (shift, factor) = jump.effect(share, logarithm);
                    let position =
                        (y + shift - Lanes::from(later.mesh.lower)) * Lanes::from(per_cell);
                    let (cell, weights) = locate(position, cells - 3.0);
                    for (lane, value) in (0..Lanes::COUNT).zip(values) {
                        let is_exact = uniform.is_some() || share[lane] > LEAST_SHARE;
                        *value = if is_exact && (0.0..=cells).contains(&position[lane]) {
                            let near = &later.values[cell[lane] as usize - 2..][..6];
                            let pair = |tap: usize| {
                                weights[tap][lane] * near[tap]
                                    + weights[tap + 1][lane] * near[tap + 1]
                            };
                            factor[lane] * (pair(0) + pair(2) + pair(4))
                        } else if let Some(far) =
                            far_fields[usize::from(position[lane] > 0.0)].filter(|_| is_exact)
                        {
                            far.at_exp(x[lane]).max(0.0)
                        } else {
                            before_jump(later, jump, y[lane], x[lane])
                        };
                    }
                }
            },
        );
    }
}

/// The least share of the spot for which [`logarithm_near_one`] is exact to rounding.
const LEAST_SHARE: f64 = 0.75;

/// `ln x = 2 atanh((x - 1) / (x + 1))`, by its series.
#[inline(always)]
fn logarithm_near_one(x: Lanes) -> Lanes {
    let ratio = (x - Lanes::from(1.0)) / (x + Lanes::from(1.0));
    let mut sum = Lanes::from(0.0);
    for term in (0..8).rev() {
        sum = sum * (ratio * ratio) + Lanes::from(2.0 / f64::from(2 * term + 1));
    }
    sum * ratio
}

/// The cell of each position, held between 2 and `last`, and the weights of the nodes around it.
#[inline(always)]
fn locate(position: Lanes, last: f64) -> ([u32; Lanes::COUNT], [Lanes; 6]) {
    // Adding 2^52 rounds to a whole number, which is then the low bits of the sum.
    const ROUNDER: f64 = (1u64 << 52) as f64;
    let held = -(-position.max(Lanes::from(2.25))).max(Lanes::from(-last - 0.75));
    let rounded = (held - Lanes::from(0.5)) + Lanes::from(ROUNDER);
    let mut cells = [0; Lanes::COUNT];
    (0..Lanes::COUNT).for_each(|lane| cells[lane] = rounded[lane].to_bits() as u32);
    (cells, quintic_weights(position - (rounded - Lanes::from(ROUNDER))))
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
