//! The exercises that vary a script, and what the three remedies buy in them.

use super::PART;
use crate::convergence::Refinement;
use crate::plot::{Chart, Series};
use crate::report::Topic;
use crate::report::outcome::Outcome;
use crate::report::page::{Finding, Page, Verdict, fixed, is_order, rough};
use crate::report::run::Run;

pub(in crate::report) const DIGITAL: Topic = Topic {
    name: "digital",
    part: PART,
    title: "A digital call by the implicit scheme",
    build: digital,
};

fn digital(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "Only the payoff and the upper edge change. The grid cannot see where the jump lies between \
         two nodes, which costs an erratic error of first order. Smoothing gives the node at the \
         strike the average of the payoff over its cell.",
    );
    page.equations(&[
        "V(S, T) = 1 if S &gt; K, and 0 if not; &emsp; V(S<sub>max</sub>, t) = e<sup>−r (T − t)</sup>",
    ]);
    let plain = Run::call().with("--payoff cash").on("heat", 0.0, 200, 200);
    let exact = plain.exact()?;
    page.table(&["payoff", "price", "closed form", "error", "worst error, 150 to 250 space steps"]);
    let mut chart = Chart::new("The digital's error", "space steps", "price less closed form");
    let mut worst = Vec::new();
    for (name, run) in [("as it is", plain.clone()), ("smoothed", plain.with("--smoothing yes"))] {
        let errors = (150..=250).map(|steps| {
            Ok((
                f64::from(steps),
                run.with(&format!("--space-steps {steps}")).solve()?.price - exact,
            ))
        });
        let errors = errors.collect::<Outcome<Vec<_>>>()?;
        let largest = errors.iter().fold(0.0, |largest, it| it.1.abs().max(largest));
        let price = run.solve()?.price;
        page.row(name, [fixed(price), fixed(exact), rough(price - exact), rough(largest)]);
        page.repeat(&run, "");
        chart = chart.with_series(Series::line(name, errors));
        worst.push(largest);
    }
    let solved = plain.solve()?;
    page.figure("digital-price", solved.views().curve())?;
    page.figure("digital-error", chart)?;
    Finding::Solved.given(
        worst[0] < 0.02 && worst[1] < worst[0] / 10.0,
        format!(
            "The scheme gives {:.4} against the exact {exact:.4}. On nearby grids it is out by up \
             to {}, and by up to {} once smoothed.",
            solved.price,
            rough(worst[0]),
            rough(worst[1])
        ),
    )
}

pub(in crate::report) const CRANK_NICOLSON: Topic = Topic {
    name: "crank-nicolson",
    part: PART,
    title: "A call by Crank-Nicolson",
    build: crank_nicolson,
};

fn crank_nicolson(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "Averaging the explicit and the implicit heat step gives one tridiagonal solve, as before.",
    );
    page.equations(&[
        "[−λ/2, &nbsp;1 + λ, &nbsp;−λ/2] · W = [λ/2, &nbsp;1 − λ, &nbsp;λ/2] · W<sub>known</sub>",
    ]);
    let run = Run::call().on("heat", 0.5, 50, 200);
    let (exact, solved, implicit) = (run.exact()?, run.solve()?, run.with("--theta 0").solve()?);
    page.table(&["on 50 time steps × 200 space steps", "price", "closed form", "error"]);
    for it in [&solved, &implicit] {
        page.row(it.scheme.theta(), [fixed(it.price), fixed(exact), rough(it.price - exact)]);
    }
    page.figure("crank-nicolson", solved.views().curve())?;
    page.repeat(&run, "--plot call.svg");
    let gain = ((implicit.price - exact) / (solved.price - exact)).abs();
    Finding::Solved.given(
        (solved.price - exact).abs() < 1e-3 && gain > 10.0,
        format!(
            "It gives {:.4} against the exact {exact:.4}, and is {gain:.0} times as accurate as \
             implicit Euler for the same work.",
            solved.price
        ),
    )
}

pub(in crate::report) const CONVERGENCE: Topic = Topic {
    name: "convergence",
    part: PART,
    title: "Crank-Nicolson's convergence, and three remedies",
    build: convergence,
};

fn convergence(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "Both steps are halved together, in log-price over 6 standard deviations. With short time \
         steps the scheme is of second order. With long ones it rings at the kink, which lies on \
         the node that is read, and loses an order. The remedies are then added one by one: a \
         Rannacher start damps the ringing, smoothing frees the error from where the strike falls, \
         and Richardson extrapolation cancels its leading term.",
    );
    page.equations(&["V ≈ (4 V<sub>fine</sub> − V<sub>coarse</sub>) / 3"]);
    let mut run = Run::call().on("log-price", 0.5, 60, 240).with("--sds 6");
    let mut chart = Chart::new("Crank-Nicolson", "time step dt", "error against the closed form");
    let mut finest = Vec::new();
    page.table(&["error, by space steps", "240", "480", "960", "1920", "3840", "last order"]);
    for (name, change) in [
        ("from 60 time steps", ""),
        ("from 5 time steps", "--time-steps 5"),
        ("+ Rannacher", "--rannacher 2"),
        ("+ smoothing", "--smoothing yes"),
        ("+ Richardson", "--richardson yes"),
    ] {
        run = run.with(change);
        let study = run.study(Refinement::Both, 5)?;
        let errors: Vec<_> = study.grids.iter().filter_map(|grid| grid.error).collect();
        let order = study.order().ok_or("no order was observed")?;
        page.row(name, errors.iter().copied().map(rough).chain([format!("{order:.2}")]));
        page.repeat(&run, "--convergence --plot convergence.svg");
        chart = chart.with_series(study.series(name));
        finest.push((errors[4], order));
    }
    page.figure("convergence", chart.with_log_x().with_log_y())?;
    let [short, long, damped] = [0, 1, 2].map(|row| finest[row].1);
    let (smoothed, best) = (finest[3].0, finest[4].0);
    Finding::Solved.given(
        is_order(short, 2.0)
            && is_order(long, 1.0)
            && is_order(damped, 2.0)
            && best < smoothed / 100.0,
        format!(
            "The order is {short:.2} with short steps and {long:.2} with long ones. A Rannacher \
             start restores {damped:.2}, and extrapolation takes the last error from {} to {}.",
            rough(smoothed),
            rough(best)
        ),
    )
}
