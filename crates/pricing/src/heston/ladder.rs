//! Error control: solves on finer and finer grids until extrapolation brings every strike within
//! the tolerance, or the next grid would cost too much.

use thetagrid_solvers::{Method, Options, Preconditioner};

use super::domain::Domain;
use super::grid::{Grid, Job};
use super::schedule::BASE_STEPS;
use super::track::{Rung, Track};
use super::{Outcome, exercises_today};
use crate::extrapolation::refinement;
use crate::{Exercise, Heston, PricingError, Request};

/// Greeks that are slow to settle stop this many times short of the most work allowed, and a
/// tolerance that is plainly out of reach this many.
const GREEKS_ROOM: f64 = 8.0;
const HOPELESS_ROOM: f64 = 64.0;

pub(super) fn climb(
    request: &Request,
    model: Heston,
    strikes: &[f64],
    greeks: bool,
    options: Options,
) -> Result<Vec<Outcome>, PricingError> {
    let Request { contract, market, .. } = request;
    let domain = Domain::new(request, model, strikes);
    let job = Job { contract, market, model, domain: &domain };
    let method = options.method();
    let preconditioner = options.preconditioner().unwrap_or(Preconditioner::Ilu0);
    let options = options.with_preconditioner(preconditioner).adapted_to(method);
    let solve = |job: Job<'_>, grid| job.solve(grid, job.solver(grid, options).as_mut());

    // Without a boundary or dates, the rate only moves the forward and the discount.
    let rate_matters = domain.has_barrier() || contract.exercise != Exercise::European;
    let nudge = 1e-5 / contract.expiry;
    let nudged =
        (greeks && rate_matters).then(|| market.clone().with_rate(market.rate.shifted(nudge)));

    let most_work = most_work(job, method);
    if job.work(grid(job, 2)) > 4 * most_work {
        let remedy = "leave the solver out, or give fewer dates";
        return Err(PricingError::unsupported("so many exercise_times", "a named solver", remedy));
    }
    let mut tracks = vec![Track::default(); strikes.len()];
    let (tolerance, mut work) = (request.tolerance(), 0);
    let mut prices_are_final = false;
    for level in 0.. {
        let grid = grid(job, level);
        let room = most_work as f64 / job.work(grid) as f64;
        prices_are_final |= !tracks.iter().any(|track| needs_price(track, tolerance, room));
        let needs_greeks =
            greeks && room >= GREEKS_ROOM && !tracks.iter().all(Track::greeks_settled);
        if prices_are_final && !needs_greeks {
            break;
        }
        let surface = solve(job, grid)?;
        let nudged =
            nudged.as_ref().map(|market| solve(Job { market, ..job }, grid)).transpose()?;
        work += job.work(grid) * (1 + u64::from(nudged.is_some()));

        for (track, &strike) in tracks.iter_mut().zip(strikes) {
            let [price, delta, gamma, theta, vega] = surface.read(market, model, strike);
            let rho = match &nudged {
                Some(nudged) => (nudged.read(market, model, strike)[0] - price) / nudge,
                None => contract.expiry * (market.spot * delta - price),
            };
            let jitter = match contract.exercise {
                Exercise::American => {
                    surface.jitter(market, model, strike, contract.option_type.sign())
                }
                _ => 0.0,
            };
            let rung = Rung {
                refinement: refinement(level),
                values: [price, delta, gamma, theta, vega, rho],
                jitter,
            };
            track.enter(rung, job, strike, prices_are_final);
        }
    }
    let outcome = |(track, &strike): (&Track, &f64)| {
        let intrinsic = contract.option_type.sign() * (market.spot - strike);
        let floor = exercises_today(contract).then_some(intrinsic);
        track.valuation(floor, contract.option_type, greeks, work).within(tolerance)
    };
    Ok(tracks.iter().zip(strikes).map(outcome).collect())
}

/// Whether the price is worth a grid that would fit `room` times into the most work allowed.
fn needs_price(track: &Track, tolerance: f64, room: f64) -> bool {
    track.error().is_none_or(|error| {
        // The error falls no faster than the square of the work.
        let is_in_reach = error <= 20.0 * room * room * tolerance;
        error > tolerance && room >= 1.0 && (is_in_reach || room > HOPELESS_ROOM)
    })
}

/// The grid of a level. Time takes more steps for a boundary, and the more the vol varies.
fn grid(job: Job<'_>, level: u32) -> Grid {
    let expiry = job.contract.expiry;
    let unrest = job.model.xi * expiry / job.model.deviation(expiry);
    let least = if job.has_boundary() { 3.0 } else { 1.0 };
    let time_steps = BASE_STEPS * (unrest / 3.0).ceil().clamp(least, 4.0) as usize;
    let refinement = refinement(level);
    Grid::new(16 * refinement, 8 * refinement, time_steps * refinement)
}

/// The most nodes times steps that one grid may take: a few seconds' worth. Under a boundary the
/// coupled step is factored afresh every time.
fn most_work(job: Job<'_>, method: Method) -> u64 {
    match method {
        Method::Auto => 500_000_000,
        Method::DenseLu => 150_000,
        _ if job.has_boundary() => 3_000_000,
        _ => 10_000_000,
    }
}
