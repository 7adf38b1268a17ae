//! Claims about orders of accuracy.

use super::PART;
use crate::convergence::{Refinement, slope};
use crate::plot::{Chart, Series};
use crate::report::Topic;
use crate::report::outcome::Outcome;
use crate::report::page::{Finding, Page, Verdict, fixed, is_order, rough};
use crate::report::run::Run;

pub(in crate::report) const ORDER: Topic = Topic {
    name: "order",
    part: PART,
    title: "The error is O(Δt + Δx²), and O(Δt² + Δx²) at θ = ½",
    build: order,
};

fn order(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "One step is halved again and again while the other is held. The change in the price from \
         each grid to the next then shows the order of that step alone.",
    );
    page.equations(&["error ≈ c<sub>1</sub> (½ − θ) Δt + c<sub>2</sub> Δt² + c<sub>3</sub> Δx²"]);
    let chart = |step| {
        let title = format!("Refining the {step} alone");
        Chart::new(title, step, "change from the previous grid").with_log_x().with_log_y()
    };
    let (mut in_time, mut in_space) = (chart("time step"), chart("space step"));
    let (mut orders, mut holds) = (Vec::new(), true);
    page.table(&["scheme", "order in Δt", "order in Δx"]);
    for (theta, expected) in [(0.0, 1.0), (0.25, 1.0), (0.5, 2.0)] {
        let runs = [(40, 100), (400, 40)].map(|(t, x)| Run::call().on("log-price", theta, t, x));
        let time = runs[0].study(Refinement::Time, 6)?;
        let space = runs[1].study(Refinement::Space, 5)?;
        let name = runs[0].scheme()?.theta().to_string();
        let (p, q) = time.order().zip(space.order()).ok_or("no order was observed")?;
        page.row(&name, [p, q].map(|order| format!("{order:.3}")));
        in_time = in_time.with_series(time.series(&name));
        if theta == 0.5 {
            in_space = in_space.with_series(space.series(&name));
            page.repeat(&runs[0], "--convergence --refine time --levels 6");
            page.repeat(&runs[1], "--convergence --refine space --levels 5");
        }
        holds &= is_order(p, expected) && is_order(q, 2.0);
        orders.push((p, q));
    }
    page.figure("order-in-time", in_time)?;
    page.figure("order-in-space", in_space)?;
    let ((implicit, space), (crank_nicolson, _)) = (orders[0], orders[2]);
    Finding::True.given(
        holds,
        format!(
            "The order in time is {implicit:.2} at θ = 0 and {crank_nicolson:.2} at θ = ½. The \
             order in space is {space:.2}."
        ),
    )
}

pub(in crate::report) const FIXED_LAMBDA: Topic = Topic {
    name: "fixed-lambda",
    part: PART,
    title: "Crank-Nicolson's error against Δt has slope 2, at fixed λ",
    build: fixed_lambda,
};

fn fixed_lambda(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "An exercise asks for this plot, to show the second order. But a fixed λ ties Δx² to Δt, \
         so that the error in space is of first order in Δt.",
    );
    page.equations(&[
        "c<sub>2</sub> Δt² + c<sub>3</sub> Δx² = c<sub>2</sub> Δt² + c<sub>3</sub> σ² Δt / (2λ)",
    ]);
    let run = Run::call().on("log-price", 0.5, 16, 40);
    let (held, halved) = (run.study(Refinement::FixedLambda, 5)?, run.study(Refinement::Both, 5)?);
    page.table(&["space steps", "time steps, λ fixed", "error", "time steps, Δt ∝ Δx", "error"]);
    for (a, b) in held.grids.iter().zip(&halved.grids) {
        let cells =
            [a, b].map(|it| [it.time_steps.to_string(), it.error.map(rough).unwrap_or_default()]);
        page.row(a.space_steps, cells.into_iter().flatten());
    }
    let chart = Chart::new("Crank-Nicolson", "time step dt", "error against the closed form")
        .with_log_x()
        .with_log_y()
        .with_series(held.series("λ fixed"))
        .with_series(halved.series("dt proportional to dx"));
    page.figure("fixed-lambda", chart)?;
    page.repeat(&run, "--convergence --refine fixed-lambda");
    page.repeat(&run, "--convergence --refine both");
    let (held, halved) = held.order().zip(halved.order()).ok_or("no order was observed")?;
    Finding::Slip.given(
        is_order(held, 1.0) && is_order(halved, 2.0),
        format!("At fixed λ the slope is {held:.2}. With Δt proportional to Δx it is {halved:.2}."),
    )
}

