//! The scripts that price a European option by a direct solve.

use super::{Comparison, PART};
use crate::plot::{Chart, Series};
use crate::report::Topic;
use crate::report::outcome::Outcome;
use crate::report::page::{Page, Verdict, rough};
use crate::report::run::Run;

pub(in crate::report) const EXPLICIT: Topic =
    Topic { name: "explicit", part: PART, title: "Explicit Euler in log-price", build: explicit };

fn explicit(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "In <i>x</i> = log <i>S</i> the Black-Scholes equation has constant coefficients. With \
         central differences in <i>L</i>, explicit Euler steps back from expiry without solving \
         anything. The script's call has spot 1, strike 0.95, a rate of 0.1% and a vol of 50%, on \
         spots from 0.1 to 3.",
    );
    page.equations(&[
        "V<sub>t</sub> + L V = 0, &emsp; L V = (r − σ²/2) V<sub>x</sub> + (σ²/2) V<sub>xx</sub> − r V",
        "V = V<sub>known</sub> + Δt L V<sub>known</sub>",
    ]);
    let mut table = Comparison::new(page);
    let run = Run::unit_call().on("log-price", 1.0, 1000, 100);
    let solved = table.add(page, &run, 0.218852514859407)?;
    page.figure("explicit-price", solved.views().curve())?;
    let remark = format!("At λ = {:.2} the grid is stable.", solved.lambda);
    table.verdict(solved.steps_needed.is_none(), &remark)
}

pub(in crate::report) const IMPLICIT: Topic =
    Topic { name: "implicit", part: PART, title: "Implicit Euler and matA", build: implicit };

fn implicit(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "Implicit Euler solves one tridiagonal system for each step. The interior rows of its \
         matrix, matA, are [A B C]. The first and last are rows of the identity, and their \
         right-hand sides are the boundary values. The contract is that of the explicit script.",
    );
    page.equations(&[
        "matA · V = −V<sub>known</sub> / Δt",
        "A = −(r − σ²/2) / (2 Δx) + σ² / (2 Δx²)",
        "B = −1/Δt − σ² / Δx² − r",
        "C = (r − σ²/2) / (2 Δx) + σ² / (2 Δx²)",
    ]);
    let mut table = Comparison::new(page);
    let run = Run::unit_call().on("log-price", 0.0, 1000, 2000);
    let solved = table.add(page, &run, 0.2188623874094)?;

    let (dt, dx, rate, variance) = (solved.dt, solved.dx, 0.001, 0.25);
    let (convection, diffusion) =
        ((rate - variance / 2.0) / (2.0 * dx), variance / (2.0 * dx * dx));
    let formula =
        [diffusion - convection, -1.0 / dt - 2.0 * diffusion - rate, diffusion + convection];
    let matrix = run.first_step()?.matrix;
    let assembled = matrix.row(1).values().to_vec();
    page.table(&["interior row", "A", "B", "C"]);
    page.row("from the formulas", formula.map(|entry| format!("{entry:.6}")));
    page.row("in the exported matA", assembled.iter().map(|entry| format!("{entry:.6}")));

    let small = run.with("--space-steps 20");
    page.figure("mat-a", Chart::sparsity("matA on 20 space steps", &small.first_step()?.matrix))?;
    page.repeat(&small, "--export-matrix A.mtx --export-rhs b.mtx --plot mat-a.svg --view matrix");
    let agrees = formula.iter().zip(assembled).all(|(a, b)| (a / b - 1.0).abs() < 1e-12);
    let remark =
        format!("matA has the script's entries, and the backslash picks {}.", solved.solver);
    table.verdict(agrees, &remark)
}

pub(in crate::report) const THETA: Topic =
    Topic { name: "theta", part: PART, title: "The theta method in log-price", build: theta };

fn theta(page: &mut Page) -> Outcome<Verdict> {
    page.prose("The theta method shares the operator between the new values and the known ones.");
    page.equations(&["(−I/Δt + (1 − θ) L) V = −(I/Δt + θ L) V<sub>known</sub>"]);
    let mut table = Comparison::new(page);
    let mut chart = Chart::new("Error today, by theta", "spot", "price less closed form");
    let scripts = [(0.0, 10.4386485511685), (0.25, 10.4439117377604), (0.5, 10.4491654452826)];
    let mut errors = Vec::new();
    for (theta, script) in scripts {
        let run = Run::call().on("log-price", theta, 100, 200);
        let solved = table.add(page, &run, script)?;
        let label = solved.scheme.theta().to_string();
        chart = chart.with_series(Series::line(label, solved.errors_between(55.0, 170.0)));
        errors.push((solved.price - run.exact()?).abs());
    }
    page.figure("theta-error", chart)?;
    let gain = errors[0] / errors[2];
    let remark = format!("On one grid, θ = ½ is {gain:.1} times as accurate as θ = 0.");
    table.verdict(gain > 1.0, &remark)
}

