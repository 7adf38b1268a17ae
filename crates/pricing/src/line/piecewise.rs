//! A piecewise smooth function of `y`, and its sampling on a mesh.

use std::ops::Range;

use super::jump::DividendJump;
use super::mesh::Uniform;
use super::regrid::{Regrid, before_jump};
use super::slice::Slice;
use super::smoothing::corrections;
use crate::claim::{ABOVE, Affine, BELOW};

/// A function that is smooth on the whole line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Branch {
    Affine(Affine),
    /// One of the later solutions, seen through the dividend.
    Later(usize),
}

/// Storage that outlives one function, so that building the next allocates nothing.
#[derive(Debug, Default)]
pub(crate) struct Workspace {
    /// Each branch holds from its `y` up to the next one's. The first starts at minus infinity.
    pieces: Vec<(f64, Branch)>,
    spare: Vec<(f64, Branch)>,
    /// `exp(y)` at each node, and then whatever a longer mesh left.
    exponentials: Vec<f64>,
    /// Each later solution at each node.
    later_values: [Vec<f64>; 2],
}

pub(crate) struct Piecewise<'a, M = Uniform> {
    mesh: M,
    jump: DividendJump,
    later: [Option<&'a Slice<M>>; 2],
    work: &'a mut Workspace,
}

