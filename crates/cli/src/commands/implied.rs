//! `thetagrid implied`.

use thetagrid_pricing::Request;
use thetagrid_tables::{Cell, Field, Fields, Purpose};

use crate::flags::{BookFlags, Job, OutputFlags, PlotFlag, PricerFlags};
use crate::outcome::Outcome;
use crate::results::{Point, greek_cells};

const EXAMPLES: &str = "\
Examples:
  thetagrid implied --type put --exercise american --spot 100 --strike 100 \\
      --expiry 1 --rate 5% --quote 6.09
  thetagrid implied yfinance.csv --spot 187.4 --date 2026-03-02 --rate 4% \\
      --exercise american --plot smile.png
  thetagrid implied cboe.csv --rate 4% --yield 1.3% --greeks
  thetagrid implied cboe.csv --rate 4% --expiry-time 16:00

Chains from exchanges, brokers and data vendors are read as downloaded, in CSV or nested JSON.
The greeks are at each row's own vol.";

/// Find the vols implied by quotes, in a book or a downloaded option chain
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Implied {
    #[command(flatten)]
    book: BookFlags<Self>,
    #[command(flatten)]
    pricer: PricerFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    plot: PlotFlag,
}

impl Job for Implied {
    const PURPOSE: Purpose = Purpose::Implied;

    fn lists(field: Field) -> bool {
        use Field::*;
        !matches!(field, Payoff | Cash | Fixings)
            && !matches!(field, LowerBarrier | UpperBarrier | Knock | Rebate | Monitoring)
    }
}

impl Implied {
    pub(crate) fn run(self) -> Outcome {
        let book = self.book.open(&self.output)?;
        let picture = self.plot.open(self.book.file(), &self.output)?;
        let (pricer, is_plotted) = (self.pricer.pricer(), picture.is_some());
        let tally =
            book.answer(&self.output, &self.pricer.columns(&["implied_vol"]), |rows, answers| {
                let ask = |fields: &Fields<'_>| Ok((fields.request()?, fields.quote()?));
                let solve = |quotes: &[(Request, f64)]| pricer.implied_vols(quotes);
                answers.solve_together(rows, ask, solve, |answers, row, (request, _), result| {
                    match result {
                        Ok(implied) => {
                            answers.ok(
                                row,
                                [Cell::Number(implied.vol)]
                                    .into_iter()
                                    .chain(greek_cells(implied.greeks)),
                            );
                            if is_plotted {
                                answers.plot(Point::new(request.contract(), 100.0 * implied.vol));
                            }
                        }
                        Err(error) => answers.failed(row, [], error),
                    }
                });
            })?;
        if let Some(picture) = picture {
            picture.save(tally.chart_by_strike("Implied vol", "vol (%)"))?;
        }
        Ok(tally.status())
    }
}
