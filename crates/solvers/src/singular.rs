//! An exact test for singularity.
//!
//! In floating point a singular matrix and a nearly singular one look alike: both leave a pivot of
//! the size of rounding. But every `f64` is a binary fraction, so elimination can be done without
//! rounding, modulo a prime. A singular matrix is singular modulo any odd prime; any other is so
//! with odds of about one in the prime.

use std::collections::BTreeMap;

use crate::{
    Matrix,
    kernels::{row, rows},
    structure::Reordering,
};

const PRIME: u64 = 4_294_967_291;
/// The test is given up after this many row updates, about a second's worth.
const MOST_UPDATES: usize = 30_000_000;

/// What proves the matrix to be singular, if the test finds anything in time.
pub(crate) fn proof(a: &Matrix) -> Option<String> {
    // The commonest cases need no elimination: a pure Neumann problem, or a Markov generator.
    let sums_vanish = |a: &Matrix| {
        rows(a).all(|(_, values)| values.iter().fold(0, |sum, &v| (sum + residue(v)) % PRIME) == 0)
    };
    if sums_vanish(a) {
        return Some("every row sums to zero".to_owned());
    }
    if sums_vanish(&a.transpose()) {
        return Some("every column sums to zero".to_owned());
    }
    dependent_row(a).map(|row| format!("row {} is a combination of other rows", row + 1))
}

fn dependent_row(a: &Matrix) -> Option<usize> {
    let place = Reordering::reverse_cuthill_mckee(a).place;
    let mut order: Vec<usize> = (0..a.nrows()).collect();
    order.sort_unstable_by_key(|&i| place[i]);

    // For each column, the rest of the row that starts there, scaled to a leading 1.
    let mut echelon: Vec<Option<Vec<(usize, u64)>>> = vec![None; a.nrows()];
    let mut updates = 0;
    for i in order {
        let (columns, values) = row(a, i);
        let mut entries: BTreeMap<usize, u64> =
            columns.iter().zip(values).map(|(&j, &value)| (place[j], residue(value))).collect();
        loop {
            let Some((column, lead)) = entries.pop_first() else { return Some(i) };
            match &echelon[column] {
                _ if lead == 0 => {}
                Some(pivot_row) => {
                    for &(j, value) in pivot_row {
                        let entry = entries.entry(j).or_default();
                        *entry = (*entry + (PRIME - lead) * value) % PRIME;
                    }
                    updates += pivot_row.len() + 1;
                }
                None => {
                    let inverse = power(lead, PRIME - 2);
                    let scaled = entries.iter().map(|(&j, value)| (j, value * inverse % PRIME));
                    echelon[column] = Some(scaled.collect());
                    break;
                }
            }
        }
        if updates > MOST_UPDATES {
            break;
        }
    }
    None
}

/// The whole number `value` × 2^1075, modulo the prime.
fn residue(value: f64) -> u64 {
    let (exponent, fraction) = (value.to_bits() >> 52 & 0x7FF, value.to_bits() & ((1 << 52) - 1));
    let mantissa = if exponent == 0 { fraction } else { fraction | 1 << 52 };
    let size = mantissa % PRIME * power(2, exponent.max(1)) % PRIME;
    if value < 0.0 { (PRIME - size) % PRIME } else { size }
}

fn power(base: u64, exponent: u64) -> u64 {
    (0..=exponent.ilog2()).rev().fold(1, |result, bit| {
        let squared = result * result % PRIME;
        if exponent >> bit & 1 == 1 { squared * base % PRIME } else { squared }
    })
}
