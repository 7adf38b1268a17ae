//! Fits to chains, and the surfaces that they give.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use rayon::prelude::*;
use thetagrid_surface::{FittedQuote, Model};
use thetagrid_tables::{ChainRow, ChainRows};

use crate::answers::Answers;
use crate::table::Table;
use crate::{refusal, worker};

/// A fitted market.
#[pyclass(frozen, module = "thetagrid._core")]
pub(crate) struct Surface(pub(crate) Arc<thetagrid_surface::Surface>);

#[pymethods]
impl Surface {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        Ok(Self(thetagrid_surface::Surface::load(path).map_err(refusal)?.into()))
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        Ok(Self(thetagrid_surface::Surface::from_json(text).map_err(refusal)?.into()))
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(path).map_err(|error| pyo3::exceptions::PyOSError::new_err(error.to_string()))
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// The model, the spot, the underlying, the date and the parameters.
    #[expect(clippy::type_complexity, reason = "Python names the parts")]
    fn describe(&self) -> (&str, f64, Option<&str>, Option<&str>, Vec<(&str, f64)>) {
        let (surface, origin) = (&self.0, self.0.origin());
        let (underlying, date) = (origin.underlying.as_deref(), origin.date.as_deref());
        (surface.model().name(), surface.market().spot(), underlying, date, surface.parameters())
    }

    /// The `vol`, the `forward` or the `discount` at each row's strike and expiry.
    fn read(&self, py: Python<'_>, table: &Table, quantity: String) -> PyResult<Answers> {
        let (book, surface) = (Arc::clone(&table.0), Arc::clone(&self.0));
        worker::run(py, None, move |interrupt| {
            let at = |row| -> Result<f64, String> {
                let request = book.fields(row).request_on(&surface).map_err(|it| it.to_string())?;
                let (strike, years) = (request.contract().strike(), request.contract().expiry());
                match quantity.as_str() {
                    "vol" => surface.vol(strike, years).map_err(|it| it.to_string()),
                    _ if years < 0.0 => Err(format!("expiry is {years}: it cannot be in the past")),
                    "forward" => Ok(surface.forward(years)),
                    _ => Ok(surface.discount(years)),
                }
            };
            let mut answers = Answers::new(&["value"], book.rows);
            interrupt.batches(book.rows, 1, |rows| {
                for found in rows.into_par_iter().map(at).collect::<Vec<_>>() {
                    match found {
                        Ok(value) => answers.push([value]),
                        Err(fault) => answers.fail([], fault),
                    }
                }
            });
            answers
        })
    }
}

/// A fit, with a row of answers for each row of its table.
#[derive(IntoPyObject)]
pub(crate) struct Fitted {
    surface: Surface,
    answers: Answers,
    left_out: Vec<&'static str>,
    warnings: Vec<String>,
    inside: f64,
    misfit: f64,
}

#[pyfunction]
pub(crate) fn fit(
    py: Python<'_>,
    table: &Table,
    model: &str,
    underlying: Option<String>,
    date: Option<String>,
    threads: Option<i64>,
) -> PyResult<Fitted> {
    let unknown = || refusal(format!("model is {model}: use local-vol, heston or bates"));
    let (model, book) = (Model::from_name(model).ok_or_else(unknown)?, Arc::clone(&table.0));
    worker::run(py, threads, move |_| {
        let row = |row| Ok((book.fields(row), book.underlying(row)));
        let rows = ChainRows::gather(book.rows, row, underlying.as_deref(), date.as_deref());
        let rows = rows.map_err(refusal)?;
        let fit = rows.chain().fit(model).map_err(refusal)?;
        let mut answers = Answers::new(FittedQuote::COLUMNS, book.rows);
        let answer = |row: &ChainRow| match row {
            ChainRow::Quote(index) => {
                let fitted = &fit.quotes()[*index];
                let numbers = fit.numbers(fitted).map(|it| it.unwrap_or(f64::NAN));
                match fitted.fault() {
                    Some(fault) => answers.fail(numbers, fault),
                    None => answers.push(numbers),
                }
                fitted.omission.map_or("", |it| it.name())
            }
            ChainRow::Faulty(fault) => {
                answers.fail([], fault);
                "unreadable"
            }
            _ => {
                answers.fail([], "left out: it is of another underlying or date");
                "not picked"
            }
        };
        let (left_out, summary) = (rows.rows().iter().map(answer).collect(), fit.summary());
        Ok(Fitted {
            surface: Surface(fit.surface().clone().into()),
            answers,
            left_out,
            warnings: [rows.warnings(), fit.warnings()].concat(),
            inside: summary.inside as f64 / summary.two_sided as f64,
            misfit: summary.misfit,
        })
    })?
}
