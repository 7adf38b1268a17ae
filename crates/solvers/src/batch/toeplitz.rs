//! One time step, `A w >= B v`, `w >= obstacle`, with equality in one of the two at each node, where
//! `A` and `B` are tridiagonal and the same in every interior row.
//!
//! Elimination runs towards the region where the obstacle binds, and substitution projects as it
//! leaves it (Brennan and Schwartz 1977). For a region that touches neither edge, the larger of two
//! opposite sweeps is the solution (Le Floc'h, arXiv 2203.08794).

use fearless_simd::Simd;

use super::registers::Registers;
use super::{InstructionSet, Lanes};
use crate::dispatch;

/// The lower bound `constant + first * ratio^i` at node `i`. A constant of minus infinity never binds.
#[derive(Clone, Copy, Debug)]
pub struct Obstacle<T = Lanes> {
    /// The part that is the same at every node.
    pub constant: T,
    /// The geometric part at node 0.
    pub first: T,
    /// The growth of the geometric part from one node to the next.
    pub ratio: T,
}

/// Steps whose rows `[lower, diagonal, upper]` do not vary from node to node, so that the matrix is
/// never stored. The implicit rows must be diagonally dominant, with a positive diagonal.
///
/// Both steps replace `values`, which run from the lower edge to the upper, and leave fewer than
/// three values as they are.
///
/// ```
/// use thetagrid_solvers::batch::{Lanes, Toeplitz};
///
/// // Implicit Euler for the heat equation, between edges held at 3.
/// let (implicit, explicit) = ([-1.0, 3.0, -1.0].map(Lanes::from), [0.0, 1.0, 0.0].map(Lanes::from));
/// let mut values = [Lanes::from(0.0); 3];
/// Toeplitz::default().step_closed(&implicit, &explicit, &[3.0.into(); 2], None, &mut values);
/// assert_eq!(values[1][0], 2.0);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Toeplitz {
    instruction_set: InstructionSet,
    scratch: Vec<Sweeps>,
}

/// What the two opposite sweeps keep for one node.
#[derive(Clone, Copy, Debug, Default)]
struct Sweeps {
    inverse_pivot: Lanes,
    downward: Lanes,
    upward: Lanes,
    obstacle: Lanes,
}

impl Toeplitz {
    /// Kernels that run on `instruction_set`.
    pub fn new(instruction_set: InstructionSet) -> Self {
        Self { instruction_set, scratch: Vec::new() }
    }

    /// The limit of `w[i] / w[i-1]` in elimination from the top: the smaller root of
    /// `upper c^2 + diagonal c + lower = 0`.
    pub fn decay([lower, diagonal, upper]: [f64; 3]) -> f64 {
        -2.0 * lower / (diagonal + (diagonal * diagonal - 4.0 * lower * upper).sqrt())
    }

    /// The fast step, for a mesh that stands for a half-line. The obstacle may bind only in a
    /// region that touches the lower edge.
    ///
    /// `edges` holds the value at the lower edge, then a far field at the last two nodes. The
    /// solution's departure from that field falls by [`decay`](Self::decay) across the last cell,
    /// as if the mesh went on for ever. The LU factors are then the same in every row, so factoring
    /// costs one square root.
    pub fn step_open(
        &self,
        implicit: &[Lanes; 3],
        explicit: &[Lanes; 3],
        edges: &[Lanes; 3],
        obstacle: Option<&Obstacle>,
        values: &mut [Lanes],
    ) {
        dispatch!(self.instruction_set.level, simd => {
            step_open(simd, implicit, explicit, edges, obstacle, values)
        });
    }

    /// The step between two given edge values. The obstacle may bind in any one interval.
    pub fn step_closed(
        &mut self,
        implicit: &[Lanes; 3],
        explicit: &[Lanes; 3],
        edges: &[Lanes; 2],
        obstacle: Option<&Obstacle>,
        values: &mut [Lanes],
    ) {
        if values.len() < 3 {
            return;
        }
        self.scratch.resize(values.len() - 2, Sweeps::default());
        let sweeps = &mut self.scratch[..];
        dispatch!(self.instruction_set.level, simd => {
            prepare(simd, implicit, explicit, values, sweeps);
            match obstacle {
                None => single_sweep(simd, implicit, edges, sweeps, values),
                Some(obstacle) => double_sweep(simd, implicit, edges, obstacle, sweeps, values),
            }
        });
        let last = values.len() - 1;
        (values[0], values[last]) = (edges[0], edges[1]);
    }
}

