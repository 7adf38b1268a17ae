//! The last exercise: which methods can price which contracts.

use thetagrid_pricing::scheme::SchemeError;
use thetagrid_pricing::{Pricer, Request};

use super::PART;
use super::simulation::simulate_call;
use crate::plot::{Chart, Series};
use crate::report::Topic;
use crate::report::outcome::Outcome;
use crate::report::page::{Finding, Page, Verdict, rough};
use crate::report::run::Run;

const CONTRACTS: [(&str, &str); 5] = [
    ("European call", ""),
    ("digital call", "--payoff cash"),
    ("Asian call", "--payoff asian --fixings 12"),
    ("knock-out call", "--upper-barrier 130"),
    ("American put", "--type put --exercise american"),
];

/// The lecture schemes, as theta and time steps, on 200 space steps.
const SCHEMES: [(f64, usize); 3] = [(1.0, 1600), (0.0, 1600), (0.5, 200)];

pub(in crate::report) const METHODS: Topic = Topic {
    name: "methods",
    part: PART,
    title: "Which methods can price which contracts",
    build: methods,
};

fn methods(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "Each cell is filled by running the contract, and says “no” where the method refuses it. \
         The Asian averages 12 monthly fixings, and the knock-out has its barrier at 130. The three \
         schemes have 200 space steps in log-price and a smoothed payoff. Monte Carlo takes 100,000 \
         paths, and cannot exercise early without a regression. The last column is <code>thetagrid \
         price</code>, which reduces the Asian to one space variable (Vecer 2001).",
    );
    page.equations(&[
        "V = sup<sub>τ</sub> E[e<sup>−rτ</sup> payoff], &emsp; τ = T unless exercise is early",
    ]);
    page.table(&[
        "",
        "closed form",
        "Monte Carlo",
        "explicit",
        "implicit",
        "Crank-Nicolson",
        "price",
    ]);
    let mut chart = Chart::new("The five contracts, by thetagrid price", "spot", "option value");
    let (mut holds, mut by_schemes, mut worst) = (true, 0, 0f64);
    for (name, flags) in CONTRACTS {
        let run = Run::call().with(flags);
        let request = run.request()?;
        let price = Pricer::new().price(&request)?.price;
        page.commands.push(format!("thetagrid price {run}"));

        let (exact, simulated) = (run.exact().ok(), simulate_call(&request));
        holds &= exact.is_none_or(|exact| (exact - price).abs() <= request.tolerance());
        holds &= simulated.is_none_or(|(mean, error)| (mean - price).abs() < 4.0 * error);
        let mut estimates = Vec::new();
        for (theta, time_steps) in SCHEMES {
            let scheme =
                run.on("log-price", theta, time_steps, 200).with("--smoothing yes").scheme()?;
            estimates.push(match scheme.solve(request.contract(), request.market()) {
                Err(SchemeError::Input(_)) => None,
                outcome => Some(outcome?.price),
            });
        }
        by_schemes += usize::from(estimates.iter().all(Option::is_some));
        worst = estimates.iter().flatten().fold(worst, |a, b| a.max((b / price - 1.0).abs()));
        chart = chart.with_series(Series::line(name, against_spot(&request)?));

        let cell = |value: Option<f64>| value.map_or("no".into(), |value| format!("{value:.4}"));
        let simulated =
            simulated.map_or("no".into(), |(mean, error)| format!("{mean:.3} ± {error:.3}"));
        let schemes = estimates.into_iter().map(cell);
        page.row(
            name,
            [cell(exact), simulated].into_iter().chain(schemes).chain([cell(Some(price))]),
        );
    }
    page.figure("methods", chart)?;
    Finding::Solved.given(
        holds && worst < 0.01,
        format!(
            "The lectures' schemes price {by_schemes} of the 5, to a relative {}. Finite \
             differences price all 5 once the Asian's average is folded into the space variable, \
             and agree with every closed form and simulation.",
            rough(worst)
        ),
    )
}

fn against_spot(request: &Request) -> Outcome<Vec<(f64, f64)>> {
    let point = |spot: f64| {
        let moved =
            Request::new(request.contract().clone(), request.market().clone().with_spot(spot));
        Ok((spot, Pricer::new().price(&moved.with_tolerance(1e-2))?.price))
    };
    (80..=120).map(f64::from).map(point).collect()
}
