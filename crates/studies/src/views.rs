//! Pictures of one run of a scheme.

use std::ops::Range;

use thetagrid_pricing::scheme::{Level, Scheme, Solution, closed_form};
use thetagrid_pricing::{Contract, Exercise, Market, OptionType, Payoff};

use crate::plot::{Chart, Series, Surface};

/// A scheme's solution, with what it solves.
#[derive(Clone, Copy, Debug)]
pub struct Views<'a> {
    scheme: &'a Scheme,
    contract: &'a Contract,
    market: &'a Market,
    solution: &'a Solution,
}

impl<'a> Views<'a> {
    /// Views of the `solution` that `scheme` found for `contract` in `market`.
    pub fn new(
        scheme: &'a Scheme,
        contract: &'a Contract,
        market: &'a Market,
        solution: &'a Solution,
    ) -> Self {
        Self { scheme, contract, market, solution }
    }

    /// Today's price against the spot, with the payoff, and the closed form where there is one.
    pub fn curve(&self) -> Chart {
        let Level { spots, values, .. } = &self.solution.curve;
        let nodes = self.window();
        let computed = nodes.clone().map(|node| (spots[node], values[node]));
        let payoff = nodes.clone().map(|node| (spots[node], self.payoff(spots[node])));
        let (low, high) = (spots[nodes.start], spots[nodes.end - 1]);
        let exact: Vec<_> = (0..=20)
            .map(|index| low + (high - low) * f64::from(index) / 20.0)
            .filter_map(|spot| Some((spot, self.exact(spot)?)))
            .collect();
        let mut chart = Chart::new(self.title("today"), "spot", "option value")
            .with_series(Series::line(self.scheme.theta().to_string(), computed));
        // A knock-out is worth a sliver of its payoff, which would flatten the curve.
        if self.contract.barrier().is_none() {
            chart = chart.with_series(Series::dashed("payoff", payoff));
        }
        if !exact.is_empty() {
            chart = chart.with_series(Series::markers("closed form", exact));
        }
        chart
    }

    /// Today's gamma against the spot, where Crank-Nicolson's ringing shows.
    pub fn gamma(&self) -> Chart {
        let nodes = self.window();
        let gamma = self.solution.curve.gamma().skip(nodes.start).take(nodes.len() - 2);
        Chart::new(self.title("gamma"), "spot", "gamma")
            .with_series(Series::line(self.scheme.theta().to_string(), gamma))
    }

    /// The value against spot and time, with the exercise region. It is empty unless the scheme
    /// kept its [surface](Scheme::with_surface).
    pub fn surface(&self) -> Surface {
        let (levels, nodes) = (&self.solution.surface, self.window());
        let point = |level: usize, node: usize| {
            let Level { time, spots, values, .. } = &levels[level];
            [spots[nodes.start + node], *time, values[nodes.start + node]]
        };
        let labels = ["spot", "time in years", "option value"];
        let surface =
            Surface::new(self.title("surface"), labels, (levels.len(), nodes.len()), point);
        if !levels.iter().any(|level| level.exercised.contains(&true)) {
            return surface;
        }
        surface.with_region("exercised", |level, node| levels[level].exercised[nodes.start + node])
    }

    /// The nodes within 2.5 standard deviations of the spot or the strike. The rest is a straight
    /// line that would dwarf them.
    fn window(&self) -> Range<usize> {
        let vol = self.market.vol().map_or(0.0, |vol| vol.at(0.0));
        let reach = (2.5 * vol * self.contract.expiry().sqrt()).exp();
        let (spot, strike) = (self.market.spot(), self.contract.strike());
        let spots = &self.solution.curve.spots;
        let start = spots.partition_point(|&it| it < spot.min(strike) / reach);
        let end = spots.partition_point(|&it| it < spot.max(strike) * reach);
        if end < start + 3 { 0..spots.len() } else { start..end }
    }

    fn payoff(&self, spot: f64) -> f64 {
        let gain = match self.contract.option_type() {
            OptionType::Call => spot - self.contract.strike(),
            OptionType::Put => self.contract.strike() - spot,
        };
        match self.contract.payoff() {
            _ if gain <= 0.0 => 0.0,
            Payoff::Cash(amount) => amount,
            Payoff::Asset => spot,
            _ => gain,
        }
    }

    fn exact(&self, spot: f64) -> Option<f64> {
        closed_form(self.contract, &self.market.clone().with_spot(spot))
    }

    fn title(&self, subject: &str) -> String {
        let (time, space) = (self.scheme.time_steps(), self.scheme.space_steps());
        let is_american = *self.contract.exercise() == Exercise::American;
        let style = if is_american { "American" } else { "European" };
        let side = if self.contract.option_type() == OptionType::Call { "call" } else { "put" };
        let form = self.scheme.form();
        format!("{style} {side}, {subject}: {form} form, {time} time × {space} space steps")
    }
}
