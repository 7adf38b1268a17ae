//! Direct, iterative and split solves in two dimensions.

use thetagrid_pricing::heston::Grid;
use thetagrid_pricing::{Contract, Exercise, Heston, Market, Request};

use super::Topic;
use super::outcome::Outcome;
use super::page::{Finding, Page, Verdict, fixed, rough};
use crate::compare::{Comparison, HestonMarch, Standings, Sweep, sweep_chart};

const EUROPEAN_SIZES: [usize; 3] = [32, 64, 128];
const AMERICAN_SIZE: usize = 48;
const FLAGS: &str = "--type put --spot 10 --strike 10 --expiry 0.25 --rate 0.1 --heston-v0 0.0625 \
                     --heston-kappa 5 --heston-theta 0.16 --heston-xi 0.9 --heston-rho 0.1";

pub(super) const HESTON: Topic = Topic {
    name: "heston",
    part: "Beyond the lectures",
    title: "Where each solver wins in two dimensions",
    build: heston,
};

fn heston(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "In Heston's model the variance <i>v</i> is random too. matA then has nine entries a row, \
         and a band as wide as the variance has nodes. Elimination fills that band in, but its \
         factors serve every step. A Krylov method stores little, and pays again at every step. ADI \
         never forms matA: it solves along one direction at a time, and so takes a slightly \
         different step of the same order.",
    );
    page.equations(&[
        "<i>V<sub>τ</sub></i> = ½ <i>v S</i>² <i>V<sub>SS</sub></i> + ρ ξ <i>v S V<sub>Sv</sub></i> \
         + ½ ξ² <i>v V<sub>vv</sub></i> + <i>r S V<sub>S</sub></i> + κ (θ − <i>v</i>) \
         <i>V<sub>v</sub></i> − <i>r V</i>",
    ]);
    page.prose(
        "The contract is a put with spot and strike 10, three months to run and a rate of 10%. The \
         variance starts at 0.0625, with κ = 5, θ = 0.16 (here its long-run level), ξ = 0.9 and \
         ρ = 0.1. Errors are distances from the price on far finer grids.",
    );
    let model =
        Heston::new(0.0625).with_reversion(5.0, 0.16).with_vol_of_vol(0.9).with_correlation(0.1);
    let market = Market::new(10.0).with_rate(0.1).with_heston(model);
    let march = |exercise, size| {
        let request =
            Request::new(Contract::put(10.0, 0.25).with_exercise(exercise), market.clone());
        HestonMarch::new(request, Grid::with_proportions(size), &Comparison::default_options())
    };
    // The verdict must not depend on how busy the machine is.
    let comparison = Comparison::new().with_options(Default::default()).with_repeats(1);

    let (european, mut series) = (march(Exercise::European, EUROPEAN_SIZES[0])?, Vec::new());
    for size in EUROPEAN_SIZES {
        series.push((size as f64, comparison.run(&european.on(Grid::with_proportions(size))?)?));
    }
    let mut holds = tabulate(page, series.iter().map(|(_, standings)| standings));
    page.figure("heston", sweep_chart(Sweep::Size, &series))?;
    page.prose(
        "Early exercise changes the order. The matrix changes with each guess at the exercise \
         region, so a direct solver must factor several times a step, while an iterative one starts \
         from the last step's values as before.",
    );
    let american = comparison.run(&march(Exercise::American, AMERICAN_SIZE)?)?;
    holds &= tabulate(page, [&american]);
    page.commands.extend([
        format!("thetagrid compare {FLAGS} --sweep size --values 32,64,128"),
        format!("thetagrid compare {FLAGS} --exercise american --space-steps {AMERICAN_SIZE}"),
    ]);

    let finest = &series[series.len() - 1].1;
    let leanest =
        finest.ranking().into_iter().filter(|(entry, _)| entry.contestant.options().is_some());
    let leanest = leanest.min_by_key(|(_, run)| run.memory_bytes).ok_or("no solver finished")?.0;
    let reason = format!(
        "Every solver of matA gives one price. On the finest European grid, {} Of the solvers of \
         matA, {} takes the least memory. For the American, {}",
        finest.verdict(),
        leanest.contestant,
        american.verdict()
    );
    Finding::Solved.given(holds, reason)
}

/// Returns whether every contestant finished, and all but ADI agree.
fn tabulate<'a>(page: &mut Page, rounds: impl IntoIterator<Item = &'a Standings>) -> bool {
    page.table(&["solver", "unknowns", "milliseconds", "iterations", "KiB", "price", "error"]);
    let mut holds = true;
    for standings in rounds {
        let (ranking, mut agreed) = (standings.ranking(), None);
        holds &= ranking.len() == standings.entries.len();
        for (entry, run) in ranking {
            let (price, error) = (run.price.unwrap_or(f64::NAN), run.error.unwrap_or(f64::NAN));
            holds &= entry.contestant.options().is_none()
                || (price - *agreed.get_or_insert(price)).abs() < 1e-7;
            page.row(
                &entry.contestant,
                [
                    standings.rows.to_string(),
                    format!("{:.2}", 1e3 * run.seconds()),
                    run.iterations.to_string(),
                    (run.memory_bytes >> 10).to_string(),
                    fixed(price),
                    rough(error),
                ],
            );
        }
    }
    holds
}
