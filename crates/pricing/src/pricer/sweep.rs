//! Which prices can share a solve.
//!
//! | Axis | Why one solve serves it |
//! |---|---|
//! | Spots | Today's solution holds them all |
//! | Strikes | Without barriers, cash dividends or a local vol, a price depends on the strike only through `S / K` and a factor |
//! | Strikes and expiries of a European under a local vol | Dupire's (1994) forward equation is the backward one of the opposite option, with spot and strike, rate and yield, and the direction of time exchanged |

use rayon::prelude::*;

use super::worker::{Choice, PENDING, Worker, pending};
use crate::claim::Scenario;
use crate::contract::{Contract, Exercise, OptionType, Payoff};
use crate::engine::{Constant, Engine, Moving, Plane, Variable};
use crate::error::{Outcome, PricingError};
use crate::limits::positive_amount;
use crate::market::Market;
use crate::model::Model;
use crate::refine::{Settings, Shared, Target};
use crate::request::Request;
use crate::validate::validate;

/// The fewest targets that are worth handing to another thread, to read off a shared solve.
const LEAST_READINGS: usize = 1024;

/// One solve, and what each row is of it, if anything.
pub(super) struct Sweep {
    solved: Request,
    targets: Vec<Option<Target>>,
    shorter: Vec<Scenario>,
}

fn is_amount(number: f64) -> bool {
    positive_amount("", number).is_ok()
}

/// Prices alone each row whose outcome is still [`PENDING`].
pub(super) fn or_alone(
    mut outcomes: Vec<Outcome>,
    request: &(dyn Fn(usize) -> Request + Sync),
    settings: Settings,
) -> Vec<Outcome> {
    let rows = Vec::from_iter((0..outcomes.len()).filter(|&row| outcomes[row] == Err(PENDING)));
    let price = async |worker: &Worker, row: &usize| worker.price(&request(*row)).await;
    for (&row, outcome) in rows.iter().zip(Worker::run_all(settings, &rows, price)) {
        outcomes[row] = outcome;
    }
    outcomes
}

impl Sweep {
    pub(super) fn of_strikes(request: &Request, strikes: &[f64]) -> Option<Self> {
        let (spot, tolerance) = (request.market.spot, request.tolerance());
        let grows = request.contract.payoff.cash().is_none();
        let target = |&strike: &f64| {
            let (ratio, factor) = (spot / strike, if grows { strike / spot } else { 1.0 });
            is_amount(strike).then_some(Target {
                spot: spot * ratio,
                factor,
                ratio,
                tolerance,
                shorter: None,
            })
        };
        let solved = request.struck(spot);
        validate(&solved).ok()?;
        let scales =
            request.market.model.scales() && Scenario::of(&solved).ok()?.scales_with_strike();
        scales.then(|| Self {
            solved,
            targets: strikes.iter().map(target).collect(),
            shorter: Vec::new(),
        })
    }

    pub(super) fn of_spots(request: &Request, spots: &[f64]) -> Option<Self> {
        let contract = &request.contract;
        // A spot at which the contract has knocked, or is exercised on touch, is another problem.
        let is_on_touch = |spot: f64| {
            let is_digital = matches!(contract.payoff, Payoff::Cash(_) | Payoff::Asset);
            is_digital
                && contract.exercise == Exercise::American
                && contract.option_type.sign() * (spot - contract.strike) >= 0.0
        };
        let has_knocked =
            |spot| contract.barrier.is_some_and(|it| it.is_continuous() && it.is_reached(spot));
        let is_live = |&spot: &f64| is_amount(spot) && !has_knocked(spot) && !is_on_touch(spot);
        let live: Vec<f64> = spots.iter().copied().filter(is_live).collect();
        let solved = request.at_spot(*live.get(live.len() / 2)?);
        validate(&solved).ok()?;
        let scenario =
            Scenario::of(&solved).ok().filter(|_| !matches!(contract.payoff, Payoff::Asian(_)))?;
        let target = |&spot: &f64| {
            let target = Target {
                spot,
                factor: 1.0,
                ratio: 1.0,
                tolerance: request.tolerance_at(spot),
                shorter: None,
            };
            (is_live(&spot) && scenario.point_at(spot).spot > 0.0).then_some(target)
        };
        Some(Self { targets: spots.iter().map(target).collect(), solved, shorter: Vec::new() })
    }

