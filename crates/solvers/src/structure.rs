//! The band of a pattern, and the reordering that may narrow it.

use nalgebra_sparse::{ops::serial::spadd_pattern, pattern::SparsityPattern};

use crate::{Matrix, kernels::rows};

/// How many diagonals below and above the main one hold entries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Band {
    pub(crate) lower: usize,
    pub(crate) upper: usize,
}

impl Band {
    pub(crate) fn of(a: &Matrix) -> Self {
        Self::placed(a, |i| i)
    }

    /// The band once row and column i have moved to `place(i)`.
    fn placed(a: &Matrix, place: impl Fn(usize) -> usize) -> Self {
        let mut band = Self::default();
        for (i, (columns, _)) in rows(a).enumerate() {
            for &j in columns {
                band.lower = band.lower.max(place(i).saturating_sub(place(j)));
                band.upper = band.upper.max(place(j).saturating_sub(place(i)));
            }
        }
        band
    }

    pub(crate) fn diagonals(self) -> usize {
        self.lower + self.upper + 1
    }

    pub(crate) fn is_tridiagonal(self) -> bool {
        self.lower <= 1 && self.upper <= 1
    }

    /// The share of the band's places that hold an entry.
    pub(crate) fn density(self, a: &Matrix) -> f64 {
        let corner = |k: usize| k as f64 * (k + 1) as f64 / 2.0;
        let places = a.nrows() as f64 * self.diagonals() as f64;
        a.nnz() as f64 / (places - corner(self.lower) - corner(self.upper))
    }

    /// Whether band elimination pays: by MATLAB's rule, that over half of the band is filled, or
    /// because the band is so thin that its zeros cost less than a sparse solver's bookkeeping.
    pub(crate) fn is_narrow(self, a: &Matrix) -> bool {
        self.density(a) > 0.5 || self.diagonals() <= THIN_BAND.min(a.nrows() / 32)
    }
}

const THIN_BAND: usize = 33;

/// A symmetric permutation, with the band that it leaves.
#[derive(Clone, Debug)]
pub(crate) struct Reordering {
    /// Where each row and column goes.
    pub(crate) place: Vec<usize>,
    pub(crate) band: Band,
}

impl Reordering {
    /// Reverse Cuthill-McKee on the pattern of A + Aᵀ. `sprs` is given one connected component at
    /// a time, because its cost grows with the square of their number.
    pub(crate) fn reverse_cuthill_mckee(a: &Matrix) -> Self {
        const UNSEEN: usize = usize::MAX;
        let graph = symmetrised(a);
        // While a component is in hand, this holds each member's number within it.
        let (mut place, mut placed) = (vec![UNSEEN; a.nrows()], 0);
        for root in 0..a.nrows() {
            if place[root] != UNSEEN {
                continue;
            }
            place[root] = 0;
            let (mut members, mut offsets, mut edges) = (vec![root], vec![0], Vec::new());
            while let Some(&member) = members.get(offsets.len() - 1) {
                for &neighbour in graph.lane(member) {
                    if place[neighbour] == UNSEEN {
                        place[neighbour] = members.len();
                        members.push(neighbour);
                    }
                    edges.push(place[neighbour]);
                }
                edges[offsets[offsets.len() - 1]..].sort_unstable();
                offsets.push(edges.len());
            }
            let (size, weights) = (members.len(), vec![(); edges.len()]);
            let component = sprs::CsMatView::new((size, size), &offsets, &edges, &weights);
            for member in sprs::linalg::reverse_cuthill_mckee(component).perm.vec() {
                place[members[member]] = placed;
                placed += 1;
            }
        }
        Self { band: Band::placed(a, |i| place[i]), place }
    }
}

/// Whether some order might give a narrow band. In a band of half-width w, at most 2 w k + 1 nodes
/// lie within k edges of any node. A two-dimensional mesh breaks that bound after a few levels of
/// search, long before a reordering would have finished.
pub(crate) fn may_hide_a_band(a: &Matrix) -> bool {
    let n = a.nrows();
    let diagonals = THIN_BAND.max(4 * a.nnz() / n + 1);
    let mut seen = vec![false; n];
    seen[n / 2] = true;
    let (mut level, mut reached, mut allowed) = (vec![n / 2], 1, 1);
    while !level.is_empty() && reached <= allowed {
        let neighbours = level.iter().flat_map(|&i| a.pattern().lane(i));
        level = neighbours.copied().filter(|&j| !std::mem::replace(&mut seen[j], true)).collect();
        reached += level.len();
        allowed += diagonals;
    }
    reached <= allowed
}

/// The pattern of A + Aᵀ.
fn symmetrised(a: &Matrix) -> SparsityPattern {
    spadd_pattern(a.pattern(), &a.pattern().transpose())
}
