//! The graphs whose elimination models a factorisation, and their minimum degree order.

use crate::{Matrix, kernels::rows, lists::Lists};

/// The neighbours of each unknown.
pub(super) type Graph = Lists<u32>;

/// Why a matrix has no order if 32 bits cannot number its entries.
pub(super) const TOO_LARGE: &str = "the matrix is too large to order; use an iterative solver";
/// The graph of Aᵀ A is made from at most this many pairs for each entry of A. The longest rows
/// are left out to keep to that, which can only cost the order some of its quality.
const PAIRS_PER_ENTRY: usize = 200;

/// Whether a row or column with this many entries is dense, by the rule of AMD and COLAMD.
pub(crate) fn is_dense(entries: usize, rows: usize) -> bool {
    entries.saturating_mul(entries) > 100 * rows
}

/// The entries in each column.
pub(super) fn column_counts(a: &Matrix) -> Vec<usize> {
    let mut counts = vec![0; a.ncols()];
    a.col_indices().iter().for_each(|&j| counts[j] += 1);
    counts
}

/// The rows that have an entry in each column, ascending.
fn by_columns(a: &Matrix) -> Lists<u32> {
    Lists::grouped(a.ncols(), || {
        rows(a).zip(0..).flat_map(|((columns, _), i)| columns.iter().map(move |&j| (j, i)))
    })
}

/// The graph of A + Aᵀ.
pub(super) fn of_sum(a: &Matrix) -> Graph {
    let (mut graph, mirror) = (Graph::with_capacity(a.nrows(), a.nnz()), by_columns(a));
    for (((columns, _), mut rest), i) in rows(a).zip(mirror.iter()).zip(0..) {
        for j in columns.iter().map(|&j| j as u32) {
            while let Some(&k) = rest.first().filter(|&&k| k <= j) {
                if k < j {
                    graph.items.push(k);
                }
                rest = &rest[1..];
            }
            if j != i {
                graph.items.push(j);
            }
        }
        graph.items.extend(rest);
        graph.close();
    }
    graph
}

/// The graph of Aᵀ A, without the cliques of the dense rows.
pub(super) fn of_product(a: &Matrix) -> Graph {
    let (n, sharers) = (a.ncols(), by_columns(a));
    let lengths = || rows(a).map(|(columns, _)| columns.len());
    let mut longest = lengths().filter(|&length| !is_dense(length, n)).max().unwrap_or(0);
    let pairs = |longest| lengths().filter(|&it| it <= longest).map(|it| it * it).sum::<usize>();
    while pairs(longest) > PAIRS_PER_ENTRY * a.nnz() {
        longest /= 2;
    }
    let (mut graph, mut seen_by) = (Graph::with_capacity(n, 2 * a.nnz()), vec![usize::MAX; n]);
    for (j, sharers) in sharers.iter().enumerate() {
        seen_by[j] = j;
        let cliques = sharers.iter().map(|&i| a.pattern().lane(i as usize));
        for &k in cliques.filter(|clique| clique.len() <= longest).flatten() {
            if std::mem::replace(&mut seen_by[k], j) != j {
                graph.items.push(k as u32);
            }
        }
        graph.open().sort_unstable();
        graph.close();
    }
    graph
}

/// Each row's first column, in the order of `place`, joined to its other columns. That fills in
/// just as the graph of Aᵀ A does, and has no more edges than A has entries.
pub(super) fn of_stars(a: &Matrix, place: &[u32]) -> Graph {
    Lists::grouped(a.ncols(), || {
        rows(a).flat_map(|(columns, _)| {
            let first = columns.iter().copied().min_by_key(|&j| place[j]).unwrap_or(0);
            let others = columns.iter().filter(move |&&j| j != first);
            others.flat_map(move |&j| [(first, j as u32), (j, first as u32)])
        })
    })
}

/// The unknowns in approximate minimum degree order (Amestoy, Davis and Duff, 1996), or why not.
#[cfg(feature = "sparse-direct")]
pub(super) fn minimum_degree(graph: &Graph) -> Result<Vec<u32>, &'static str> {
    i32::try_from(graph.items.len().max(graph.len())).or(Err(TOO_LARGE))?;
    let offsets: Vec<i32> = graph.offsets.iter().map(|&at| at as i32).collect();
    let neighbours: Vec<i32> = graph.items.iter().map(|&j| j as i32).collect();
    let pattern = feral_amd::CscPattern::new(graph.len(), &offsets, &neighbours);
    let order = feral_amd::amd_order(&pattern.ok_or(TOO_LARGE)?).or(Err(TOO_LARGE))?;
    Ok(order.into_iter().map(|j| j as u32).collect())
}

#[cfg(not(feature = "sparse-direct"))]
pub(super) fn minimum_degree(_: &Graph) -> Result<Vec<u32>, &'static str> {
    Err("the feature `sparse-direct` is off; turn it on, or use banded-lu")
}
