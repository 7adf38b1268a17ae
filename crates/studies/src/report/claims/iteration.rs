//! Claims about Jacobi, Gauss-Seidel and SOR within a time step.

use thetagrid_solvers::{Method, Solver, backslash};

use super::PART;
use crate::plot::{Chart, Series};
use crate::report::Topic;
use crate::report::outcome::Outcome;
use crate::report::page::{Finding, Page, Verdict, fixed, rough};
use crate::report::run::Run;

pub(in crate::report) const AMERICAN_SCRIPT: Topic = Topic {
    name: "american-script",
    part: PART,
    title: "The American script, as printed",
    build: american_script,
};

fn american_script(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "The script iterates on <i>x</i> = <i>w</i> − <i>e</i>, but starts it from <i>b</i> \
         without subtracting <i>e</i>. Its first guess is thus too high by the whole exercise \
         value, and 10 sweeps do not remove that on 200 time steps and 400 space steps.",
    );
    page.equations(&["as printed: x = b, so w = b + e &emsp;&emsp; shifted: x = b − e, so w = b"]);
    let direct = Run::american_put().on("heat", 0.0, 200, 400);
    let shifted = direct.with("--solver psor --omega 1.5 --sweeps 10");
    let printed = shifted.with("--start lecture");
    let mut curves = Chart::new("The American put today", "spot", "option value");
    let mut prices = Vec::new();
    page.table(&["run", "price", "largest residual left"]);
    for (name, run) in [("as printed", &printed), ("shifted", &shifted), ("converged", &direct)] {
        let solved = run.solve()?;
        page.row(name, [fixed(solved.price), solved.residual.map(rough).unwrap_or_default()]);
        page.repeat(run, "");
        let style = if solved.is_converged { Series::dashed } else { Series::line };
        curves = curves.with_series(style(name, solved.values_between(55.0, 150.0)));
        prices.push(solved.price);
    }
    page.figure("american-script", curves)?;

    let (as_printed, once_shifted, converged) = (prices[0], prices[1], prices[2]);
    let mut chart = Chart::new("Error against sweeps", "sweeps in each step", "error in the price");
    for (name, run) in [("as printed", &printed), ("shifted", &shifted)] {
        let errors = [5, 10, 15, 20, 30, 40, 60].map(|sweeps| {
            let solved = run.with(&format!("--sweeps {sweeps}")).solve()?;
            Ok((f64::from(sweeps), (solved.price - converged).abs()))
        });
        let errors = errors.into_iter().collect::<Outcome<Vec<_>>>()?;
        chart = chart.with_series(Series::marked_line(name, errors));
    }
    page.figure("american-sweeps", chart.with_log_y())?;
    Finding::Slip.given(
        as_printed - converged > 1.0 && (0.001..0.1).contains(&(converged - once_shifted)),
        format!(
            "It gives {as_printed:.3} where the converged value is {converged:.4}. Shifting the \
             first iterate gives {once_shifted:.4}, and the rest takes more sweeps."
        ),
    )
}

pub(in crate::report) const ITERATION: Topic = Topic {
    name: "iteration",
    part: PART,
    title: "Jacobi, Gauss-Seidel and SOR converge, faster from the last time level",
    build: iteration,
};

fn iteration(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "The implicit heat matrix is diagonally dominant, so all three converge. The table counts \
         the sweeps of a step halfway from expiry, with the edges held, to a \
         backward error of 10<sup>−13</sup>. The lecture leaves \
         ω open; Young's formula gives the one that is best in the long run, from the spectral \
         radius ρ of Jacobi's method. The solver picks a little more, which suits a time step's \
         smooth error.",
    );
    page.equations(&["ρ = 2λ cos(π/n) / (1 + 2λ), &emsp; ω = 2 / (1 + √(1 − ρ²))"]);
    let run = Run::call().with("--type put").on("heat", 0.0, 25, 200);
    let system = run.first_step()?;
    let level = (0..12).try_fold(system.rhs, |level, _| backslash(&system.matrix, &level))?;
    let exact = backslash(&system.matrix, &level)?;
    let (mut counts, mut holds) = (Vec::new(), true);
    page.table(&["solver", "sweeps from zero", "from the last level", "distance from Thomas"]);
    for method in [Method::Jacobi, Method::GaussSeidel, Method::Sor] {
        let mut solver = Solver::new(&system.matrix, &method.into())?;
        let cold = solver.solve(&level, &mut vec![0.0; level.len()])?.iterations();
        let mut x = level.clone();
        let warm = solver.solve(&level, &mut x)?.iterations();
        let gap = x.iter().zip(&exact).fold(0.0, |gap, (a, b)| (a - b).abs().max(gap));
        page.row(method, [cold.to_string(), warm.to_string(), rough(gap)]);
        holds &= warm < cold && gap < 1e-8;
        counts.push(warm);
    }

    let sor = run.with("--solver sor");
    let sweeps_at = |omega: f64| -> Outcome<(f64, f64)> {
        Ok((omega, sor.with(&format!("--omega {omega}")).solve()?.iterations as f64 / 25.0))
    };
    let sweeps = (40..=76).map(|k| sweeps_at(f64::from(k) / 40.0)).collect::<Outcome<Vec<_>>>()?;
    let best = sweeps.iter().fold(sweeps[0], |best, &it| if it.1 < best.1 { it } else { best }).0;
    let solved = sor.solve()?;
    let young = solved.omega.ok_or("SOR chose no omega")?;
    let title = format!("SOR sweeps against ω, at λ = {:.1}", solved.lambda);
    let chart = Chart::new(title, "ω", "sweeps in each step")
        .with_series(Series::line("SOR to convergence", sweeps))
        .with_series(Series::markers("the lecture's ω = 1.5", [sweeps_at(1.5)?]))
        .with_series(Series::markers(format!("chosen here: ω = {young:.3}"), [sweeps_at(young)?]));
    page.figure("omega", chart)?;
    page.repeat(&run.with("--solver jacobi"), "");
    page.repeat(&sor.with("--omega 1.5"), "");
    Finding::True.given(
        holds && counts.is_sorted_by(|a, b| a > b) && (best - young).abs() < 0.1,
        format!(
            "They take {}, {} and {} sweeps from the last level, and more from zero. The best ω \
             found by trial is {best:.3}; left to itself the solver picks {young:.3}.",
            counts[0], counts[1], counts[2]
        ),
    )
}
