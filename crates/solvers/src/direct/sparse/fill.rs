//! Symbolic analysis: a fill-reducing order, and the Cholesky factor's pattern in that order.
//!
//! The elimination tree (Liu, 1990) and the length of each column (Gilbert, Ng and Peyton, 1994)
//! take time almost linear in the matrix, so the cost of a factor is known before any of it is made.

use std::ops::Range;

use super::graph::{self, Graph};
use crate::{Error, Matrix, Method, lists::Lists};

/// No unknown: the parent of a root.
pub(super) const NONE: u32 = u32::MAX;
/// Supernodes are merged, up to each width, while the share of zeros stays below the figure beside
/// it. Zeros cost memory and operations, and narrow supernodes cost bookkeeping.
const MERGE_RULE: [(usize, f64); 4] = [(4, 0.3), (16, 0.25), (48, 0.1), (usize::MAX, 0.05)];

/// An elimination order, and the size of the factor that it leaves.
pub(crate) struct Fill {
    graph: Graph,
    /// The unknowns, in a postorder of the elimination tree.
    pub(super) order: Vec<u32>,
    /// The place of each unknown in that order. All else is numbered by place.
    pub(super) place: Vec<u32>,
    parent: Vec<u32>,
    /// The entries in each column of the factor.
    counts: Vec<u32>,
}

/// Runs of columns with one pattern below their diagonal block.
pub(super) struct Supernodes {
    /// Each one's rows, ascending. Its own columns come first.
    pub(super) rows: Lists<u32>,
    pub(super) widths: Vec<u32>,
    /// The supernode of each column.
    pub(super) owner: Vec<u32>,
}

impl Fill {
    /// For the factor of A + Aᵀ, whose pattern L and Uᵀ have if the pivots stay on the diagonal.
    pub(crate) fn of_sum(a: &Matrix, method: Method) -> Result<Self, Error> {
        let graph = graph::of_sum(a);
        Ok(Self::new(ordered(&graph, a, method)?, graph))
    }

    /// For the factor of Aᵀ A, whose pattern is that of R in A = Q R, and holds that of U whichever
    /// rows are swapped (George and Ng, 1987).
    pub(super) fn of_product(a: &Matrix, method: Method) -> Result<Self, Error> {
        let order = ordered(&graph::of_product(a), a, method)?;
        let stars = graph::of_stars(a, &inverse(&order));
        Ok(Self::new(order, stars))
    }

    fn new(order: Vec<u32>, graph: Graph) -> Self {
        let tree = elimination_tree(&graph, &order);
        let moved = postorder(&tree);
        let (mut place, mut parent) = (vec![0; order.len()], vec![NONE; order.len()]);
        for ((&unknown, &to), &above) in order.iter().zip(&moved).zip(&tree) {
            place[unknown as usize] = to;
            parent[to as usize] = moved.get(above as usize).copied().unwrap_or(NONE);
        }
        let mut fill = Self { graph, order: inverse(&place), place, parent, counts: Vec::new() };
        fill.counts = fill.column_counts();
        fill
    }

    /// The entries of one triangular factor.
    pub(crate) fn entries(&self) -> usize {
        self.counts.iter().map(|&count| count as usize).sum()
    }

    /// The floating-point operations of the Cholesky factorisation.
    pub(crate) fn operations(&self) -> f64 {
        self.counts.iter().map(|&count| f64::from(count).powi(2)).sum()
    }

    fn neighbours(&self, j: usize) -> impl Iterator<Item = usize> {
        self.graph[self.order[j] as usize].iter().map(|&i| self.place[i as usize] as usize)
    }

    /// Row i of the factor is a subtree, and a column's count is the number of those that hold it.
    /// Each is marked by +1 at its leaves, and by -1 where their paths meet and above its root, so
    /// that a sum over any column's descendants counts it once or not at all.
    fn column_counts(&self) -> Vec<u32> {
        let n = self.order.len();
        let (mut marks, mut first_descendant) = (vec![0i64; n], Vec::from_iter(0..n as u32));
        let (mut last_neighbour, mut last_leaf) = (vec![NONE; n], vec![NONE; n]);
        let mut merged_into = first_descendant.clone();
        for j in 0..n {
            let first = first_descendant[j];
            marks[j] += i64::from(first as usize == j);
            for i in self.neighbours(j).filter(|&i| i > j) {
                let earlier = std::mem::replace(&mut last_neighbour[i], j as u32);
                if earlier == NONE || earlier < first {
                    marks[j] += 1;
                    let leaf = std::mem::replace(&mut last_leaf[i], j as u32);
                    if leaf != NONE {
                        marks[representative(&mut merged_into, leaf as usize)] -= 1;
                    }
                }
            }
            let parent = self.parent[j] as usize;
            if parent < n {
                marks[parent] -= 1;
                merged_into[j] = parent as u32;
                first_descendant[parent] = first_descendant[parent].min(first);
            }
        }
        for j in (0..n).filter(|&j| self.parent[j] != NONE) {
            marks[self.parent[j] as usize] += marks[j];
        }
        marks.into_iter().map(|count| count as u32).collect()
    }

