//! `thetagrid price`.

use std::sync::OnceLock;

use thetagrid_pricing::{Contract, OptionType, Payoff, Pricer, Request};
use thetagrid_studies::plot::{Chart, Series};
use thetagrid_tables::Purpose;

use crate::book::Book;
use crate::flags::{BookFlags, Job, OutputFlags, PlotFlag, PricerFlags, SurfaceFlag};
use crate::outcome::Outcome;
use crate::results::{Point, levels, valuation_cells};

const EXAMPLES: &str = "\
Examples:
  thetagrid price --type put --exercise american --spot 100 --strike 100 \\
      --expiry 1 --rate 5% --vol 20%
  thetagrid price --payoff one-touch --upper-barrier 120 --spot 100 \\
      --expiry 1 --rate 5% --local-vol '0.2*(s/100)^-0.5'
  thetagrid price book.csv --tol 1e-4 --greeks -o prices.csv
  thetagrid price trades.xlsx --date 2026-03-02 --rate 4% --column strike=Level
  thetagrid price --surface spx.json --type put --strike 4400 --expiry 6m

--plot draws one contract's price against the spot, or a book's prices against their strikes.";

/// Price one contract, or a book of them, to a tolerance
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Price {
    #[command(flatten)]
    book: BookFlags<Self>,
    #[command(flatten)]
    surface: SurfaceFlag,
    #[command(flatten)]
    pricer: PricerFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    plot: PlotFlag,
}

impl Job for Price {
    const PURPOSE: Purpose = Purpose::Price;
}

impl Price {
    pub(crate) fn run(self) -> Outcome {
        let source = self.surface.load(&self.output)?;
        let book = Book::new(self.book.reader(&self.output, !source.has_market())?);
        let picture = self.plot.open(self.book.file(), &self.output)?;
        let (pricer, is_plotted, plotted) =
            (self.pricer.pricer(), picture.is_some(), OnceLock::new());
        let columns = self.pricer.columns(&["price", "error"]);
        let tally = book.answer(&self.output, &columns, |rows, answers| {
            let solve = |requests: &[Request]| pricer.price_book(requests);
            answers.solve_together(
                rows,
                |fields| source.request(fields),
                solve,
                |answers, row, request, result| match result {
                    Ok(valuation) => {
                        answers.ok(row, valuation_cells(valuation));
                        answers.count_work(valuation.work);
                        if is_plotted {
                            answers.plot(Point::new(request, valuation.price));
                            plotted.get_or_init(|| request.clone());
                        }
                    }
                    Err(error) => answers.failed(
                        row,
                        error.best_effort().into_iter().flat_map(valuation_cells),
                        error,
                    ),
                },
            );
        })?;
        if let Some(picture) = picture {
            picture.save(match (plotted.get(), tally.points.as_slice()) {
                (Some(request), [point]) => against_spot(&pricer, request, point.value),
                _ => tally.chart_by_strike("Prices", "price"),
            })?;
        }
        Ok(tally.status())
    }
}

/// One contract's price over a range of spots around its own and its strike or barriers.
fn against_spot(pricer: &Pricer, request: &Request, price: f64) -> Chart {
    const STEPS: u32 = 120;
    let (contract, market) = (request.contract(), request.market());
    let local_vol = market.local_vol().map(|vol| vol.at(market.spot(), 0.0));
    let vol = market.vol().map(|vol| vol.at(0.0)).or(local_vol).unwrap_or(0.25);
    let reach = (2.5 * vol * contract.expiry().sqrt()).clamp(0.02, 0.7);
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