#[inline(always)]
fn load_row<S: Simd>(simd: S, [a, b, c]: &[Lanes; 3]) -> [Registers<S>; 3] {
    [Registers::load(simd, a), Registers::load(simd, b), Registers::load(simd, c)]
}

#[inline(always)]
fn step_open<S: Simd>(
    simd: S,
    implicit: &[Lanes; 3],
    explicit: &[Lanes; 3],
    edges: &[Lanes; 3],
    obstacle: Option<&Obstacle>,
    values: &mut [Lanes],
) {
    let last = values.len().saturating_sub(1);
    if last < 2 {
        return;
    }
    let [lower, diagonal, upper] = load_row(simd, implicit);
    let root = (diagonal * diagonal - Registers::splat(simd, 4.0) * lower * upper).sqrt();
    let pivot = Registers::splat(simd, 0.5) * (diagonal + root);
    let inverse_pivot = Registers::splat(simd, 1.0) / pivot;
    let negated = Registers::splat(simd, 0.0) - inverse_pivot;
    let (from_below, from_above) = (lower * negated, upper * negated);
    let [b_below, b_here, b_above] = load_row(simd, explicit);
    // Elimination is bound by its multiplications and substitution by latency. Working in units of
    // the weight above moves one multiplication from the first to the second.
    let b_above = b_above + Registers::splat(simd, 1e-100);
    let (unit, per_weight) = (b_above * inverse_pivot, Registers::splat(simd, 1.0) / b_above);
    let (b_below, b_here) = (b_below * per_weight, b_here * per_weight);
    let [lower_edge, far_inner, far_outer] = load_row(simd, edges);

    let top = far_outer - from_below * far_inner;
    let mut eliminated = top * per_weight * pivot;
    let mut above = Registers::load(simd, &values[last]);
    let mut here = Registers::load(simd, &values[last - 1]);
    for node in (1..last).rev() {
        let below = Registers::load(simd, &values[node - 1]);
        let known = b_below.mul_add(below, b_here.mul_add(here, above));
        eliminated = from_above.mul_add(eliminated, known);
        eliminated.store(&mut values[node]);
        (above, here) = (here, below);
    }

    let mut solved = lower_edge;
    solved.store(&mut values[0]);
    if let Some(obstacle) = obstacle {
        let constant = Registers::load(simd, &obstacle.constant);
        let ratio = Registers::load(simd, &obstacle.ratio);
        let mut geometric = Registers::load(simd, &obstacle.first);
        for value in &mut values[1..last] {
            geometric = geometric * ratio;
            solved = from_below
                .mul_add(solved, unit * Registers::load(simd, value))
                .max(constant + geometric);
            solved.store(value);
        }
    } else {
        for value in &mut values[1..last] {
            solved = from_below.mul_add(solved, unit * Registers::load(simd, value));
            solved.store(value);
        }
    }
    from_below.mul_add(solved, top).store(&mut values[last]);
}

/// Puts `B v` in `downward`, and the pivots, which are the same from either edge, in order.
#[inline(always)]
fn prepare<S: Simd>(
    simd: S,
    implicit: &[Lanes; 3],
    explicit: &[Lanes; 3],
    values: &[Lanes],
    sweeps: &mut [Sweeps],
) {
    let [lower, diagonal, upper] = load_row(simd, implicit);
    let [b_below, b_here, b_above] = load_row(simd, explicit);
    let mut inverse_pivot = Registers::splat(simd, 0.0);
    let coupling = inverse_pivot - lower * upper;
    for (sweep, near) in sweeps.iter_mut().zip(values.windows(3)) {
        inverse_pivot = Registers::splat(simd, 1.0) / coupling.mul_add(inverse_pivot, diagonal);
        inverse_pivot.store(&mut sweep.inverse_pivot);
        let above = b_above * Registers::load(simd, &near[2]);
        let here = b_here.mul_add(Registers::load(simd, &near[1]), above);
        b_below.mul_add(Registers::load(simd, &near[0]), here).store(&mut sweep.downward);
    }
}