    /// The columns of each supernode, and its height. Some zeros are let in, to widen them
    /// (Ashcraft and Grimes, 1989).
    pub(super) fn partition(&self) -> Vec<(Range<usize>, usize)> {
        let (n, mut start) = (self.order.len(), 0);
        // With the true entries of each.
        let mut runs: Vec<(Range<usize>, usize, usize)> = Vec::new();
        for end in 1..=n {
            let goes_on = self.parent[end - 1] as usize == end
                && self.counts[end - 1] == self.counts[end] + 1;
            if goes_on {
                continue;
            }
            let below = self.counts[end - 1] as usize - 1;
            let trapezoid = |width: usize| width * (width + 1) / 2 + width * below;
            let mut entries = trapezoid(end - start);
            while let Some((child, _, more)) = runs.last() {
                let width = end - child.start;
                let zeros = 1.0 - (entries + more) as f64 / trapezoid(width) as f64;
                let pays = MERGE_RULE.iter().any(|&(most, share)| width <= most && zeros < share);
                if !pays || self.parent[child.end - 1] as usize >= end {
                    break;
                }
                (start, entries) = (child.start, entries + more);
                runs.pop();
            }
            runs.push((start..end, end - start + below, entries));
            start = end;
        }
        runs.into_iter().map(|(columns, height, _)| (columns, height)).collect()
    }

    /// The rows of the supernodes of a [`partition`](Self::partition): those of the matrix, and
    /// those that their children pass up.
    pub(super) fn supernodes(&self, partition: &[(Range<usize>, usize)]) -> Supernodes {
        let total = partition.iter().map(|(_, height)| height).sum();
        let (mut rows, mut owner) = (Lists::with_capacity(partition.len(), total), Vec::new());
        let (mut seen_by, mut orphans) = (vec![NONE; self.order.len()], Vec::<usize>::new());
        let mut below = Vec::new();
        for ((columns, _), node) in partition.iter().zip(0..) {
            let mut take = |i: usize| {
                if i >= columns.end && std::mem::replace(&mut seen_by[i], node) != node {
                    below.push(i as u32);
                }
            };
            let is_child =
                |it: &mut usize| (self.parent[partition[*it].0.end - 1] as usize) < columns.end;
            while let Some(child) = orphans.pop_if(is_child) {
                rows[child][partition[child].0.len()..]
                    .iter()
                    .for_each(|&i: &u32| take(i as usize));
            }
            columns.clone().for_each(|j| self.neighbours(j).for_each(&mut take));
            below.sort_unstable();
            rows.items.extend(columns.start as u32..columns.end as u32);
            rows.items.append(&mut below);
            rows.close();
            owner.resize(columns.end, node);
            orphans.push(node as usize);
        }
        let widths = partition.iter().map(|(columns, _)| columns.len() as u32).collect();
        Supernodes { rows, widths, owner }
    }
}

impl Supernodes {
    /// Each one's rows and width.
    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = (&[u32], usize)> {
        self.rows.iter().zip(&self.widths).map(|(rows, &width)| (rows, width as usize))
    }

    pub(super) fn words(&self) -> usize {
        self.rows.words() + (self.widths.len() + self.owner.len()) / 2
    }
}

fn ordered(graph: &Graph, a: &Matrix, method: Method) -> Result<Vec<u32>, Error> {
    let fits = i32::try_from(a.nnz().max(a.nrows())).is_ok();
    let order = if fits { graph::minimum_degree(graph) } else { Err(graph::TOO_LARGE) };
    order.map_err(|reason| Error::not_applicable(method, reason))
}

fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().zip(0..).for_each(|(&to, from)| inverse[to as usize] = from);
    inverse
}

/// The parent of each column, which is its first row below the diagonal.
fn elimination_tree(graph: &Graph, order: &[u32]) -> Vec<u32> {
    let place = inverse(order);
    let (mut parent, mut shortcut) = (vec![NONE; order.len()], vec![NONE; order.len()]);
    for (&unknown, j) in order.iter().zip(0..) {
        for mut i in graph[unknown as usize].iter().map(|&i| place[i as usize]) {
            while i < j {
                let next = std::mem::replace(&mut shortcut[i as usize], j);
                if next == NONE {
                    parent[i as usize] = j;
                }
                i = next;
            }
        }
    }
    parent
}

/// Where each column goes so that every subtree is a run of columns. Siblings keep their order.
fn postorder(parent: &[u32]) -> Vec<u32> {
    let n = parent.len();
    let above = |j: usize| (parent[j] as usize).min(n);
    let mut sizes = vec![1; n + 1];
    (0..n).for_each(|j| sizes[above(j)] += sizes[j]);
    // The end of the room that is left for each one's children. The roots are the children of n.
    let (mut room, mut moved) = (vec![n as u32; n + 1], vec![0; n]);
    for j in (0..n).rev() {
        moved[j] = room[above(j)] - 1;
        room[j] = moved[j];
        room[above(j)] -= sizes[j];
    }
    moved
}

/// The root of a set in a union-find forest, with the path halved on the way.
fn representative(merged_into: &mut [u32], mut member: usize) -> usize {
    while merged_into[member] as usize != member {
        merged_into[member] = merged_into[merged_into[member] as usize];
        member = merged_into[member] as usize;
    }
    member
}
