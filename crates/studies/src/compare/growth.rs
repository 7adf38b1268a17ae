//! How time and memory grow over a sweep of sizes, and where iteration overtakes factorisation.
//!
//! A cost that goes as a power of the unknowns is a straight line on logarithmic axes. So exponents
//! are slopes there, and crossings are interpolated there.

use super::{Contestant, Entry, Run, Standings, verdict::rough};

/// An exponent is fitted to this many sizes. Smaller ones are ruled by fixed costs and the cache.
const FITTED_SIZES: usize = 3;

/// What a solver spends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resource {
    /// The seconds of set-up and solves together.
    Time,
    /// The bytes in factors and work vectors.
    Memory,
}

impl Resource {
    pub(super) fn of(self, run: &Run) -> f64 {
        match self {
            Self::Time => run.seconds(),
            Self::Memory => run.memory_bytes as f64,
        }
    }

    /// The power of the unknowns that the contestant's cost grows as, by least squares over the last
    /// three comparisons. There is none unless it solved the last, and another of a different size.
    pub fn exponent(self, series: &[(f64, Standings)], contestant: &Contestant) -> Option<f64> {
        let point = |(_, standings): &(f64, Standings)| {
            let run = standings.entries.iter().find(|it| it.contestant == *contestant)?.solved()?;
            Some(((standings.rows as f64).ln(), self.of(run).ln()))
        };
        let points = Vec::from_iter(series.iter().rev().take(FITTED_SIZES).map_while(point));
        let shifted = || points.iter().map(|(x, y)| (x - points[0].0, y - points[0].1));
        let mean = shifted().map(|(x, _)| x).sum::<f64>() / points.len() as f64;
        let moment =
            |of: fn((f64, f64)) -> f64| shifted().map(|it| (it.0 - mean) * of(it)).sum::<f64>();
        Some(moment(|(_, y)| y) / moment(|(x, _)| x)).filter(|slope| slope.is_finite())
    }

    /// A sentence on where the best iterative solver passes the best direct one for good, if both
    /// kinds took part.
    pub(crate) fn crossing(self, series: &[(f64, Standings)]) -> Option<String> {
        let mut duels = Vec::from_iter(series.iter().filter_map(|(_, it)| Duel::new(it, self)));
        duels.sort_by_key(|duel| duel.rows);
        let (first, last) = (duels.first()?, duels.last()?);
        let finding = match duels.iter().rposition(|duel| duel.ratio <= 1.0) {
            None => format!("iteration leads at every size from {} unknowns", first.rows),
            Some(k) if k + 1 == duels.len() => "iteration does not overtake factorisation".into(),
            Some(k) => {
                format!("iteration overtakes factorisation {}", duels[k].until(&duels[k + 1]))
            }
        };
        let name = if self == Self::Time { "time" } else { "memory" };
        Some(format!("In {name}, {finding}: at {} unknowns, {}.", last.rows, last.outcome))
    }
}

/// The best solver of each kind at one size.
struct Duel {
    rows: usize,
    /// The direct one's cost over the iterative one's. A kind that failed costs infinitely much.
    ratio: f64,
    outcome: String,
}

impl Duel {
    fn new(standings: &Standings, resource: Resource) -> Option<Self> {
        let best = |is_of_kind: fn(&Entry) -> bool| {
            let entries = standings.entries.iter().filter(|entry| is_of_kind(entry));
            let costs =
                entries.map(|it| (it, it.solved().map_or(f64::INFINITY, |run| resource.of(run))));
            costs.min_by(|a, b| a.1.total_cmp(&b.1))
        };
        let (direct, iterative) = (best(Entry::is_direct)?, best(Entry::is_iterative)?);
        let ratio = Some(direct.1 / iterative.1).filter(|ratio| !ratio.is_nan())?;
        let (winner, loser) = if ratio > 1.0 { (iterative, direct) } else { (direct, iterative) };
        let (lead, winner) = (loser.1 / winner.1, winner.0.label());
        let outcome = match lead.is_finite() {
            true => format!("{} takes {} times as much as {winner}", loser.0.label(), rough(lead)),
            false => format!("{winner} has no rival of the other kind left"),
        };
        Some(Self { rows: standings.rows, ratio, outcome })
    }

    /// Where the ratio passes one, on the way to a `later` size.
    fn until(&self, later: &Self) -> String {
        if !(self.ratio.is_normal() && later.ratio.is_normal()) {
            return format!("between {} and {} unknowns", self.rows, later.rows);
        }
        let share = self.ratio.ln() / (self.ratio / later.ratio).ln();
        let rows = self.rows as f64 * (later.rows as f64 / self.rows as f64).powf(share);
        let unit = 10f64.powf(rows.log10().floor() - 1.0).max(1.0);
        format!("at about {} unknowns", (rows / unit).round() * unit)
    }
}
