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

/// Greeks that are slow to settle may take grids up to one part in this many of the largest.
const GREEKS_SHARE: u64 = 8;
/// A tolerance that is plainly out of reach gets grids up to one part in this many of it.
const HOPELESS_SHARE: f64 = 64.0;

pub(super) fn climb(
    request: &Request,
    model: Heston,
    strikes: &[f64],
    greeks: bool,
    method: Method,
) -> Result<Vec<Outcome>, PricingError> {
    let Request { contract, market, .. } = request;
    let domain = Domain::new(request, model, strikes);
    let job = Job { contract, market, model, domain: &domain };
    let options =
        Options::from(method).with_preconditioner(Preconditioner::Ilu0).adapted_to(method);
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
    for level in 0.. {
        let grid = grid(job, level);
        let is_wanted = |track: &Track| match track.verdict() {
            None => true,
            Some(verdict) if verdict.error > tolerance => {
                // The error falls no faster than the square of the work.
                let room = most_work as f64 / job.work(grid) as f64;
                room >= 1.0
                    && (room > HOPELESS_SHARE || verdict.error <= 20.0 * room * room * tolerance)
            }
            Some(verdict) => {
                greeks && !verdict.greeks_settled && job.work(grid) <= most_work / GREEKS_SHARE
            }
        };
        let wanted: Vec<bool> = tracks.iter().map(is_wanted).collect();
        if !wanted.contains(&true) {
            break;
        }
        let surface = solve(job, grid)?;
        let nudged =
            nudged.as_ref().map(|market| solve(Job { market, ..job }, grid)).transpose()?;
        work += job.work(grid) * (1 + u64::from(nudged.is_some()));

        for ((track, &strike), _) in tracks.iter_mut().zip(strikes).zip(wanted).filter(|it| it.1) {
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
            track.enter(rung, job, strike, tolerance);
        }
    }
    let outcome = |(track, &strike): (&Track, &f64)| {
        let intrinsic = contract.option_type.sign() * (market.spot - strike);
        let floor = exercises_today(contract).then_some(intrinsic);
        track.valuation(floor, contract.option_type, greeks, work).within(tolerance)
    };
    Ok(tracks.iter().zip(strikes).map(outcome).collect())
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

/// The most nodes times steps that one grid may take: about a second's worth for ADI, and several
/// for the coupled step, which a boundary has factored afresh at every step.
fn most_work(job: Job<'_>, method: Method) -> u64 {
    match method {
        Method::Auto => 500_000_000,
        Method::DenseLu => 150_000,
        _ if job.has_boundary() => 3_000_000,
        _ => 10_000_000,
    }
}
