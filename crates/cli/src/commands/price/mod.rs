//! `thetagrid price`.

mod chart;

use std::sync::OnceLock;

use thetagrid_pricing::{PricingError, Request};
use thetagrid_tables::Purpose;

use crate::book::{Book, failure};
use crate::flags::{BookFlags, Job, OutputFlags, PlotFlag, PricerFlags, SurfaceFlag};
use crate::outcome::Outcome;
use crate::results::Point;

const EXAMPLES: &str = "\
Examples:
  thetagrid price --type put --exercise american --spot 100 --strike 100 \\
      --expiry 1 --rate 5% --vol 20%
  thetagrid price --payoff one-touch --upper-barrier 120 --spot 100 \\
      --expiry 1 --rate 5% --local-vol '0.2*(s/100)^-0.5'
  thetagrid price --payoff spread --type call --spot 100 --spot2 96 --strike 4 \\
      --expiry 1 --rate 5% --vol 20% --vol2 10% --correlation 0.5
  thetagrid price book.csv --tol 1e-4 --greeks -o prices.csv
  thetagrid price trades.xlsx --date 2026-03-02 --rate 4% --column strike=Level
  thetagrid price --surface spx.json --type put --strike 4400 --expiry 6m

--plot draws one contract's price against the spot, or over both spots with the region in which to \
exercise; or a book's prices against their strikes.";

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
        let reader = self.book.reader(&self.output, !source.has_market())?;
        let greeks = self.pricer.greeks().with_second_asset(reader.columns().has_second_asset());
        let book = Book::new(reader);
        let picture = self.plot.open(self.book.file(), &self.output)?;
        let (pricer, is_plotted, plotted) =
            (self.pricer.pricer(), picture.is_some(), OnceLock::new());
        let columns = greeks.names_after(&["price", "error"]);
        let tally = book.answer(&self.output, &columns, |rows, answers| {
            let solve = |requests: &[Request]| pricer.price_book(requests);
            answers.solve_together(
                rows,
                |fields| source.request(fields),
                solve,
                |answers, row, request, result| {
                    let best = result.as_ref().map_or_else(PricingError::best_effort, Some);
                    if let Some(best) = best.filter(|_| is_plotted) {
                        answers.plot(Point::new(request, best.price));
                        plotted.get_or_init(|| request.clone());
                    }
                    if let Some(best) = best {
                        answers.push_valuation(best, greeks);
                    }
                    answers.count_work(result.as_ref().map_or(0, |valuation| valuation.work));
                    answers.end_row(result.as_ref().err().map(|error| failure(row, error)));
                },
            );
        })?;
        if let Some(picture) = picture {
            picture.save(match (plotted.get(), tally.points.as_slice()) {
                (Some(request), [point]) => chart::of_contract(&pricer, request, point.value)?,
                _ => tally.chart_by_strike("Prices", "price").into(),
            })?;
        }
        Ok(tally.status())
    }
}
