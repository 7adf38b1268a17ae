//! Streams a book through a command: its rows out again in order, with results and a status.

use std::error::Error;

use thetagrid_pricing::PricingError;
use thetagrid_tables::{Batch, Field, FieldError, Fields, Purpose, Reader, Row};

use crate::flags::OutputFlags;
use crate::outcome::{Fatal, warn};
use crate::pipeline::{self, Ends};
use crate::results::{Answers, Results, Tally};

/// An open book.
pub(crate) struct Book {
    reader: Reader,
    /// Rows that have been looked at, and are still to be answered.
    ahead: Option<Batch>,
}

impl Book {
    pub(crate) fn new(reader: Reader) -> Self {
        Self { reader, ahead: None }
    }

    /// Reads the book's row with `ask`, unless it has several or none.
    pub(crate) fn read_only_row<Q>(
        &mut self,
        ask: impl Fn(&Fields<'_>) -> Result<Q, FieldError>,
    ) -> Result<Option<Result<Q, FieldError>>, Fatal> {
        self.ahead = self.reader.next_batch(2)?;
        let rows = self.ahead.iter().map(Batch::rows).find(|rows| rows.len() == 1);
        Ok(rows.and_then(|mut rows| rows.next()).map(|row| ask(&row.fields()?)))
    }

    /// Calls `work` on batches of rows, over all threads. It answers each row once, in order,
    /// with the cells of the columns `results`.
    pub(crate) fn answer(
        self,
        output: &OutputFlags,
        results: &[&str],
        work: impl Fn(&[Row<'_>], &mut Answers) + Sync,
    ) -> Result<Tally, Fatal> {
        let columns = self.reader.output_columns(&[results, &["status"]].concat());
        let mut stream = Stream { book: self, results: Results::new(output.table(&columns)?) };
        let blank = stream.results.blank();
        pipeline::run(&mut stream, |(batch, share)| {
            let mut answers = blank.clone();
            work(&batch.rows().collect::<Vec<_>>(), &mut answers);
            (answers, share)
        })?;
        stream.results.finish()
    }
}

struct Stream {
    book: Book,
    results: Results,
}

/// Each batch travels with the share of the file that ends with it.
impl Ends for Stream {
    type Input = (Batch, Option<f64>);
    type Output = (Answers, Option<f64>);

    fn read(&mut self) -> Result<Option<Self::Input>, Fatal> {
        let Book { reader, ahead } = &mut self.book;
        let batch = match ahead.take() {
            None => reader.next_batch(self.results.batch_rows())?,
            ahead => ahead,
        };
        for warning in reader.take_warnings() {
            self.results.progress.aside(|| warn(warning));
        }
        Ok(batch.map(|batch| (batch, reader.progress())))
    }

    fn write(&mut self, (answers, share): Self::Output) -> Result<(), Fatal> {
        self.results.write(answers, share)
    }
}

/// The status of a row that failed with `error`.
pub(crate) fn failure(row: &Row<'_>, error: &(dyn Error + 'static)) -> String {
    let field = match error.downcast_ref() {
        Some(PricingError::Invalid { field, .. }) => Field::from_name(field),
        _ => error.downcast_ref().and_then(FieldError::field),
    };
    row.locate(field, error)
}

impl Answers {
    /// Puts a question for each readable row, has them all solved in one call, and passes each
    /// with its solution to `answer`, to add its results and end it. The other rows fail in their places.
    pub(crate) fn solve_together<Q, S>(
        &mut self,
        rows: &[Row<'_>],
        ask: impl Fn(&Fields<'_>) -> Result<Q, FieldError>,
        solve: impl FnOnce(&[Q]) -> Vec<S>,
        answer: impl Fn(&mut Self, &Row<'_>, &Q, &S),
    ) {
        let (mut questions, mut faults) = (Vec::with_capacity(rows.len()), Vec::new());
        let mut fields = Fields::new(Purpose::Price);
        for (index, row) in rows.iter().enumerate() {
            match row.read_into(&mut fields).and_then(|()| ask(&fields)) {
                Ok(question) => questions.push(question),
                Err(fault) => faults.push((index, fault)),
            }
        }
        let solutions = solve(&questions);
        let (mut solved, mut faults) = (questions.iter().zip(&solutions), faults.iter().peekable());
        for (index, row) in rows.iter().enumerate() {
            row.echo(&mut self.rows);
            if let Some((_, fault)) = faults.next_if(|fault| fault.0 == index) {
                self.end_row(Some(failure(row, fault)));
            } else if let Some((question, solution)) = solved.next() {
                answer(self, row, question, solution);
            }
        }
    }
}