impl<'a, M: Regrid> Piecewise<'a, M> {
    /// Starts as the first later solution, seen through `jump`.
    pub(crate) fn new(
        mesh: M,
        jump: DividendJump,
        later: [Option<&'a Slice<M>>; 2],
        work: &'a mut Workspace,
    ) -> Self {
        mesh.fill_exponentials(&mut work.exponentials);
        for (slice, values) in later.iter().zip(&mut work.later_values) {
            if let Some(slice) = slice {
                mesh.regrid(slice, &jump, &work.exponentials, values);
            }
        }
        work.pieces.clear();
        work.pieces.push((f64::NEG_INFINITY, Branch::Later(0)));
        Self { mesh, jump, later, work }
    }

    /// The first later solution at each node.
    pub(crate) fn later_values(&self) -> &[f64] {
        &self.work.later_values[0]
    }

    /// `exp(y)` at each node.
    pub(crate) fn exponentials(&self) -> &[f64] {
        &self.work.exponentials[..=self.mesh.cells()]
    }

    #[inline(never)]
    fn at(&self, branch: Branch, y: f64) -> f64 {
        match branch {
            Branch::Affine(affine) => affine.at(y),
            Branch::Later(source) => {
                self.later[source].map_or(0.0, |slice| before_jump(slice, &self.jump, y, y.exp()))
            }
        }
    }

    /// The value at a node, which may lie off the mesh.
    #[inline(always)]
    fn at_node(&self, branch: Branch, node: isize) -> f64 {
        let index = node as usize;
        match branch {
            _ if index > self.mesh.cells() => self.at(branch, self.mesh.node(node)),
            Branch::Affine(affine) => affine.at_exp(self.work.exponentials[index]),
            Branch::Later(source) => self.work.later_values[source][index],
        }
    }

    /// By how much the second branch exceeds the first, at consecutive nodes.
    fn differences(&self, branches: [Branch; 2], nodes: [isize; 4]) -> [f64; 4] {
        let on_mesh = self.exponentials().get(nodes[0] as usize..).and_then(<[f64]>::first_chunk);
        match (branches, on_mesh) {
            ([Branch::Affine(left), Branch::Affine(right)], Some(exponentials)) => {
                exponentials.map(|x| (right - left).at_exp(x))
            }
            ([left, right], _) => {
                nodes.map(|node| self.at_node(right, node) - self.at_node(left, node))
            }
        }
    }

    fn branch_at(&self, y: f64) -> Branch {
        let pieces = &self.work.pieces;
        pieces[pieces.iter().rposition(|piece| piece.0 <= y).unwrap_or(0)].1
    }

    /// The affine function that holds at `y`, which is taken to be in the far field on this side.
    pub(crate) fn far_field(&self, y: f64, side: usize) -> Affine {
        match self.branch_at(y) {
            Branch::Affine(affine) => affine,
            Branch::Later(source) => {
                let later = self.later[source].and_then(|slice| slice.far_fields[side]);
                self.jump.before(later.unwrap_or_default())
            }
        }
    }

    /// The least and the greatest `y` at which one of `branches` holds.
    pub(crate) fn extent_of(&self, branches: &[Branch]) -> Option<[f64; 2]> {
        let pieces = &self.work.pieces;
        let holds = |piece: &(f64, Branch)| branches.contains(&piece.1);
        let (first, last) = (pieces.iter().position(holds)?, pieces.iter().rposition(holds)?);
        Some([pieces[first].0, pieces.get(last + 1).map_or(f64::INFINITY, |next| next.0)])
    }

    /// Makes the function two branches that meet at `y`.
    pub(crate) fn reset(&mut self, [below, above]: [Branch; 2], y: f64) {
        self.work.pieces.clear();
        self.work.pieces.extend([(f64::NEG_INFINITY, below), (y, above)]);
    }

    /// Makes `branch` hold from `low` to `high`.
    pub(crate) fn set(&mut self, [low, high]: [f64; 2], branch: Branch) {
        if low >= high {
            return;
        }
        let resumed = (high < f64::INFINITY).then(|| (high, self.branch_at(high)));
        let pieces = &mut self.work.pieces;
        let before = pieces.iter().take_while(|piece| piece.0 < low).count();
        if let Some(resumed) = resumed {
            let until = pieces.iter().take_while(|piece| piece.0 <= high).count();
            pieces.splice(before..until, [(low, branch), resumed]);
        } else {
            pieces.truncate(before);
            pieces.push((low, branch));
        }
    }

    /// From `low` to `high`, takes the larger of the function and `bound`. Crossings are sought on
    /// the mesh only: beyond it, what holds at its edge is taken to go on.
    pub(crate) fn raise(&mut self, [low, high]: [f64; 2], bound: Affine) {
        let mut pieces = std::mem::take(&mut self.work.spare);
        pieces.clone_from(&self.work.pieces);
        let [bottom, top] = self.mesh.edges();
        let noise = 1e-13 * (bound.constant.abs() + bound.exponential.abs());
        let gain_over = |held: f64, x: f64| bound.at_exp(x) - held - noise;
        for (index, &(start, branch)) in pieces.iter().enumerate() {
            let (start, end) =
                (start.max(low), pieces.get(index + 1).map_or(high, |next| next.0.min(high)));
            let (from, to) = (start.max(bottom), end.min(top));
            if from >= to {
                continue;
            }
            let gain = |this: &Self, y: f64| bound.at(y) - this.at(branch, y) - noise;
            let first = self.mesh.locate(from) as usize + 1;
            let last = (self.mesh.locate(to).ceil() as usize).min(self.mesh.cells() + 1).max(first);
            let ends = [from, to].map(|y| (y, gain(self, y)));
            // The nodes between the two ends, which stand in for those beyond.
            let point = |this: &Self, node: usize| {
                if node < first || node >= last {
                    return ends[usize::from(node >= last)];
                }
                let held = this.at_node(branch, node as isize);
                (this.mesh.node(node as isize), gain_over(held, this.work.exponentials[node]))
            };
            let (mut raised_from, mut node) = ((ends[0].1 > 0.0).then_some(start), first);
            while node <= last {
                let is_raised = raised_from.is_some();
                node += self.count_while(branch, node..last, |x, held| {
                    (gain_over(held, x) > 0.0) == is_raised
                });
                if (point(self, node).1 > 0.0) != is_raised {
                    let crossing =
                        root(point(self, node - 1), point(self, node), |y| gain(self, y));
                    match raised_from.take() {
                        Some(from) => self.set([from, crossing], Branch::Affine(bound)),
                        None => raised_from = Some(crossing),
                    }
                }
                node += 1;
            }
            if let Some(from) = raised_from {
                self.set([from, end], Branch::Affine(bound));
            }
        }
        self.work.spare = pieces;
    }

    /// How many of `nodes` in a row pass a test of their `exp(y)` and their value on `branch`.
    fn count_while(
        &self,
        branch: Branch,
        nodes: Range<usize>,
        test: impl Fn(f64, f64) -> bool,
    ) -> usize {
        let exponentials = self.work.exponentials.get(nodes.clone()).unwrap_or_default().iter();
        match branch {
            Branch::Affine(affine) => {
                exponentials.take_while(|&&x| test(x, affine.at_exp(x))).count()
            }
            Branch::Later(source) => {
                let values = self.work.later_values[source].iter().skip(nodes.start);
                exponentials.zip(values).take_while(|&(&x, &value)| test(x, value)).count()
            }
        }
    }

    /// The affine function that meets this one at the last two nodes of a side.
    pub(crate) fn secant(&self, side: usize) -> Affine {
        let [outer, inner] =
            if side == BELOW { [0, 1] } else { [self.mesh.cells(), self.mesh.cells() - 1] };
        match self.branch_at(self.mesh.node(outer as isize)) {
            Branch::Affine(affine) => affine,
            branch => {
                let point = |node: usize| {
                    (self.work.exponentials[node], self.at_node(branch, node as isize))
                };
                Affine::through(point(outer), point(inner))
            }
        }
    }

    /// Writes the values at the nodes, with every break smoothed. At a Dirichlet boundary, which
    /// has its value given, the Green's function is odd but for a factor `exp(peclet * cells / 2)`, so what falls beyond is reflected.
    pub(crate) fn sample(
        &mut self,
        boundary_values: [Option<f64>; 2],
        peclet: f64,
        narrow: bool,
        values: &mut Vec<f64>,
    ) {
        let [bottom, top] = self.mesh.edges();
        let beyond = [[f64::NEG_INFINITY, bottom], [top, f64::INFINITY]];
        for side in [BELOW, ABOVE] {
            if let Some(value) = boundary_values[side] {
                self.set(beyond[side], Branch::Affine(Affine::new(value, 0.0)));
            }
        }
        let dirichlet = boundary_values.map(|value| value.is_some());
        let (pieces, cells) = (&self.work.pieces, self.mesh.cells() as isize);
        // The first node at or after a break, and the distance to it.
        let next_node = |y: f64| {
            let position = self.mesh.locate(y).clamp(-8.0, cells as f64 + 8.0);
            let node = cells + 9 - ((cells + 9) as f64 + 1e-7 - position) as isize;
            (node, node as f64 - position)
        };
        if values.capacity() <= self.mesh.cells() {
            // With room for the next level, and nothing to copy.
            *values = Vec::with_capacity(self.mesh.cells() * 3 / 2 + 1);
        }
        values.resize(self.mesh.cells() + 1, 0.0);
        let mut filled = 0;
        for (index, &(_, branch)) in pieces.iter().enumerate() {
            let end = pieces.get(index + 1).map_or(cells + 1, |next| next_node(next.0).0);
            let nodes = filled..(end.clamp(0, cells + 1) as usize).max(filled);
            filled = nodes.end;
            let part = &mut values[nodes.clone()];
            match branch {
                Branch::Affine(affine) => {
                    let exponentials = &self.work.exponentials[nodes];
                    part.iter_mut()
                        .zip(exponentials)
                        .for_each(|(value, &x)| *value = affine.at_exp(x));
                }
                Branch::Later(source) => {
                    part.copy_from_slice(&self.work.later_values[source][nodes])
                }
            }
        }
        values[0] = boundary_values[BELOW].unwrap_or(values[0]);
        for pair in pieces.windows(2) {
            let ((_, left), (y, right)) = (pair[0], pair[1]);
            let (node, theta) = next_node(y);
            if node < 0 || node > cells || left == right || node == 0 && theta > 1e-6 {
                continue;
            }
            let near = [node - 2, node - 1, node, node + 1];
            let differences = self.differences([left, right], near);
            let beside_boundary =
                dirichlet[BELOW] && node < 2 || dirichlet[ABOVE] && node >= cells - 1;
            for (node, amount) in
                near.into_iter().zip(corrections(theta, differences, narrow && !beside_boundary))
            {
                if node > 0 && node < cells {
                    values[node as usize] += amount;
                } else if node < 0 && dirichlet[BELOW] {
                    values[-node as usize] -= reflected(amount, peclet, node);
                } else if node > cells && dirichlet[ABOVE] {
                    values[(2 * cells - node) as usize] -= reflected(amount, peclet, node - cells);
                }
            }
        }
    }
}

/// What `amount` at `beyond` cells past a boundary is worth at its mirror image. Inlined, the exponential
/// would be taken ahead of the test for a boundary.
#[inline(never)]
fn reflected(amount: f64, peclet: f64, beyond: isize) -> f64 {
    amount * (peclet * beyond as f64).exp()
}

/// A root of `function` between two points of opposite sign, by false position. Smoothing allows
/// for a small jump, so what is left of the error enters only through its square.
fn root(mut left: (f64, f64), mut right: (f64, f64), function: impl Fn(f64) -> f64) -> f64 {
    let between = |left: (f64, f64), right: (f64, f64)| {
        left.0 + (right.0 - left.0) * left.1 / (left.1 - right.1)
    };
    for _ in 0..2 {
        let y = between(left, right);
        let point = (y, function(y));
        *(if (point.1 > 0.0) == (left.1 > 0.0) { &mut left } else { &mut right }) = point;
    }
    between(left, right)
}
