//! The cost of a run of rows, and its normal equations.
//!
//! A row's knots bear on every later expiry, so the Jacobian is large and half full. It is never
//! formed. One row's tangents are marched to the last expiry, and their adjoints back, which gives
//! that row's column of blocks in the Hessian at a cost that does not depend on the number of quotes.

use std::ops::Range;

use thetagrid_solvers::batch::InstructionSet;

use super::dupire::{Calls, Dupire, March, Reading};
use super::loss::{Gauge, Loss, Penalty};
use super::spline::{KNOTS, Knots};
use crate::least_squares::{Objective, Quadratic};
use crate::parallel;

/// The diagonals of the Hessian by the calls, on each side of the main one.
const SIDE: usize = Reading::NODES - 1;

/// What belongs to one expiry.
pub(super) struct Row {
    pub(super) quotes: Vec<(Reading, Gauge)>,
    pub(super) penalties: Vec<Penalty>,
}

pub(super) struct Run<'a> {
    pub(super) dupire: &'a Dupire,
    pub(super) rows: &'a [Row],
    /// The rows that may change, the knots of those before them, and the calls that those leave.
    pub(super) free: Range<usize>,
    pub(super) settled: &'a [f64],
    pub(super) start: &'a Calls,
    pub(super) loss: Loss,
}

/// The derivatives of one expiry's loss by its calls, at one node.
#[derive(Clone, Copy, Default)]
struct Pull {
    gradient: f64,
    hessian: [f64; 2 * SIDE + 1],
}

impl Run<'_> {
    /// Each penalty, with the sum that it squares.
    fn penalties<'s>(&'s self, knots: &'s [f64]) -> impl Iterator<Item = (&'s Penalty, f64)> {
        let knot =
            |it: usize| self.settled.get(it).unwrap_or_else(|| &knots[it - self.settled.len()]);
        let penalties = self.rows[self.free.clone()].iter().flat_map(|row| &row.penalties);
        penalties.map(move |it| (it, it.terms.iter().map(|&(it, factor)| factor * knot(it)).sum()))
    }

    fn pulls(&self, row: &Row, calls: &Calls) -> Vec<Pull> {
        let mut pulls = vec![Pull::default(); calls.len()];
        for (reading, gauge) in &row.quotes {
            let (miss, by_value) = gauge.miss(reading.of(calls));
            let [_, slope, curvature] = self.loss.at(miss);
            let by_calls = reading.weights.map(|weight| weight * by_value);
            for (place, (pull, own)) in pulls[reading.first..].iter_mut().zip(by_calls).enumerate()
            {
                pull.gradient += slope * own;
                for (entry, other) in pull.hessian[SIDE - place..].iter_mut().zip(by_calls) {
                    *entry += curvature * own * other;
                }
            }
        }
        pulls
    }
}

