//! `thetagrid implied`.

mod parity;
mod smiles;

use smiles::Smiles;
use thetagrid_pricing::{ImpliedVol, PricingError, Request};
use thetagrid_tables::{Cell, Field, Fields, GreekColumns, Purpose, Row};

use crate::book::failure;
use crate::chain::PickFlag;
use crate::flags::{BookFlags, Job, OutputFlags, PlotFlag, PricerFlags};
use crate::outcome::{Fatal, Outcome};
use crate::results::{Answers, Tally};

const EXAMPLES: &str = "\
Examples:
  thetagrid implied --type put --exercise american --spot 100 --strike 100 \\
      --expiry 1 --rate 5% --quote 6.09
  thetagrid implied yfinance.csv --spot 187.4 --date 2026-03-02 --rate 4% \\
      --exercise american --plot smile.png
  thetagrid implied cboe.csv --rate 4% --yield 1.3% --greeks
  thetagrid implied cboe.csv --rate 4% --expiry-time 16:00
  thetagrid implied spx.csv --parity --plot smiles.png

Chains from exchanges, brokers and data vendors are read as downloaded, in CSV or nested JSON.
The greeks are at each row's own vol.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("underlying", |flag| flag.requires("parity")))]
pub(crate) struct Implied {
    #[command(flatten)]
    book: BookFlags<Self>,
    /// Take each expiry's forward from put-call parity, and its discounting too without --rate
    #[arg(long, help_heading = "Market")]
    parity: bool,
    #[command(flatten)]
    pick: PickFlag,
    #[command(flatten)]
    pricer: PricerFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    plot: PlotFlag,
}

impl Job for Implied {
    const PURPOSE: Purpose = Purpose::Implied;

    fn takes(field: Field) -> bool {
        field.serves(Self::PURPOSE) || field.is_of_model()
    }

    fn lists(field: Field) -> bool {
        use Field::*;
        !matches!(field, Payoff | Cash | Fixings | PastFixings | PastAverage)
            && !field.is_of_model()
            && !matches!(field, LowerBarrier | UpperBarrier | Knock | Rebate | Monitoring)
    }
}

impl Implied {
    pub(crate) fn run(self) -> Outcome {
        let picture = self.plot.open(self.book.file(), &self.output)?;
        let smiles = picture.as_ref().map(|_| Smiles::default());
        let answer = if self.parity { Self::by_parity } else { Self::by_row };
        let tally = answer(&self, smiles.as_ref())?;
        if let Some((picture, smiles)) = picture.zip(smiles) {
            picture.save(smiles.chart(&tally))?;
        }
        Ok(tally.status())
    }

    /// Each row in the market that its own fields give.
    fn by_row(&self, smiles: Option<&Smiles>) -> Result<Tally, Fatal> {
        let (book, pricer) = (self.book.open(&self.output)?, self.pricer.pricer());
        let greeks = self.pricer.greeks();
        book.answer(&self.output, &greeks.names_after(&["implied_vol"]), |rows, answers| {
            let ask = |fields: &Fields<'_>| Ok((fields.request()?, fields.quote()?));
            let solve = |quotes: &[(Request, f64)]| pricer.implied_vols(quotes);
            answers.solve_together(rows, ask, solve, |answers, row, (request, _), result| {
                end_row(answers, row, result, greeks);
                if let (Some(smiles), Ok(implied)) = (smiles, result) {
                    smiles.add(answers, row, request, implied.vol);
                }
            });
        })
    }
}

/// Ends `row` with the cell `implied_vol`, any greeks, and its status.
fn end_row(
    answers: &mut Answers,
    row: &Row<'_>,
    result: &Result<ImpliedVol, PricingError>,
    greeks: GreekColumns,
) {
    let best = result.as_ref().map_or_else(PricingError::best_implied_vol, |it| Some(*it));
    if let Some(best) = best {
        answers.rows.push(Cell::Number(best.vol));
        greeks.write(best.greeks.as_ref(), &mut answers.rows);
    }
    answers.end_row(result.as_ref().err().map(|error| failure(row, error)));
}
