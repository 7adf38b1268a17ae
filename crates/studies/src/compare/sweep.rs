//! What a series of comparisons varies.

use super::{Entry, Resource, Standings};

/// The quantity that changes from one comparison to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sweep {
    /// The unknowns along an axis: for a scheme the space steps, at a fixed number of time steps.
    Size,
    /// Lambda, by way of the time steps, on a fixed mesh.
    Lambda,
    /// SOR's relaxation factor.
    Omega,
}

impl Sweep {
    /// The name that users type.
    pub fn name(self) -> &'static str {
        match self {
            Self::Size => "size",
            Self::Lambda => "lambda",
            Self::Omega => "omega",
        }
    }

    /// The values to take when none are given.
    pub fn usual_values(self) -> Vec<f64> {
        match self {
            Self::Size => vec![50.0, 100.0, 200.0, 400.0, 800.0],
            Self::Lambda => vec![0.25, 0.5, 2.0, 8.0, 32.0, 128.0],
            Self::Omega => (20..40).map(|k| f64::from(k) / 20.0).collect(),
        }
    }

    /// What a series of comparisons found, each given with its value of the quantity.
    pub fn verdict(self, series: &[(f64, Standings)]) -> String {
        if self == Self::Omega {
            let runs = series.iter().flat_map(|(_, it)| &it.entries).filter_map(Entry::solved);
            let relaxed = runs.filter_map(|run| Some((run.iterations, run.omega?)));
            return match relaxed.min_by_key(|&(iterations, _)| iterations) {
                Some((sweeps, omega)) => format!(
                    "Of the values tried, omega {omega} won, because it needs the fewest sweeps: {sweeps} in all."
                ),
                None => "No value of omega reached a solution.".to_owned(),
            };
        }
        let winner = |standings: &Standings| {
            standings
                .ranking()
                .first()
                .map_or("none".to_owned(), |(it, _)| it.contestant.to_string())
        };
        let Some((_, last)) = series.last() else { return "Nothing was compared.".to_owned() };
        let short = |value: f64| (value * 1e3).round() / 1e3;
        let span = |run: &[(f64, Standings)]| match run {
            [(only, standings)] => format!("{} at {}", winner(standings), short(*only)),
            _ => format!(
                "{} from {} to {}",
                winner(&run[0].1),
                short(run[0].0),
                short(run[run.len() - 1].0)
            ),
        };
        let spans: Vec<_> =
            series.chunk_by(|(_, a), (_, b)| winner(a) == winner(b)).map(span).collect();
        let (name, spans) = (self.name(), spans.join(", "));
        let lead = format!("Quickest by {name}: {spans}. At the last, {}", last.verdict());
        let resources = [Resource::Time, Resource::Memory].into_iter();
        let crossings =
            resources.filter(|_| self == Self::Size).filter_map(|it| it.crossing(series));
        crossings.fold(lead, |lead, crossing| format!("{lead}\n{crossing}"))
    }
}
