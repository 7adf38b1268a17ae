//! `implied --parity`: vols on the forwards that the chain itself implies.

use thetagrid_pricing::{Contract, Exercise, Request};
use thetagrid_tables::{Cell, Field, FieldError, Row};

use super::Implied;
use super::smiles::Smiles;
use crate::chain::ChainFile;
use crate::outcome::{Fatal, warn};
use crate::results::{Results, Tally};

impl Implied {
    pub(super) fn by_parity(&self, smiles: Option<&Smiles>) -> Result<Tally, Fatal> {
        let file = ChainFile::read(&self.book, &self.pick, &self.output)?;
        let chain = file.gathered.chain();
        let forwards = chain.forwards().map_err(|error| file.refusal(error))?;
        forwards.warnings().iter().for_each(warn);
        let greeks = self.pricer.greeks();
        let columns = greeks.names_after(&["forward", "discount", "implied_vol"]);
        let names = file.reader.output_columns(&[&columns[..], &["status"]].concat());
        let (mut results, pricer) =
            (Results::new(self.output.table(&names)?), self.pricer.pricer());

        let ask = |row: &Row<'_>, index: usize| -> Result<_, FieldError> {
            let (quote, fields) = (chain.quotes()[index], row.fields()?);
            let exercise =
                if quote.is_american() { Exercise::American } else { Exercise::European };
            let contract = Contract::new(quote.option_type(), quote.strike(), quote.expiry());
            let request = Request::new(contract.with_exercise(exercise), forwards.market().clone());
            Ok((
                fields.number(Field::Tol)?.into_iter().fold(request, Request::with_tolerance),
                fields.quote()?,
            ))
        };
        let (rows, mut done) = (file.rows().collect::<Vec<_>>(), 0);
        while done < rows.len() {
            let batch =
                &rows[done..rows.len().min(done + results.progress.most_rows().min(1 << 14))];
            let asked = batch.iter().map(|(row, place)| {
                ask(row, place.clone()?).map_err(|fault| row.locate(fault.field(), fault))
            });
            let asked: Vec<_> = asked.collect();
            let questions: Vec<_> = asked.iter().flatten().cloned().collect();
            let mut solved = pricer.implied_vols(&questions).into_iter();
            let mut answers = results.blank();
            for ((row, place), question) in batch.iter().zip(asked) {
                let years = place.as_ref().ok().map(|&it| chain.quotes()[it].expiry());
                let years = years.filter(|&years| years > 0.0);
                let terms =
                    [years.map(|it| forwards.forward(it)), years.map(|it| forwards.discount(it))];
                row.echo(&mut answers.rows);
                answers.rows.extend(terms.map(Cell::from));
                match question {
                    Ok((request, _)) => {
                        let result = solved.next().expect("an answer to each");
                        super::end_row(&mut answers, row, &result, greeks);
                        if let (Some(smiles), Ok(implied)) = (smiles, result) {
                            smiles.add(&mut answers, row, &request, implied.vol);
                        }
                    }
                    Err(status) => answers.end_row(Some(status)),
                }
            }
            done += batch.len();
            results.write(answers, Some(done as f64 / rows.len() as f64))?;
        }
        results.finish()
    }
}
