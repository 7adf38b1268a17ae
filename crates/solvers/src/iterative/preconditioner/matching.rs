//! The order of the columns that makes the product of the diagonal's sizes largest (Duff and Koster,
//! *SIAM J. Matrix Anal. Appl.* 22, 2001). No scaling of rows or columns changes it.
//!
//! It is an assignment problem with the costs -ln |aᵢⱼ|. Each row that has no column yet gets one
//! along the cheapest path of exchanges, which Dijkstra's method finds.

use std::{cmp::Reverse, collections::BinaryHeap};

use crate::{Matrix, kernels::row};

const NONE: usize = usize::MAX;

/// There is none if every order leaves a zero on the diagonal, or if the scales overflow.
pub(super) fn heaviest_diagonal(a: &Matrix) -> Option<Matching> {
    let n = a.nrows();
    let costs: Vec<f64> = a.values().iter().map(|value| -value.abs().ln()).collect();
    let edges = |i: usize| {
        let edges = row(a, i).0.iter().copied().zip(costs[a.row_offsets()[i]..].iter().copied());
        edges.filter(|(_, cost)| cost.is_finite())
    };
    // The dual variables. No cost is below its row's plus its column's, and a matched one equals that.
    let least = |i: usize| edges(i).map(|(_, cost)| cost).reduce(f64::min);
    let (mut u, mut v) = ((0..n).map(least).collect::<Option<Vec<_>>>()?, vec![f64::INFINITY; n]);
    (0..n).for_each(|i| edges(i).for_each(|(j, cost)| v[j] = v[j].min(cost - u[i])));

    let (mut column_of, mut row_of) = (vec![NONE; n], vec![NONE; n]);
    for i in 0..n {
        let free = edges(i).filter(|&(j, cost)| row_of[j] == NONE && cost - u[i] <= v[j]);
        if let Some((j, _)) = free.min_by_key(|&(j, _)| j != i) {
            (column_of[i], row_of[j]) = (j, i);
        }
    }

    let (mut distance, mut reached_from) = (vec![f64::INFINITY; n], vec![NONE; n]);
    let (mut queue, mut reached) = (BinaryHeap::new(), Vec::new());
    for root in 0..n {
        if column_of[root] != NONE {
            continue;
        }
        let (mut i, mut length) = (root, 0.0);
        let mut end = loop {
            for (j, cost) in edges(i) {
                let through: f64 = length + (cost - u[i] - v[j]).max(0.0);
                if through < distance[j] {
                    if std::mem::replace(&mut distance[j], through).is_infinite() {
                        reached.push(j);
                    }
                    reached_from[j] = i;
                    // The bits of numbers that are not negative are in the numbers' order.
                    queue.push(Reverse((through.to_bits(), row_of[j] != NONE, j)));
                }
            }
            let mut nearest = std::iter::from_fn(|| queue.pop());
            let Reverse((.., j)) =
                nearest.find(|Reverse((bits, _, j))| *bits == distance[*j].to_bits())?;
            (i, length) = (row_of[j], distance[j]);
            if i == NONE {
                break j;
            }
        };
        queue.clear();
        u[root] += length;
        for j in reached.drain(..) {
            let slack = length - std::mem::replace(&mut distance[j], f64::INFINITY);
            if slack > 0.0 {
                v[j] -= slack;
                u[row_of[j]] += slack;
            }
        }
        while end != NONE {
            row_of[end] = reached_from[end];
            end = std::mem::replace(&mut column_of[reached_from[end]], end);
        }
    }
    let scales = [u, v].map(|duals| duals.iter().map(|it| it.exp()).collect::<Vec<_>>());
    if !scales.iter().flatten().all(|scale| scale.is_normal()) {
        return None;
    }
    Some(Matching { column_of, scales })
}

pub(super) struct Matching {
    pub(super) column_of: Vec<usize>,
    /// Scales of the rows and of the columns that make those entries one, and no other larger.
    pub(super) scales: [Vec<f64>; 2],
}
