//! Residual against iteration, and time or memory against size. A chart with more solvers than
//! colours leaves out the slowest.

use super::{Contestant, Entry, Problem, Resource, Run, Standings, Sweep};
use crate::plot::{COLOURS, Chart, Series};

/// Exact residuals are drawn here, since a logarithmic axis has no zero.
const FLOOR: f64 = 1e-18;
/// A long history is thinned to about this many points for each tenfold of iterations.
const POINTS_PER_DECADE: f64 = 200.0;
const SECONDS: &str = "set-up and solves, seconds";

/// Each iterative solver's residual at each iteration of one solve, above the level that the
/// quickest direct solver reaches.
pub fn residual_chart(problem: &dyn Problem, standings: &Standings) -> Chart {
    let title = format!("Convergence of one solve, {} unknowns", standings.rows);
    let mut chart = Chart::new(title, "iteration", "backward error").with_log_x().with_log_y();
    let mut longest = 10;
    let slowest = slowest(standings, Entry::is_iterative, COLOURS - 1);
    for contestant in
        standings.entries.iter().map(|it| &it.contestant).filter(|it| !slowest.contains(it))
    {
        let history = problem.history(contestant);
        longest = longest.max(history.len());
        let mut points: Vec<_> =
            history.iter().enumerate().skip(1).map(|(k, r)| (k as f64, r.max(FLOOR))).collect();
        points.dedup_by_key(|(k, _)| (POINTS_PER_DECADE * k.log10()) as usize);
        chart = match points.len() {
            0 => chart,
            1..=20 => chart.with_series(Series::marked_line(contestant.to_string(), points)),
            _ => chart.with_series(Series::line(contestant.to_string(), points)),
        };
    }
    let ranking = standings.ranking();
    let direct = ranking.iter().find(|(entry, _)| entry.is_direct());
    direct.into_iter().fold(chart, |chart, (entry, run)| {
        let level = [1, longest].map(|k| (k as f64, run.backward_error.max(FLOOR)));
        chart.with_series(Series::dashed(format!("{} (direct)", entry.solver()), level))
    })
}

/// Time against size or lambda, with the iterative solvers dashed; or sweeps against omega.
/// Each comparison is given with its value of the swept quantity.
pub fn sweep_chart(sweep: Sweep, series: &[(f64, Standings)]) -> Chart {
    let by_value = || series.iter().map(|(value, standings)| (*value, standings));
    match sweep {
        Sweep::Size => growth_chart(Resource::Time, series),
        Sweep::Lambda => {
            let chart = Chart::new("Time against lambda", "lambda", SECONDS).with_log_x();
            with_lines(chart, by_value().collect(), true, Run::seconds)
        }
        Sweep::Omega => {
            let chart = Chart::new("Sweeps against omega", "omega", "sweeps in all");
            with_lines(chart, by_value().collect(), false, |run| run.iterations as f64)
        }
    }
}

/// Time or memory against the unknowns, with the iterative solvers dashed.
pub fn growth_chart(resource: Resource, series: &[(f64, Standings)]) -> Chart {
    let (title, unit) = match resource {
        Resource::Time => ("Time against size", SECONDS),
        Resource::Memory => ("Memory against size", "factors and work vectors, bytes"),
    };
    let by_rows = series.iter().map(|(_, it)| (it.rows as f64, it)).collect();
    with_lines(Chart::new(title, "unknowns", unit).with_log_x(), by_rows, true, |it| {
        resource.of(it)
    })
}

fn with_lines(
    chart: Chart,
    series: Vec<(f64, &Standings)>,
    dashes: bool,
    height: impl Fn(&Run) -> f64,
) -> Chart {
    let mut lines: Vec<(&Contestant, Vec<(f64, f64)>)> = Vec::new();
    for (value, standings) in &series {
        for Entry { contestant, outcome, .. } in &standings.entries {
            let label = contestant.to_string();
            let known = lines.iter().position(|(other, _)| other.to_string() == label);
            let line = known.unwrap_or_else(|| {
                lines.push((contestant, Vec::new()));
                lines.len() - 1
            });
            lines[line].1.push((*value, outcome.as_ref().map_or(f64::NAN, &height)));
        }
    }
    let slowest = series.last().map_or(Vec::new(), |(_, last)| slowest(last, |_| true, COLOURS));
    lines.retain(|(contestant, _)| !slowest.contains(contestant));
    lines.into_iter().fold(chart.with_log_y(), |chart, (contestant, points)| {
        let label = contestant.to_string();
        chart.with_series(if dashes && contestant.is_iterative() && series.len() > 1 {
            Series::dashed(label, points)
        } else {
            Series::marked_line(label, points)
        })
    })
}

/// Of the contestants that could be drawn, those past the quickest that there is `room` for.
fn slowest(standings: &Standings, is_drawn: fn(&Entry) -> bool, room: usize) -> Vec<&Contestant> {
    let solved = standings.ranking().into_iter().map(|(entry, _)| entry);
    let failed = standings.entries.iter().filter(|entry| entry.solved().is_none());
    solved.chain(failed).filter(|it| is_drawn(it)).skip(room).map(|it| &it.contestant).collect()
}
