//! Residual against iteration, and time against size.

use super::{Contestant, Entry, Problem, Run, Standings, Sweep};
use crate::plot::{Chart, Series};

/// Exact residuals are drawn here, since a logarithmic axis has no zero.
const FLOOR: f64 = 1e-18;
/// A long history is thinned to about this many points for each tenfold of iterations.
const POINTS_PER_DECADE: f64 = 200.0;

/// Each iterative solver's residual at each iteration of one solve, above the level that the
/// quickest direct solver reaches.
pub fn residual_chart(problem: &dyn Problem, standings: &Standings) -> Chart {
    let title = format!("Convergence of one solve, {} unknowns", standings.rows);
    let mut chart = Chart::new(title, "iteration", "backward error").with_log_x().with_log_y();
    let mut longest = 10;
    for Entry { contestant, .. } in &standings.entries {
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
    let direct = ranking.iter().find(|(entry, _)| entry.contestant.is_direct());
    direct.into_iter().fold(chart, |chart, (entry, run)| {
        let level = [1, longest].map(|k| (k as f64, run.backward_error.max(FLOOR)));
        chart.with_series(Series::dashed(format!("{} (direct)", entry.solver()), level))
    })
}

/// Time against size or lambda, with the iterative solvers dashed; or sweeps against omega.
/// Each comparison is given with its value of the swept quantity.
pub fn sweep_chart(sweep: Sweep, series: &[(f64, Standings)]) -> Chart {
    let time = |title, x| Chart::new(title, x, "set-up and solves, seconds").with_log_x();
    let (chart, height): (_, fn(&Run) -> f64) = match sweep {
        Sweep::Size => (time("Time against size", "space steps"), Run::seconds),
        Sweep::Lambda => (time("Time against lambda", "lambda"), Run::seconds),
        Sweep::Omega => (Chart::new("Sweeps against omega", "omega", "sweeps in all"), |run| {
            run.iterations as f64
        }),
    };
    let mut lines: Vec<(&Contestant, Vec<(f64, f64)>)> = Vec::new();
    for (value, standings) in series {
        for Entry { contestant, outcome, .. } in &standings.entries {
            let label = contestant.to_string();
            let known = lines.iter().position(|(other, _)| other.to_string() == label);
            let line = known.unwrap_or_else(|| {
                lines.push((contestant, Vec::new()));
                lines.len() - 1
            });
            lines[line].1.push((*value, outcome.as_ref().map_or(f64::NAN, height)));
        }
    }
    lines.into_iter().fold(chart.with_log_y(), |chart, (contestant, points)| {
        let label = contestant.to_string();
        let is_dashed = contestant.is_iterative() && sweep != Sweep::Omega && series.len() > 1;
        chart.with_series(if is_dashed {
            Series::dashed(label, points)
        } else {
            Series::marked_line(label, points)
        })
    })
}
