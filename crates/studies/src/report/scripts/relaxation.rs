//! The scripts that solve each step by SOR, projected for early exercise.

use thetagrid_pricing::scheme::Level;

use super::{Comparison, PART};
use crate::plot::{Chart, Figure, Series};
use crate::report::Topic;
use crate::report::outcome::Outcome;
use crate::report::page::{Page, Verdict, rough};
use crate::report::run::Run;

pub(in crate::report) const EUROPEAN_SOR: Topic =
    Topic { name: "european-sor", part: PART, title: "A European put by SOR", build: european_sor };

fn european_sor(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "In place of a direct solve the script sweeps up through the rows exactly 10 times, with \
         ω = 1.5, starting from the right-hand side <i>b</i>. It does not test for convergence.",
    );
    page.equations(&[
        "w<sub>i</sub> ← w<sub>i</sub> + ω (b<sub>i</sub> − Σ<sub>j</sub> A<sub>ij</sub> w<sub>j</sub>) / A<sub>ii</sub>",
    ]);
    let mut table = Comparison::new(page);
    let mut chart = Chart::new("What 10 sweeps leave", "spot", "distance from the direct solve");
    let mut gaps = Vec::new();
    for (time_steps, space_steps, script) in
        [(50, 40, 5.54631001338269), (100, 100, 5.56105412887363), (200, 400, 5.53693747457895)]
    {
        let direct = Run::call().with("--type put").on("heat", 0.0, time_steps, space_steps);
        let swept =
            table.add(page, &direct.with("--solver sor --omega 1.5 --sweeps 10"), script)?;
        let direct = direct.solve()?;
        let pairs = swept.values_between(55.0, 170.0).zip(direct.values_between(55.0, 170.0));
        let gap = pairs.map(|((spot, swept), (_, direct))| (spot, (swept - direct).abs()));
        chart = chart.with_series(Series::line(format!("λ = {:.2}", swept.lambda), gap));
        gaps.push((swept.price - direct.price).abs());
    }
    page.figure("european-sor", chart.with_log_y())?;
    let remark = format!(
        "Ten sweeps miss the direct solve by {} on the coarsest grid and by {} on the finest. \
         One ω and one count do not suit every λ.",
        rough(gaps[0]),
        rough(gaps[2])
    );
    table.verdict(gaps[2] > gaps[0], &remark)
}

pub(in crate::report) const AMERICAN_LOG_PRICE: Topic = Topic {
    name: "american-log-price",
    part: PART,
    title: "An American put in log-price",
    build: american_log_price,
};

fn american_log_price(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "With early exercise each step is a linear complementarity problem. Here <i>e</i> is the \
         exercise value, and the rows of matA are scaled to a positive diagonal. The put has spot \
         1, strike 0.95, a rate of 0.1% and a vol of 50%.",
    );
    page.equations(&["A w ≥ b, &emsp; w ≥ e, &emsp; (A w − b) · (w − e) = 0"]);
    let mut table = Comparison::new(page);
    let run =
        Run::unit_call().with("--type put --exercise american").on("log-price", 0.5, 100, 500);
    let swept = table.add(page, &run.with("--solver psor"), 0.167972529251582)?;
    page.figure("american-log-price", swept.views().curve())?;
    let gap = (swept.price - run.solve()?.price).abs();
    let remark = format!(
        "That is within the 5e-6 to which its price is known. Run to convergence, projected SOR takes {} \
         sweeps a step and agrees with the direct Brennan-Schwartz solve to {}.",
        swept.iterations / swept.scheme.time_steps(),
        rough(gap)
    );
    table.verdict_within(5e-6, gap < 1e-9, &remark)
}

pub(in crate::report) const AMERICAN: Topic = Topic {
    name: "american",
    part: PART,
    title: "The American put's surface and exercise region",
    build: american,
};

fn american(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "In the heat form the lecture substitutes <i>x</i> = <i>w</i> − <i>e</i>, and clips each \
         SOR update at zero (Cryer 1971). Explicit Euler needs only the larger of its step and \
         <i>e</i>. The nodes where <i>x</i> is zero are exercised.",
    );
    page.equations(&[
        "x<sub>i</sub> ← max(0, x<sub>i</sub> + ω (b − A e − A x)<sub>i</sub> / A<sub>ii</sub>)",
    ]);
    let mut table = Comparison::new(page);
    let put = Run::american_put();
    let script = "--solver psor --omega 1.5 --sweeps 10 --start lecture";
    table.add(page, &put.on("heat", 1.0, 400, 100), 6.08869546858678)?;
    table.add(page, &put.on("heat", 0.0, 100, 100).with(script), 6.07482819867237)?;
    let converged = put.on("heat", 0.0, 200, 400);
    table.add(page, &converged, 6.08460724164663)?;
    page.repeat(&converged, "--plot surface.svg --view surface --export-surface surface.mat");

    let solved = converged.solve_surface()?;
    page.figure("american-surface", Figure::Surface(solved.views().surface()))?;
    let highest_exercised = |level: &Level| {
        level.exercised.iter().rposition(|&it| it).map(|node| (level.time, level.spots[node]))
    };
    let boundary: Vec<_> = solved.surface.iter().filter_map(highest_exercised).collect();
    let (&(_, today), &(_, at_expiry)) =
        boundary.first().zip(boundary.last()).ok_or("no exercise")?;
    let chart = Chart::new("The exercise boundary", "time in years", "spot")
        .with_series(Series::line("highest exercised node", boundary))
        .with_series(Series::dashed("strike", [(0.0, 100.0), (1.0, 100.0)]));
    page.figure("american-boundary", chart)?;
    let remark =
        format!("The holder exercises below {today:.1} today, and below {at_expiry:.1} at expiry.");
    table.verdict(today < at_expiry, &remark)
}
