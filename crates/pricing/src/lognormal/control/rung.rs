//! What one grid says of one spot.

use crate::lognormal::restate::quote::Quote;
use crate::lognormal::restate::scenario::Scenario;
use crate::lognormal::values::reading::{Front, Profile};
use crate::lognormal::values::slice::Slice;
use crate::{Greeks, Valuation};

/// The share of `J h^2` by which the value beside an exercise boundary may be off.
pub(crate) const SHAKING: f64 = 0.13;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rung {
    /// Price, delta, gamma, theta, vega and rho.
    pub(crate) values: [f64; 6],
    /// A bound on the part of the price's error that is irregular.
    pub(crate) jitter: f64,
}

impl Rung {
    /// Enters the quote of scenario `index`. The first scenario comes first.
    pub(crate) fn enter(&mut self, index: usize, scenario: &Scenario, quote: Quote) {
        match index {
            0 => self.values[..4].copy_from_slice(&[
                quote.price,
                quote.delta,
                quote.gamma,
                quote.theta,
            ]),
            _ => self.values[3 + index] = (quote.price - self.values[0]) / scenario.nudge,
        }
    }

    /// Enters what a solution says at `spot`, whose `y` is given too.
    pub(crate) fn read(
        &mut self,
        index: usize,
        scenario: &Scenario,
        (slice, profile): (&Slice, &Profile),
        (spot, y): (f64, f64),
        greeks: bool,
    ) {
        self.enter(
            index,
            scenario,
            scenario.quote(spot, y, profile.read(slice, y, greeks && index == 0)),
        );
        if index == 0 {
            let jitter = |front| jitter(scenario, front, slice.mesh.spacing, y);
            self.jitter =
                profile.front_near(y).map_or(0.0, |front| scenario.unit(spot) * jitter(front));
        }
    }

    /// Takes vega and rho from `other`.
    pub(crate) fn inherit_nudges(&mut self, other: &Self) {
        self.values[4..].copy_from_slice(&other.values[4..]);
    }

    /// Keeps extrapolated values within their bounds at `spot`. A NaN stays, to be reported.
    pub(crate) fn confine(&mut self, scenario: &Scenario, spot: f64) {
        let [least_price, least_gamma, most_theta] = scenario.bounds(spot);
        let [price, _, gamma, theta, ..] = &mut self.values;
        *price = if *price < least_price { least_price } else { *price };
        *gamma = if *gamma < least_gamma { least_gamma } else { *gamma };
        *theta = if *theta > most_theta { most_theta } else { *theta };
    }

    pub(crate) fn valuation(&self, error: f64, greeks: bool, work: u64) -> Valuation {
        let [price, delta, gamma, theta, vega, rho] =
            self.values.map(|value| if value.abs() < 1e-100 { 0.0 } else { value });
        let greeks = greeks.then_some(Greeks { delta, gamma, theta, vega, rho });
        Valuation { price: if price < 0.0 { 0.0 } else { price }, error, greeks, work }
    }
}

/// The discrete exercise boundary hops from node to node, which shakes the value by a fraction of
/// `J h^2`. While the boundary moves, the shaking dies away within a few cells of it. Once it has
/// all but come to rest, as a long-dated option's does, the error reaches as far as the option does.
fn jitter(scenario: &Scenario, front: &Front, spacing: f64, y: f64) -> f64 {
    let (distance, amplitude) = (front.distance(y), SHAKING * spacing * spacing);
    let cells = distance / spacing;
    if cells < 0.0 {
        // The only doubt is where the boundary is.
        return amplitude * front.jump * (1.0 + cells).max(0.0).powi(2);
    }

    let passing = front.jump * (1.0 + cells / 2.5).powi(-2);
    let lingering = scenario.perpetual.map_or(0.0, |bound| {
        let cells_to_go = (front.position - bound.region[1]).max(0.0) / spacing;
        let reach = || {
            (-distance / bound.length - 0.25 * (distance / scenario.claim.deviation).powi(2)).exp()
        };
        if cells_to_go < 16.0 { front.jump * reach() / (1.0 + cells_to_go).powf(1.5) } else { 0.0 }
    });
    amplitude * passing.max(lingering)
}
