//! The picture of one contract.

use thetagrid_pricing::{
    Contract, Curve, Exercise, OptionType, Payoff, Pricer, PricingError, Request, SecondAsset,
};
use thetagrid_studies::plot::{Chart, Figure, Series, Surface};

use crate::results::levels;

/// The contract of `request`, which is worth `price`, at other spots.
pub(super) fn of_contract(
    pricer: &Pricer,
    request: &Request,
    price: f64,
) -> Result<Figure, PricingError> {
    match request.market().second_asset() {
        Some(second) => over_both_spots(pricer, request, second, price).map(Figure::HeatMap),
        None => Ok(against_spot(pricer, request, price).into()),
    }
}

/// How far a picture reaches to each side, in the log of a spot that has this `vol`.
fn reach(vol: f64, contract: &Contract) -> f64 {
    (2.5 * vol * contract.expiry().sqrt()).clamp(0.02, 0.7)
}

fn over_both_spots(
    pricer: &Pricer,
    request: &Request,
    second: &SecondAsset,
    price: f64,
) -> Result<Surface, PricingError> {
    const STEPS: u32 = 60;
    let (contract, market) = (request.contract(), request.market());
    let vol = |curve: Option<&Curve>| curve.map_or(0.0, |vol| vol.at(0.0));
    let reach = reach(vol(market.vol()).max(vol(second.vol())), contract);
    let today = [market.spot(), second.spot()];
    let [spots, spots2] = today.map(|spot| {
        let [low, high] = [-reach, reach].map(|log| spot * log.exp());
        Vec::from_iter(
            (0..=STEPS).map(|step| low + (high - low) * f64::from(step) / f64::from(STEPS)),
        )
    });
    let map = pricer.value_map(request, &spots, &spots2)?;
    let point = |i: usize, j: usize| [spots[i], spots2[j], map[i][j].price];
    let shape = (spots.len(), spots2.len());
    let surface = Surface::new("Price over both spots", ["spot", "spot2", "price"], shape, point)
        .with_marker(&format!("these spots: {price:.4}"), today);
    Ok(match contract.exercise() {
        Exercise::European => surface,
        _ => surface.with_region("exercise today", |i, j| map[i][j].is_exercised),
    })
}

/// One contract's price over a range of spots around its own and its strike or barriers.
fn against_spot(pricer: &Pricer, request: &Request, price: f64) -> Chart {
    const STEPS: u32 = 120;
    let (contract, market) = (request.contract(), request.market());
    let local_vol = market.local_vol().map(|vol| vol.at(market.spot(), 0.0));
    let vol = market.vol().map(|vol| vol.at(0.0)).or(local_vol).unwrap_or(0.25);
    let reach = reach(vol, contract);
    let low = levels(contract).fold(market.spot(), f64::min) * (-reach).exp();
    let high = levels(contract).fold(market.spot(), f64::max) * reach.exp();
    let spot = |step| low + (high - low) * f64::from(step) / f64::from(STEPS);
    let spots: Vec<f64> = (0..=STEPS).map(spot).collect();

    // No finer than the eye can tell.
    let rough = request.clone().with_tolerance(request.tolerance().max(1e-3 * price));
    let results = pricer.clone().with_greeks(false).sweep_spots(&rough, &spots);
    let prices = results.iter().map(|result| result.as_ref().map_or(f64::NAN, |it| it.price));
    let mut chart = Chart::new("Price against the spot", "spot", "price")
        .with_series(Series::line("price today", spots.into_iter().zip(prices)));
    if contract.payoff() == Payoff::Vanilla && contract.barrier().is_none() {
        let corners = [low, contract.strike(), high].map(|spot| (spot, intrinsic(contract, spot)));
        chart = chart.with_series(Series::dashed("payoff", corners));
    }
    chart.with_series(Series::markers("this spot", [(market.spot(), price)]))
}

fn intrinsic(contract: &Contract, spot: f64) -> f64 {
    match contract.option_type() {
        OptionType::Call => (spot - contract.strike()).max(0.0),
        OptionType::Put => (contract.strike() - spot).max(0.0),
    }
}