/// The two recurrences of a sweep, for one direction of travel.
#[derive(Clone, Copy)]
struct Direction<S: Simd> {
    simd: S,
    /// Minus the weight of the neighbour that elimination comes from.
    behind: Registers<S>,
    /// Minus the weight of the other neighbour.
    ahead: Registers<S>,
}

impl<S: Simd> Direction<S> {
    /// Elimination upward, and downward.
    #[inline(always)]
    fn both(simd: S, implicit: &[Lanes; 3]) -> [Self; 2] {
        let [lower, _, upper] = load_row(simd, implicit);
        let zero = Registers::splat(simd, 0.0);
        let (lower, upper) = (zero - lower, zero - upper);
        [Self { simd, behind: lower, ahead: upper }, Self { simd, behind: upper, ahead: lower }]
    }

    #[inline(always)]
    fn eliminate(self, previous: Registers<S>, known: &Lanes, pivot: &Sweeps) -> Registers<S> {
        let inverse = Registers::load(self.simd, &pivot.inverse_pivot);
        (self.behind * inverse).mul_add(previous, Registers::load(self.simd, known) * inverse)
    }

    #[inline(always)]
    fn substitute(self, next: Registers<S>, eliminated: &Lanes, pivot: &Sweeps) -> Registers<S> {
        let inverse = Registers::load(self.simd, &pivot.inverse_pivot);
        (self.ahead * inverse).mul_add(next, Registers::load(self.simd, eliminated))
    }
}

#[inline(always)]
fn single_sweep<S: Simd>(
    simd: S,
    implicit: &[Lanes; 3],
    edges: &[Lanes; 2],
    sweeps: &mut [Sweeps],
    values: &mut [Lanes],
) {
    let [up, _] = Direction::both(simd, implicit);
    let mut carried = Registers::load(simd, &edges[0]);
    for (sweep, value) in sweeps.iter().zip(&mut values[1..]) {
        carried = up.eliminate(carried, &sweep.downward, sweep);
        carried.store(value);
    }
    carried = Registers::load(simd, &edges[1]);
    for (sweep, value) in sweeps.iter().zip(&mut values[1..]).rev() {
        carried = up.substitute(carried, value, sweep);
        carried.store(value);
    }
}

#[inline(always)]
fn double_sweep<S: Simd>(
    simd: S,
    implicit: &[Lanes; 3],
    edges: &[Lanes; 2],
    obstacle: &Obstacle,
    sweeps: &mut [Sweeps],
    values: &mut [Lanes],
) {
    let [up, down] = Direction::both(simd, implicit);
    let (lower_edge, upper_edge) =
        (Registers::load(simd, &edges[0]), Registers::load(simd, &edges[1]));
    let constant = Registers::load(simd, &obstacle.constant);
    let ratio = Registers::load(simd, &obstacle.ratio);
    let count = sweeps.len();

    let (mut carried, mut geometric) = (lower_edge, Registers::load(simd, &obstacle.first));
    for sweep in sweeps.iter_mut() {
        carried = up.eliminate(carried, &sweep.downward, sweep);
        carried.store(&mut sweep.upward);
        geometric = geometric * ratio;
        (constant + geometric).store(&mut sweep.obstacle);
    }
    let (mut solved, mut carried) = (upper_edge, upper_edge);
    for node in (0..count).rev() {
        let sweep = &sweeps[node];
        let bound = Registers::load(simd, &sweep.obstacle);
        solved = up.substitute(solved, &sweep.upward, sweep).max(bound);
        solved.store(&mut values[node + 1]);
        carried = down.eliminate(carried, &sweep.downward, &sweeps[count - 1 - node]);
        carried.store(&mut sweeps[node].downward);
    }
    solved = lower_edge;
    for ((sweep, pivot), value) in sweeps.iter().zip(sweeps.iter().rev()).zip(&mut values[1..]) {
        let bound = Registers::load(simd, &sweep.obstacle);
        solved = down.substitute(solved, &sweep.downward, pivot).max(bound);
        solved.max(Registers::load(simd, value)).store(value);
    }
}