pub(in crate::report) const MIDDLE_NODE: Topic = Topic {
    name: "middle-node",
    part: PART,
    title: "The price is the middle node",
    build: middle_node,
};

fn middle_node(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "The grid is centred on the spot. With an odd number <i>n</i> of space steps the spot lies \
         midway between two nodes, and either is out by about half a step times the slope. A \
         spline through the nodes is right in both cases.",
    );
    page.equations(&[
        "V<sub>⌊n/2⌋</sub> ≈ V(S<sub>0</sub>) − (Δx / 2) V<sub>x</sub> &emsp; for odd n",
    ]);
    let run = |space_steps| Run::call().on("heat", 0.5, 100, space_steps);
    let (mut middle, mut spline, mut gaps) = (Vec::new(), Vec::new(), [0.0, f64::INFINITY]);
    page.table(&["space steps", "spot at the middle node", "its value", "spline at the spot"]);
    for space_steps in 90..=110 {
        let solved = run(space_steps).solve()?;
        let (spot, value) =
            (solved.curve.spots[space_steps / 2], solved.curve.values[space_steps / 2]);
        middle.push((space_steps as f64, value));
        spline.push((space_steps as f64, solved.price));
        let gap = (value - solved.price).abs();
        gaps = if space_steps % 2 == 0 {
            [gap.max(gaps[0]), gaps[1]]
        } else {
            [gaps[0], gap.min(gaps[1])]
        };
        if (100..=101).contains(&space_steps) {
            page.row(space_steps, [spot, value, solved.price].map(fixed));
        }
    }
    let chart = Chart::new("Reading off the price", "space steps", "price")
        .with_series(Series::markers("middle node", middle))
        .with_series(Series::line("spline at the spot", spline));
    page.figure("middle-node", chart)?;
    page.repeat(&run(101), "--export-curve curve.csv");
    let [even, odd] = gaps;
    Finding::Qualified.given(
        even < 1e-10 && odd > 0.1,
        format!(
            "Only for an even number of space steps, where it equals the spline. For an odd \
             number it is out by {odd:.2} or more."
        ),
    )
}

pub(in crate::report) const DIFFERENCES: Topic = Topic {
    name: "differences",
    part: PART,
    title: "Differences are of first, second and fourth order",
    build: differences,
};

fn differences(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "Each formula estimates the slope of sin at 1. Its truncation error falls as a power of \
         <i>h</i>, while its rounding error grows as 10<sup>−16</sup> / <i>h</i>.",
    );
    page.equations(&[
        "forward: (f(x + h) − f(x)) / h, &emsp; backward: (f(x) − f(x − h)) / h",
        "central: (f(x + h) − f(x − h)) / (2h)",
        "five-point: (−f(x + 2h) + 8 f(x + h) − 8 f(x − h) + f(x − 2h)) / (12h)",
    ]);
    // Weights at -2h, -h, 0, h and 2h, then their divisor and the order.
    let formulas = [
        ("forward", [0.0, 0.0, -1.0, 1.0, 0.0], 1.0, 1.0),
        ("backward", [0.0, -1.0, 1.0, 0.0, 0.0], 1.0, 1.0),
        ("central", [0.0, -1.0, 0.0, 1.0, 0.0], 2.0, 2.0),
        ("five-point", [1.0, -8.0, 0.0, 8.0, -1.0], 12.0, 4.0),
    ];
    let mut chart = Chart::new("Finite differences", "step h", "error in the slope");
    let (mut orders, mut holds) = (Vec::new(), true);
    page.table(&["formula", "observed order", "best h", "least error"]);
    for (name, weights, divisor, expected) in formulas {
        let error = |h: f64| {
            let terms = weights.iter().zip(-2..).map(|(w, k)| w * (1.0 + f64::from(k) * h).sin());
            (h, (terms.sum::<f64>() / (divisor * h) - 1f64.cos()).abs())
        };
        let errors: Vec<_> = (2..=26).map(|k| error(10f64.powf(-0.5 * f64::from(k)))).collect();
        let order = slope(errors[1], errors[2]);
        let best = errors.iter().fold(errors[0], |best, &it| if it.1 < best.1 { it } else { best });
        holds &= is_order(order, expected) && errors[errors.len() - 1].1 > 100.0 * best.1;
        page.row(name, [format!("{order:.3}"), rough(best.0), rough(best.1)]);
        orders.push(format!("{order:.2}"));
        let style = if name == "backward" { Series::dashed } else { Series::line };
        chart = chart.with_series(style(name, errors));
    }
    page.figure("differences", chart.with_log_x().with_log_y())?;
    let reason = format!("The orders are {}, until rounding takes over.", orders.join(", "));
    Finding::True.given(holds, reason)
}
