//! How a fine unknown's error follows from the coarse ones.
//!
//! Its row of A e = 0 is solved for it. A weak neighbour is taken to have its own error, and a strong
//! fine one the mean of the coarse neighbours that the two share (Ruge and Stüben, 1987). If they
//! share none, it reaches on to that one's own (De Sterck, Falgout, Nolting and Yang, 2008).

use super::coarsening::{Point, Splitting};
use crate::{
    compact::{Accumulator, Compact, Entry},
    kernels::larger,
};

/// Weights below this share of their row's largest are dropped, and at most so many are kept. More
/// would fill the coarse matrices faster than they would save cycles.
const TRUNCATION: f64 = 0.2;
const MOST_WEIGHTS: usize = 6;

/// P, and the number of its columns.
pub(super) fn interpolation(a: &Compact, splitting: &Splitting) -> (Compact, usize) {
    let Splitting { points, thresholds } = splitting;
    let mut count = 0;
    let next = |&point: &Point| {
        count += u32::from(point == Point::Coarse);
        count.wrapping_sub(1)
    };
    let number: Vec<u32> = points.iter().map(next).collect();

    // Each fine row's strong entries in coarse columns.
    let mut direct = Compact::with_capacity(a.len(), a.items.len() / 2);
    for ((row, &threshold), &point) in a.iter().zip(thresholds).zip(points) {
        if point == Point::Fine {
            let strong = row
                .iter()
                .filter(|it| it.value() <= threshold && points[it.column()] == Point::Coarse);
            direct
                .items
                .extend(strong.map(|it| Entry::new(number[it.column()] as usize, it.value())));
        }
        direct.close();
    }

    let mut p = Compact::with_capacity(a.len(), direct.items.len() + a.len());
    let (mut sums, mut wanted_by) =
        (Accumulator::new(count as usize), vec![u32::MAX; count as usize]);
    let mut weights = Vec::new();
    for (i, row) in a.iter().enumerate() {
        if points[i] == Point::Coarse {
            p.items.push(Entry::new(number[i] as usize, 1.0));
        } else if points[i] == Point::Fine {
            direct[i].iter().for_each(|entry| wanted_by[entry.column()] = i as u32);
            sums.add(1.0, &direct[i]);
            let mut diagonal = 1.0;
            for entry in row {
                let (k, value) = (entry.column(), entry.value());
                match points[k] {
                    Point::Isolated => {}
                    _ if value > thresholds[i] => diagonal += value,
                    Point::Fine => {
                        let shared =
                            direct[k].iter().filter(|it| wanted_by[it.column()] == i as u32);
                        let total: f64 = shared.clone().map(|it| it.value()).sum();
                        if total < 0.0 {
                            let share = value / total;
                            shared.for_each(|it| sums.add(share, std::slice::from_ref(it)));
                        } else {
                            diagonal += reach_on(value, (i, &a[k]), &direct[k], &mut sums);
                        }
                    }
                    _ => {}
                }
            }
            weights.clear();
            weights.extend(sums.drain());
            if diagonal > f64::EPSILON {
                let scale = -truncate(&mut weights) / diagonal;
                p.items.extend(weights.iter().map(|weight| weight.times(scale)));
            }
        }
        p.close();
    }
    (p, count as usize)
}

/// Shares the `value` that joins i to a fine neighbour, which has this `row`, among that one's
/// `direct` entries and its entry for i. Returns the last share, which belongs to the diagonal.
fn reach_on(
    value: f64,
    (i, row): (usize, &[Entry]),
    direct: &[Entry],
    sums: &mut Accumulator,
) -> f64 {
    if direct.is_empty() {
        return value;
    }
    let back = row.iter().find(|entry| entry.column() == i).map_or(0.0, |it| it.value().min(0.0));
    let share = value / direct.iter().fold(back, |total, entry| total + entry.value());
    sums.add(share, direct);
    share * back
}

/// Drops the small ones of these negative sums, and returns the factor that restores their total.
fn truncate(sums: &mut Vec<Entry>) -> f64 {
    let total = |sums: &[Entry]| sums.iter().map(|entry| entry.value()).sum::<f64>();
    let (before, largest) =
        (total(sums), sums.iter().fold(0.0, |most, it| larger(most, -it.value())));
    sums.retain(|entry| -entry.value() >= TRUNCATION * largest);
    if sums.len() > MOST_WEIGHTS {
        sums.select_nth_unstable_by(MOST_WEIGHTS, |a, b| a.value().total_cmp(&b.value()));
        sums.truncate(MOST_WEIGHTS);
    }
    before / total(sums)
}