    /// A row for each strike of each expiry, by the forward equation. It has no greeks.
    pub(super) fn forward(
        request: &Request,
        strikes: &[f64],
        expiries: &[f64],
        settings: &Settings,
    ) -> Option<Self> {
        let (Request { contract, market, .. }, vol) = (request, request.market.local_vol()?);
        let at = |expiry| Request {
            contract: contract.clone().with_strike(market.spot).with_expiry(expiry),
            ..request.clone()
        };
        let is_sound = |&expiry: &f64| expiry > 0.0 && validate(&at(expiry)).is_ok();
        let sound: Vec<f64> = expiries.iter().copied().filter(is_sound).collect();
        let last = sound.iter().copied().reduce(f64::max)?;
        let is_plain = contract.exercise == Exercise::European
            && contract.payoff == Payoff::Vanilla
            && contract.barrier.is_none();
        if settings.wanted.has_greeks()
            || !is_plain
            || market.dividends.iter().any(|paid| 0.0 < paid.time && paid.time <= 1.001 * last)
        {
            return None;
        }
        let opposite = if contract.option_type == OptionType::Call {
            OptionType::Put
        } else {
            OptionType::Call
        };
        let dual = |expiry: f64, dates: &[f64]| {
            let market = Market {
                rate: market.earned_yield().reversed(expiry, dates),
                dividend_yield: market.rate.reversed(expiry, &[]),
                model: Model::LocalVol(vol.reversed(expiry)),
                jumps: market.jumps.map(|jumps| jumps.mirrored()),
                ..Market::new(market.spot)
            };
            Request::new(Contract::new(opposite, market.spot, expiry), market)
        };
        let shorter = sound
            .iter()
            .map(|&expiry| Scenario::of(&dual(expiry, &[])).ok())
            .collect::<Option<_>>()?;
        let (tolerance, mut indices) = (request.tolerance(), 0..);
        let targets = expiries.iter().flat_map(|expiry| {
            let shorter = is_sound(expiry).then(|| indices.next()).flatten();
            let target = move |&spot: &f64| {
                (shorter.is_some() && is_amount(spot)).then_some(Target {
                    spot,
                    factor: 1.0,
                    ratio: 1.0,
                    tolerance,
                    shorter,
                })
            };
            strikes.iter().map(target)
        });
        Some(Self { targets: targets.collect(), solved: dual(last, &sound), shorter })
    }

    /// The outcomes of so many `rows`. Those that `sweep` does not serve are priced alone.
    pub(super) fn price(
        sweep: Option<Self>,
        rows: usize,
        request: &(dyn Fn(usize) -> Request + Sync),
        settings: Settings,
    ) -> Vec<Outcome> {
        let mut outcomes = pending(rows);
        if let Some(sweep) = sweep {
            // After a failure each row is priced alone, and meets it for itself.
            _ = Worker::run_one(settings, async |worker| sweep.solve(worker, &mut outcomes).await);
        }
        or_alone(outcomes, request, settings)
    }

    /// Fills in the outcomes of the rows that it serves.
    async fn solve(&self, worker: &Worker, outcomes: &mut [Outcome]) -> Result<(), PricingError> {
        worker.check_settings()?;
        let (scenario, settings) = (&Scenario::of(&self.solved)?, &worker.settings);
        match Choice::of(&self.solved, scenario) {
            Choice::Moving => {
                self.solve_with::<Moving>(&worker.moving, scenario, settings, outcomes).await
            }
            Choice::Constant => {
                self.solve_with::<Constant>(&worker.constant, scenario, settings, outcomes).await
            }
            Choice::Variable => {
                self.solve_with::<Variable>(&worker.variable, scenario, settings, outcomes).await
            }
            Choice::Plane => self.solve_with::<Plane>(&(), scenario, settings, outcomes).await,
            Choice::Midpoint | Choice::TwoAssets => {}
        }
        Ok(())
    }

    async fn solve_with<E: Engine>(
        &self,
        batch: &E::Batch,
        scenario: &Scenario,
        settings: &Settings,
        outcomes: &mut [Outcome],
    ) {
        let Self { solved, targets, shorter } = self;
        let shared = Shared::<E>::solve(batch, solved, scenario, targets, shorter, settings).await;
        if let Some(shared) = shared {
            read_off(targets, outcomes, &|target, outcome| shared.serve(target, outcome));
        }
    }
}

/// Has each target served, over the current rayon pool.
fn read_off(
    targets: &[Option<Target>],
    outcomes: &mut [Outcome],
    serve: &(dyn Fn(&Target, &mut Outcome) + Sync),
) {
    let rows = targets.par_iter().zip(outcomes).with_min_len(LEAST_READINGS);
    rows.for_each(|(target, outcome)| target.iter().for_each(|it| serve(it, outcome)));
}