pub(in crate::report) const PRICE_FORM: Topic =
    Topic { name: "price-form", part: PART, title: "The theta method in price", build: price_form };

fn price_form(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "Without the logarithm the coefficients vary with the spot, so every row of matA differs, \
         and λ is quoted at the top of the grid. The contract is that of the explicit script. \
         In both forms the error grows towards the upper edge, whose value is only a limit.",
    );
    page.equations(&["L V = r S V<sub>S</sub> + (σ²/2) S² V<sub>SS</sub> − r V"]);
    let mut table = Comparison::new(page);
    let run = Run::unit_call().on("price", 0.5, 1000, 2000);
    let solved = table.add(page, &run, 0.218887207264201)?;
    let in_log = run.with("--form log-price").solve()?;
    let chart = Chart::new("Error today, by form", "spot", "price less closed form")
        .with_series(Series::line("price", solved.errors_between(0.4, 1.2)))
        .with_series(Series::line("log-price", in_log.errors_between(0.4, 1.2)));
    page.figure("price-form", chart)?;
    let gap = solved.price - in_log.price;
    let remark = format!("The log-price form on as many steps differs by {}.", rough(gap.abs()));
    table.verdict(gap.abs() < 1e-6, &remark)
}

pub(in crate::report) const UP_AND_OUT: Topic =
    Topic { name: "up-and-out", part: PART, title: "An up-and-out call", build: up_and_out };

fn up_and_out(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "A knock-out costs nothing extra: the grid ends at the barrier, and the value there is \
         zero. The contract is that of the explicit script, with a barrier at 1.2.",
    );
    page.equations(&["V(B, t) = 0 for t &lt; T, &emsp; V(S, T) = max(S − K, 0)"]);
    let mut table = Comparison::new(page);
    let run = Run::unit_call().with("--s-max 1.2 --upper-barrier 1.2").on("price", 0.5, 500, 2000);
    let solved = table.add(page, &run, 0.00215030528121871)?;
    let damped = run.with("--rannacher 2").solve()?;
    page.figure("up-and-out", solved.views().curve())?;
    let chart = Chart::new("The up-and-out's error today", "spot", "price less closed form")
        .with_series(Series::line("the script", solved.errors_between(0.1, 1.2)))
        .with_series(Series::line("with a Rannacher start", damped.errors_between(0.1, 1.2)));
    page.figure("up-and-out-error", chart)?;
    let exact = run.exact()?;
    let [error, left] = [&solved, &damped].map(|it| (it.price - exact).abs());
    let remark = format!(
        "Its price is {:.1}% out, since the explicit half of its first step reads a payoff of \
         B − K on the barrier. A Rannacher start does not, and cuts the error from {} to {}.",
        100.0 * error / exact,
        rough(error),
        rough(left)
    );
    table.verdict(left < error / 100.0, &remark)
}

pub(in crate::report) const HEAT: Topic =
    Topic { name: "heat", part: PART, title: "The heat form", build: heat };

fn heat(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "Discounting the value and moving with the drift leave the heat equation, whose implicit \
         step has the row [−λ, 1 + 2λ, −λ].",
    );
    page.equations(&[
        "W = e<sup>−rt</sup> V, &emsp; x = log S − (r − σ²/2) t",
        "W<sub>t</sub> + (σ²/2) W<sub>xx</sub> = 0, &emsp; λ = σ² Δt / (2 Δx²)",
    ]);
    let mut table = Comparison::new(page);
    let mut chart = Chart::new("Error today in the heat form", "spot", "price less closed form");
    for (theta, time_steps, space_steps, script) in [
        (1.0, 400, 100, 10.4495478984526),
        (0.0, 100, 100, 10.4383543854581),
        (0.5, 50, 200, 10.4503242000836),
    ] {
        let solved =
            table.add(page, &Run::call().on("heat", theta, time_steps, space_steps), script)?;
        let label = format!("{}, {time_steps} × {space_steps}", solved.scheme.theta());
        chart = chart.with_series(Series::line(label, solved.errors_between(55.0, 170.0)));
    }
    page.figure("heat-error", chart)?;
    table.verdict(true, "")
}
