//! `thetagrid fit`.

use std::cell::RefCell;
use std::io::Write;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use thetagrid_studies::fit::{Report, summary};
use thetagrid_surface::{FittedQuote, Model};
use thetagrid_tables::{Cell, Field, Output, Purpose};

use crate::chain::{ChainFile, PickFlag};
use crate::flags::{BookFlags, Job, OutputFlags};
use crate::outcome::{Fatal, Outcome, note, warn};
use crate::progress::Progress;
use crate::results::Results;

const EXAMPLES: &str = "\
Examples:
  thetagrid fit spx.csv --save spx.json --report spx.html -o fitted.csv
  thetagrid price --surface spx.json --type put --exercise american \\
      --strike 4400 --expiry 6m --lower-barrier 3600
  thetagrid fit stock.csv --spot 100 --date 2026-03-02 --rate 4% \\
      --exercise american --dividends '2026-04-10:0.8 2026-07-10:0.8'
  thetagrid fit spx.csv --model heston

Put-call parity gives the forwards, and the discounting too unless --rate fixes it. A crossed or \
stale quote is left out and fails its row, so the exit status is 1; the surface is still saved.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("file", |file| file.required(true).help("An option chain, in any file that `implied` reads")))]
#[command(mut_arg("rate", |flag| flag.help("The risk-free rate or its curve; by default parity gives it")))]
#[command(mut_arg("yield", |flag| flag.help("The dividend yield, for a chain in which parity cannot find it")))]
pub(crate) struct Fit {
    /// What to fit
    #[arg(
        long,
        value_name = "NAME",
        default_value = "local-vol",
        ignore_case = true,
        help_heading = "Fit"
    )]
    #[arg(value_parser = PossibleValuesParser::new(Model::ALL.iter().map(|it| it.name()))
        .map(|name| Model::from_name(&name).unwrap_or_default()))]
    model: Model,
    /// Write the surface to this JSON file
    #[arg(long, value_name = "FILE", help_heading = "Fit")]
    save: Option<PathBuf>,
    /// Write the smiles, the curves and what was left out to this HTML file
    #[arg(long, value_name = "FILE", help_heading = "Fit")]
    report: Option<PathBuf>,
    #[command(flatten)]
    book: BookFlags<Self>,
    #[command(flatten)]
    pick: PickFlag,
    #[command(flatten)]
    output: OutputFlags,
}

impl Job for Fit {
    const PURPOSE: Purpose = Purpose::Implied;

    fn takes(field: Field) -> bool {
        use Field::*;
        matches!(field, Type | Exercise | Expiry | ExpiryTime | Root)
            || matches!(field, Spot | Date | Rate | Yield | Dividends)
    }
}

impl Fit {
    pub(crate) fn run(self) -> Outcome {
        let [saved, page] = self.create_files()?;
        let columns =
            [&["type", "strike", "expiry"], FittedQuote::COLUMNS, &["left_out", "status"]];
        let table = self.output.table(&columns.concat())?;
        let file = ChainFile::read(&self.book, &self.pick, &self.output)?;
        let progress = RefCell::new(Progress::new());
        let watch = |share| progress.borrow_mut().advance(0, Some(share));
        let fit = file.gathered.chain().fit_with_progress(self.model, watch);
        drop(progress);
        let fit = fit.map_err(|error| file.refusal(error))?;
        fit.warnings().iter().for_each(warn);

        // Before the rows, which a closed pipe may cut short.
        if let Some(mut saved) = saved {
            saved.write_all(fit.surface().to_json().as_bytes())?;
            saved.commit()?;
        }
        if let Some(mut page) = page {
            Report::new(&fit, |years| file.gathered.label(years))
                .with_warnings(file.warnings.clone())
                .with_unread(file.rows().filter_map(|it| it.1.err()).collect())
                .write(&mut page)?;
            page.commit()?;
        }

        let mut results = Results::new(table);
        let mut answers = results.blank();
        for (row, place) in file.rows() {
            row.echo_contract(&mut answers.rows);
            let fitted = match place {
                Ok(index) => &fit.quotes()[index],
                Err(status) => {
                    answers.end_row(Some(status));
                    continue;
                }
            };
            let why = fitted.omission.map(|it| it.name());
            answers.rows.extend(fit.numbers(fitted).map(Cell::from).chain([why.into()]));
            answers.end_row(fitted.fault().map(|fault| row.locate(None, fault)));
        }
        results.write(answers, None)?;
        let status = results.finish()?.status();
        note(summary(&fit));
        if let Some(last) = fit.forwards().expiries().iter().rfind(|it| it.pairs > 0)
            && fit.quotes().iter().any(|it| it.quote.is_american())
        {
            let has_dividends = !fit.surface().market().dividends().is_empty();
            let what =
                if has_dividends { "borrow cost" } else { "borrow cost, with any dividends," };
            let (cost, until) = (100.0 * last.dividend_yield, file.gathered.label(last.years));
            note(format!("the implied {what} is {cost:.2}% a year up to {until}"));
        }
        Ok(status)
    }

    /// The surface's file and the report's, opened before the work so that a bad path fails early.
    fn create_files(&self) -> Result<[Option<Output>; 2], Fatal> {
        let paths = [self.save.as_deref(), self.report.as_deref(), self.output.path()];
        let named: Vec<_> = paths.into_iter().flatten().collect();
        for (place, &path) in named.iter().enumerate() {
            if named[..place]
                .iter()
                .any(|it| std::path::absolute(it).ok() == std::path::absolute(path).ok())
            {
                return Err(format!(
                    "{} is named twice; give each output its own file",
                    path.display()
                )
                .into());
            }
            let mut others = self.book.file().into_iter().chain(named[..place].iter().copied());
            others.try_for_each(|other| Output::ensure_distinct(Some(path), other))?;
        }
        let create = |path: &Option<PathBuf>| path.as_ref().map(Output::create).transpose();
        Ok([create(&self.save)?, create(&self.report)?])
    }
}
