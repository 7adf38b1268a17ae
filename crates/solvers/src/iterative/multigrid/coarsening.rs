//! Which unknowns a coarser level keeps (Ruge and Stüben, 1987).
//!
//! Smoothing leaves an error that varies slowly along the large negative entries, the strong ones.
//! So every unknown that is not kept must depend strongly on one that is.

use super::queue::Queue;
use crate::{compact::Compact, kernels::larger, lists::Lists};

/// An entry is strong from this share of its row's most negative one.
const STRENGTH: f64 = 0.25;
/// Smoothing alone serves a row whose entries off the unit diagonal add up to less than this.
const DOMINANT: f64 = 0.2;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Point {
    Undecided,
    Coarse,
    Fine,
    /// Its error is taken to be zero after smoothing, as on a Dirichlet boundary.
    Isolated,
}

pub(super) struct Splitting {
    pub(super) points: Vec<Point>,
    /// In each row, the value at or below which an entry is strong.
    pub(super) thresholds: Vec<f64>,
}

impl Splitting {
    /// For the matrix with a unit diagonal, and the entries of `a` off it.
    pub(super) fn new(a: &Compact) -> Self {
        let kind = |row: &[crate::compact::Entry]| {
            let is_dominant = row.iter().map(|entry| entry.value().abs()).sum::<f64>() < DOMINANT;
            if is_dominant { Point::Isolated } else { Point::Undecided }
        };
        let mut points: Vec<Point> = a.iter().map(kind).collect();
        let (mut strong, mut thresholds) =
            (Lists::with_capacity(a.len(), a.items.len()), Vec::new());
        for (row, &point) in a.iter().zip(&points) {
            let live = row.iter().filter(|entry| points[entry.column()] != Point::Isolated);
            let most = live.clone().fold(0.0, |most, entry| larger(most, -entry.value()));
            let has_strong = most > 0.0 && point != Point::Isolated;
            let threshold = if has_strong { -STRENGTH * most } else { f64::NEG_INFINITY };
            strong
                .items
                .extend(live.filter(|it| it.value() <= threshold).map(|it| it.column() as u32));
            strong.close();
            thresholds.push(threshold);
        }
        choose(&strong, &mut points);
        Self { points, thresholds }
    }
}

/// Keeps the unknown on which most others depend, drops those others, and favours what they in turn
/// depend on. Taking ties in the order of the rows spreads a regular pattern over a regular mesh, and
/// works in the cache.
fn choose(strong: &Lists<u32>, points: &mut [Point]) {
    let dependants: Lists<u32> = Lists::grouped(strong.len(), || {
        strong.iter().zip(0..).flat_map(|(row, i)| row.iter().map(move |&j| (j as usize, i)))
    });
    let mut queue = Queue::new(points.len());
    for (i, (strong, dependants)) in strong.iter().zip(dependants.iter()).enumerate() {
        match points[i] {
            Point::Undecided if strong.is_empty() && dependants.is_empty() => {
                points[i] = Point::Fine
            }
            Point::Undecided => queue.insert(i, dependants.len() as u32),
            _ => {}
        }
    }
    while let Some(i) = queue.pop() {
        points[i] = Point::Coarse;
        for j in dependants[i].iter().map(|&j| j as usize) {
            if points[j] == Point::Undecided {
                points[j] = Point::Fine;
                queue.remove(j);
                undecided(&strong[j], points).for_each(|k| queue.raise(k, 1));
            }
        }
        undecided(&strong[i], points).for_each(|k| queue.raise(k, -1));
    }
}

fn undecided(unknowns: &[u32], points: &[Point]) -> impl Iterator<Item = usize> {
    unknowns.iter().map(|&k| k as usize).filter(|&k| points[k] == Point::Undecided)
}
