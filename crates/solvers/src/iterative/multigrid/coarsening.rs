//! Which unknowns a coarser level keeps (Ruge and Stüben, 1987).
//!
//! Smoothing leaves an error that varies slowly along the large negative entries, the strong ones.
//! So every unknown that is not kept must depend strongly on one that is.

use std::collections::VecDeque;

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
/// depend on. Taking ties in the order that they arose spreads a regular pattern over a regular mesh.
fn choose(strong: &Lists<u32>, points: &mut [Point]) {
    let dependants: Lists<u32> = Lists::grouped(strong.len(), || {
        strong.iter().zip(0..).flat_map(|(row, i)| row.iter().map(move |&j| (j as usize, i)))
    });
    let mut queue = Queue { merits: vec![0; points.len()], buckets: Vec::new(), top: 0 };
    for (i, (strong, dependants)) in strong.iter().zip(dependants.iter()).enumerate() {
        match points[i] {
            Point::Undecided if strong.is_empty() && dependants.is_empty() => {
                points[i] = Point::Fine
            }
            Point::Undecided => queue.set(i as u32, dependants.len() as u32),
            _ => {}
        }
    }
    while let Some(i) = queue.pop(points) {
        points[i] = Point::Coarse;
        for &j in &dependants[i] {
            if points[j as usize] == Point::Undecided {
                points[j as usize] = Point::Fine;
                for &k in
                    strong[j as usize].iter().filter(|&&k| points[k as usize] == Point::Undecided)
                {
                    queue.set(k, queue.merits[k as usize] + 1);
                }
            }
        }
        for &k in strong[i].iter().filter(|&&k| points[k as usize] == Point::Undecided) {
            queue.set(k, queue.merits[k as usize].saturating_sub(1));
        }
    }
}

/// The undecided unknowns, by merit. One whose merit changes leaves a stale copy behind.
struct Queue {
    merits: Vec<u32>,
    buckets: Vec<VecDeque<u32>>,
    top: usize,
}

impl Queue {
    #[inline]
    fn set(&mut self, i: u32, merit: u32) {
        self.merits[i as usize] = merit;
        let merit = merit as usize;
        if self.buckets.len() <= merit {
            self.buckets.resize(merit + 1, VecDeque::new());
        }
        self.buckets[merit].push_back(i);
        self.top = self.top.max(merit);
    }

    fn pop(&mut self, points: &[Point]) -> Option<usize> {
        loop {
            match self.buckets.get_mut(self.top)?.pop_front().map(|i| i as usize) {
                Some(i) if points[i] == Point::Undecided && self.merits[i] as usize == self.top => {
                    return Some(i);
                }
                Some(_) => {}
                None => self.top = self.top.checked_sub(1)?,
            }
        }
    }
}
