//! Claims about the growth and decay of short waves.

use super::PART;
use crate::plot::{Chart, Series};
use crate::report::Topic;
use crate::report::outcome::Outcome;
use crate::report::page::{Finding, Page, Verdict, fixed, rough};
use crate::report::run::Run;

pub(in crate::report) const STABILITY: Topic = Topic {
    name: "stability",
    part: PART,
    title: "Explicit Euler is stable only for λ ≤ ½",
    build: stability,
};

fn stability(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "Each explicit step multiplies the shortest wave on the grid by <i>g</i>, which passes −1 \
         as λ passes ½. The grid is in log-price, with 200 space steps over 6 standard deviations \
         each side.",
    );
    page.equations(&["g = 1 − 4λ, &emsp; λ = σ² Δt / (2 Δx²)"]);
    let run = |time_steps| Run::call().on("log-price", 1.0, time_steps, 200).with("--sds 6");
    let exact = run(1).exact()?;
    page.table(&["time steps", "λ", "|g| to that power", "price", "less closed form"]);
    for time_steps in [400, 278, 276, 274, 270] {
        let solved = run(time_steps).solve()?;
        let growth = (1.0 - 4.0 * solved.lambda).abs().powi(time_steps as i32);
        let lambda = format!("{:.4}", solved.lambda);
        page.row(
            time_steps,
            [lambda, rough(growth), fixed(solved.price), rough(solved.price - exact)],
        );
    }
    let (stable, onset, unstable) = (run(278).solve()?, run(274).solve()?, run(270).solve()?);
    let chart = Chart::new("Explicit Euler blows up", "spot", "option value")
        .with_series(Series::line("274 time steps", onset.values_between(55.0, 170.0)))
        .with_series(Series::line("278 time steps", stable.values_between(55.0, 170.0)));
    page.figure("blow-up", chart)?;
    let errors = (260..=300).map(|time_steps| {
        run(time_steps).solve().map(|solved| (solved.lambda, (solved.price - exact).abs()))
    });
    let chart = Chart::new("Error against λ, for 260 to 300 time steps", "λ", "error in the price")
        .with_log_y()
        .with_series(Series::marked_line("explicit Euler", errors.collect::<Outcome<Vec<_>>>()?));
    page.figure("stability-limit", chart)?;

    let published = Run::unit_call().on("log-price", 1.0, 1000, 300);
    let error =
        published.scheme()?.solve(published.request()?.contract(), published.request()?.market());
    let Err(thetagrid_pricing::scheme::SchemeError::Unstable { lambda, stable_time_steps, .. }) =
        error
    else {
        return Err("the published grid was not found unstable".into());
    };
    for run in [run(278), run(270), published] {
        page.repeat(&run, "");
    }
    let (good, bad) = (stable.price, unstable.price);
    Finding::True.given(
        (good - exact).abs() < 0.01 && bad.abs() > 1e3 && unstable.steps_needed == Some(278),
        format!(
            "278 time steps give {good:.4} and 270 give {bad:.0}, where the call is worth \
             {exact:.4}. One public script's own grid, 300 space steps by 1000 time steps, has \
             λ = {lambda:.2} and needs {stable_time_steps}."
        ),
    )
}

pub(in crate::report) const RINGING: Topic =
    Topic { name: "ringing", part: PART, title: "θ ≤ ½ is always stable", build: ringing };

fn ringing(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "For θ ≤ ½ no wave grows. But at θ = ½ and a large λ the shortest waves only change sign \
         from step to step, and the kink in the payoff is full of them. Rannacher's remedy takes \
         the first two steps as four half steps of implicit Euler.",
    );
    page.equations(&["g = (1 − 4θλ) / (1 + 4 (1 − θ) λ)"]);
    let run = |theta| Run::call().on("log-price", theta, 25, 400);
    let gamma_at = |spot: f64| -> Outcome<f64> {
        let value = |shift: f64| run(0.0).with(&format!("--spot {}", spot + shift)).exact();
        Ok((value(0.01)? - 2.0 * value(0.0)? + value(-0.01)?) / 1e-4)
    };
    let mut chart = Chart::new("Gamma on 25 time steps × 400 space steps", "spot", "gamma");
    page.table(&["scheme", "λ", "price", "error in price", "largest error in gamma"]);
    let (mut price_errors, mut gamma_errors) = (Vec::new(), Vec::new());
    for (name, run) in [
        ("Crank-Nicolson", run(0.5)),
        ("with a Rannacher start", run(0.5).with("--rannacher 2")),
        ("implicit Euler", run(0.0)),
    ] {
        let solved = run.solve()?;
        let gamma: Vec<_> =
            solved.curve.gamma().filter(|it| (88.0..112.0).contains(&it.0)).collect();
        let mut worst: f64 = 0.0;
        for &(spot, gamma) in &gamma {
            worst = worst.max((gamma - gamma_at(spot)?).abs());
        }
        let error = (solved.price - run.exact()?).abs();
        page.row(
            name,
            [format!("{:.0}", solved.lambda), fixed(solved.price), rough(error), rough(worst)],
        );
        page.repeat(&run, "--plot gamma.svg --view gamma");
        chart = chart.with_series(match solved.scheme.theta().explicit_weight() {
            0.0 => Series::dashed(name, gamma),
            _ => Series::line(name, gamma),
        });
        price_errors.push(error);
        gamma_errors.push(worst);
    }
    page.figure("ringing", chart)?;
    let (ringing, damped, gamma) = (gamma_errors[0], gamma_errors[1], gamma_at(100.0)?);
    Finding::Qualified.given(
        price_errors.iter().all(|&error| error < 0.1)
            && ringing > gamma
            && damped < ringing / 100.0,
        format!(
            "Far past the explicit limit nothing blows up. But Crank-Nicolson rings at the strike: \
             its gamma is out by {ringing:.3}, where the true one is {gamma:.3}. A Rannacher start \
             leaves {}.",
            rough(damped)
        ),
    )
}
