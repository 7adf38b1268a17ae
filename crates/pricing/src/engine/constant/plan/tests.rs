//! What every plan must be, and what particular contracts call for.

use approx::assert_abs_diff_eq;

use super::{Plan, Stage};
use crate::claim::{ABOVE, BELOW, Claim};
use crate::contract::{Barrier, Contract, Dividend, Exercise, Payoff};
use crate::curve::Curve;
use crate::engine::interface::{LocalRefinement, Specification};
use crate::line::Mesh;
use crate::market::Market;

fn market() -> Market {
    Market::new(100.0).with_rate(0.05).with_dividend_yield(0.01).with_vol(0.25)
}

fn american(contract: Contract) -> Contract {
    contract.with_exercise(Exercise::American)
}

/// The stages for today's spot, and its `y`.
fn plan(contract: &Contract, market: &Market, allowance: f64, depth: u32) -> (Vec<Stage>, f64) {
    let claim = Claim::new(contract, market).unwrap();
    let y = claim.position(claim.spot);
    let local = (depth > 0).then_some(LocalRefinement { depth, exercised: f64::NEG_INFINITY });
    let plan = Plan::new(
        &claim,
        &Specification { spots: [y; 2], allowance, for_greeks: false, for_all_times: false, local },
    );
    assert!(plan.resolved, "{contract}");
    (plan.stages, y)
}

fn width(stage: &Stage) -> f64 {
    stage.edges[ABOVE] - stage.edges[BELOW]
}

#[test]
fn stages_cover_the_life_without_a_gap_and_end_around_the_spot() {
    let put = Contract::put(105.0, 1.0);
    let bermudan = put.clone().with_exercise(Exercise::Bermudan(vec![0.3, 0.999]));
    let knock_out = put.clone().with_barrier(Barrier::upper(110.0));
    let paying =
        market().with_dividends([Dividend::cash(0.4, 2.0), Dividend::proportional(0.9, 0.03)]);
    for contract in
        [american(put.clone()), american(Contract::call(90.0, 1.0)), bermudan, knock_out, put]
    {
        for (market, depth) in [(market(), 0), (paying.clone(), 0), (market(), 2)] {
            let (stages, y) = plan(&contract, &market, 1e-5, depth);
            let today = stages[stages.len() - 1];
            assert_eq!((stages[0].times[1], today.times[0]), (1.0, 0.0), "{contract}");
            assert!(
                stages.windows(2).all(|pair| pair[0].times[0] == pair[1].times[1]),
                "{contract}"
            );
            let [low, high] = today.edges.map(|edge| edge + today.velocity * today.duration());
            assert!(low < y && y < high, "{contract}: {y} is not from {low} to {high}");
        }
    }
}

#[test]
fn the_strike_is_on_a_node_and_a_barrier_on_an_edge() {
    for strike in [80.0, 100.0, 131.0] {
        let mesh = plan(&Contract::call(strike, 1.0), &market(), 1e-5, 0).0[0].mesh(1);
        assert_abs_diff_eq!(mesh.locate(0.0), mesh.locate(0.0).round(), epsilon = 1e-9);
    }
    let corridor = Contract::put(100.0, 1.0).with_barrier(Barrier::double(80.0, 125.0));
    let stage = plan(&corridor, &market(), 1e-5, 0).0[0];
    assert_eq!((stage.edges, stage.dirichlet), ([0.8_f64.ln(), 1.25_f64.ln()], [true; 2]));
    assert!(stage.velocity == 0.0 && stage.is_closed());
}

/// With the edges `n` deviations apart, the error of truncation is about `exp(-n^2 / 2)`.
#[test]
fn the_width_follows_the_allowance() {
    for allowance in [1e-3, 1e-6, 1e-9] {
        let deviations =
            width(&plan(&Contract::put(100.0, 1.0), &market(), allowance, 0).0[0]) / 0.25;
        let needed = (2.0 * (3.0 / allowance).ln()).sqrt();
        assert!((needed..1.35 * needed).contains(&deviations), "{deviations} for {needed}");
    }
}

#[test]
fn local_refinement_makes_the_last_mesh_finer() {
    let put = american(Contract::put(120.0, 1.0));
    let spacing = |depth| plan(&put, &market(), 1e-5, depth).0.last().unwrap().mesh(1).spacing;
    assert!(spacing(2) < 0.5 * spacing(1) && spacing(1) < spacing(0));
}

#[test]
fn over_a_huge_variance_the_mesh_reaches_past_the_strike() {
    let digital = Contract::call(110.0, 20.0).with_payoff(Payoff::Cash(100.0));
    assert!(plan(&digital, &market().with_vol(2.0), 1e-2, 0).0[0].edges[ABOVE] > 0.0);
}

#[test]
fn a_sharp_kink_is_handed_on_only_to_a_mesh_that_can_see_it() {
    let digital = Contract::call(110.0, 1.0).with_payoff(Payoff::Cash(100.0));
    let market = market().with_vol(Curve::piecewise([(0.9, 0.3), (1.0, 1e-5)]));
    let (stages, _) = plan(&digital, &market, 1e-5, 0);
    assert!(stages.len() > 2);
    for pair in stages.windows(2) {
        assert!(pair[1].mesh(2).spacing < 2.0 * pair[0].sharpest, "{pair:#?}");
    }
}