impl Objective for Run<'_> {
    type State = Vec<March>;

    fn evaluate(&self, knots: &[f64]) -> (f64, Vec<March>) {
        let mut marches: Vec<March> = Vec::with_capacity(self.free.len());
        for (row, knots) in self.free.clone().zip(knots.as_chunks().0) {
            let calls = marches.last().map_or(self.start, |march| &march.calls).clone();
            marches.push(self.dupire.march(row, calls, knots));
        }
        let misses = |index: usize| -> f64 {
            let (row, march) = (&self.rows[self.free.start + index], &marches[index]);
            let misses = row.quotes.iter().map(|(it, gauge)| gauge.miss(it.of(&march.calls)).0);
            misses.map(|miss| self.loss.at(miss)[0]).sum()
        };
        // Summed in order, so that the fit does not depend on the threads.
        let losses = parallel::map(marches.len(), misses);
        let roughness: f64 = self.penalties(knots).map(|(it, sum)| it.weight * sum * sum).sum();
        (losses.iter().sum::<f64>() + roughness, marches)
    }

    fn linearise(&self, knots: &[f64], marches: &Vec<March>) -> Quadratic {
        let simd = InstructionSet::detect();
        let own = |index: usize| {
            let (row, march) = (self.free.start + index, &marches[index]);
            let tangents = simd.run(
                #[inline(always)]
                || self.dupire.tangents(row, march),
            );
            (tangents, self.pulls(&self.rows[row], &march.calls))
        };
        let (tangents, pulls): (Vec<_>, Vec<_>) =
            parallel::map(marches.len(), own).into_iter().unzip();
        let columns = parallel::map(marches.len(), |first| {
            simd.run(
                #[inline(always)]
                || column(&marches[first..], &tangents[first..], &pulls[first..]),
            )
        });

        let mut quadratic = Quadratic::zero(knots.len());
        for (first, (gradient, blocks)) in (0..).step_by(KNOTS).zip(columns) {
            quadratic.gradient[first..first + KNOTS].copy_from_slice(&gradient);
            for (row, entries) in quadratic.hessian[first..].iter_mut().zip(blocks) {
                row[first..].iter_mut().zip(entries).for_each(|(slot, entry)| *slot = entry);
            }
        }
        let mut free = Vec::new();
        for (Penalty { weight, terms }, sum) in self.penalties(knots) {
            let place = |&(knot, factor): &(usize, f64)| {
                Some((knot.checked_sub(self.settled.len())?, factor))
            };
            free.clear();
            free.extend(terms.iter().filter_map(place));
            quadratic.add([2.0 * weight * sum, 2.0 * weight], &free);
        }
        quadratic
    }
}

/// The gradient by the first row's knots, and the Hessian by those and each knot from them on.
#[inline(always)]
fn column(marches: &[March], tangents: &[Vec<Knots>], pulls: &[Vec<Pull>]) -> (Knots, Vec<Knots>) {
    let (mut carried, mut scratch) = (tangents[0].clone(), Vec::new());
    let nodes = carried.len();
    let (mut gradient, mut sources) = ([0.0; KNOTS], Vec::with_capacity(marches.len() * nodes));
    for (row, pulls) in pulls.iter().enumerate() {
        if row > 0 {
            marches[row].carry(&mut carried, &mut scratch, false);
        }
        for (node, pull) in pulls.iter().enumerate() {
            let mut source = [0.0; KNOTS];
            if pull.hessian[SIDE] != 0.0 {
                add(&mut gradient, pull.gradient, &carried[node]);
                let entries = &pull.hessian[SIDE.saturating_sub(node)..];
                for (&entry, near) in entries.iter().zip(&carried[node.saturating_sub(SIDE)..]) {
                    add(&mut source, entry, near);
                }
            }
            sources.push(source);
        }
    }

    let (mut adjoints, mut blocks) = (carried, vec![[0.0; KNOTS]; marches.len() * KNOTS]);
    adjoints.fill([0.0; KNOTS]);
    for row in (0..marches.len()).rev() {
        for (adjoint, source) in adjoints.iter_mut().zip(&sources[row * nodes..]) {
            add(adjoint, 1.0, source);
        }
        // Two knots at a time, for enough independent sums.
        for knot in (0..KNOTS).step_by(2) {
            let (mut one, mut other) = ([0.0; KNOTS], [0.0; KNOTS]);
            for (tangent, adjoint) in tangents[row].iter().zip(&adjoints) {
                add(&mut one, tangent[knot], adjoint);
                add(&mut other, tangent[knot + 1], adjoint);
            }
            (blocks[row * KNOTS + knot], blocks[row * KNOTS + knot + 1]) = (one, other);
        }
        if row > 0 {
            marches[row].carry(&mut adjoints, &mut scratch, true);
        }
    }
    (gradient, blocks)
}

#[inline(always)]
fn add(sum: &mut Knots, factor: f64, term: &Knots) {
    for knot in 0..KNOTS {
        sum[knot] += factor * term[knot];
    }
}
