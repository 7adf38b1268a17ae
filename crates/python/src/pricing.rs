//! Prices, sweeps, implied vols and exercise boundaries.

use std::sync::Arc;

use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;
use thetagrid_pricing::{Greeks, ImpliedVol, Pricer, PricingError, Request, Valuation};
use thetagrid_solvers::{Method, Preconditioner};
use thetagrid_tables::{Field, FieldError, Fields, GreekColumns};

use crate::answers::Answers;
use crate::fit::Surface;
use crate::refusal;
use crate::table::{Book, Table};
use crate::worker::{self, Interrupt};

/// The strikes that share one call, as many as at the command line so that the bits are the same.
const SHARED_STRIKES: usize = 1 << 16;
/// Likewise, the expiries that share one forward march.
const SHARED_EXPIRIES: usize = 256;

/// How to price.
pub(crate) struct Settings {
    greeks: GreekColumns,
    solver: Method,
    preconditioner: Option<Preconditioner>,
    threads: Option<i64>,
    /// Whether the model is slow, though no field shows it.
    is_slow: bool,
}

// A derived one would bury the refusal of a solver's name under a `TypeError`.
impl FromPyObject<'_, '_> for Settings {
    type Error = PyErr;

    fn extract(settings: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let preconditioner: Option<String> = settings.get_item("preconditioner")?.extract()?;
        Ok(Self {
            preconditioner: preconditioner.map(|name| name.parse()).transpose().map_err(refusal)?,
            greeks: GreekColumns::new(
                settings.get_item("greeks")?.is_truthy()?,
                settings.get_item("all_greeks")?.is_truthy()?,
            ),
            solver: settings.get_item("solver")?.extract::<&str>()?.parse().map_err(refusal)?,
            threads: settings.get_item("threads")?.extract()?,
            is_slow: false,
        })
    }
}

impl Settings {
    fn pricer(&self) -> Pricer {
        let pricer = self.greeks.asked_of(Pricer::new().with_solver(self.solver));
        self.preconditioner.into_iter().fold(pricer, Pricer::with_preconditioner)
    }

    fn answers(&self, book: &Book, results: &[&'static str], rows: usize) -> Answers {
        Answers::new(&self.greeks(book).names_after(results), rows)
    }

    fn greeks(&self, book: &Book) -> GreekColumns {
        self.greeks.with_second_asset(book.has_second_asset())
    }

    /// What adds the outcome of a row of `book` to the answers.
    fn record(
        &self,
        book: &Book,
    ) -> impl Fn(&mut Answers, Result<Valuation, PricingError>) + use<> {
        let columns = self.greeks(book);
        move |answers, outcome| {
            let best = outcome.as_ref().map_or_else(PricingError::best_effort, Some);
            let numbers = best.into_iter().flat_map(|it| {
                [it.price, it.error].into_iter().chain(numbers(it.greeks.as_ref(), columns))
            });
            match &outcome {
                Ok(_) => answers.push(numbers),
                Err(error) => answers.fail(numbers, error),
            }
        }
    }

    /// Reads each row's question, solves a batch of them together, and records the outcomes.
    fn answer<Question: Send, Answer>(
        &self,
        (book, interrupt): (&Book, &Interrupt),
        results: &[&'static str],
        ask: impl Fn(&Fields<'_>) -> Result<Question, FieldError> + Sync,
        solve: impl Fn(&Pricer, &[Question]) -> Vec<Answer>,
        record: impl Fn(&mut Answers, Answer),
    ) -> Answers {
        let (pricer, mut answers) = (self.pricer(), self.answers(book, results, book.rows));
        // Off the SIMD batches a contract takes milliseconds, not microseconds.
        let has_model = Field::ALL.iter().any(|&it| it.is_of_model() && book.may_have(it));
        let is_slow =
            self.is_slow || self.solver != Method::Auto || has_model || book.has_second_asset();
        interrupt.batches(book.rows, if is_slow { 8 } else { 1024 }, |rows| {
            let asked = rows.into_par_iter().with_min_len(256).map(|row| ask(&book.fields(row)));
            solve_together(&mut answers, asked.collect(), |it| solve(&pricer, it), &record);
        });
        answers
    }
}

/// Solves the questions that could be read, and records every row in its order.
fn solve_together<Question, Answer>(
    answers: &mut Answers,
    asked: Vec<Result<Question, FieldError>>,
    solve: impl Fn(&[Question]) -> Vec<Answer>,
    record: impl Fn(&mut Answers, Answer),
) {
    let mut questions = Vec::with_capacity(asked.len());
    let faults: Vec<_> =
        asked.into_iter().map(|it| it.map(|it| questions.push(it)).err()).collect();
    let mut solved = solve(&questions).into_iter();
    for fault in faults {
        match fault {
            Some(fault) => answers.fail([], fault),
            None => record(answers, solved.next().expect("an answer to each")),
        }
    }
}

fn numbers(greeks: Option<&Greeks>, columns: GreekColumns) -> impl Iterator<Item = f64> {
    columns.values(greeks).chain(columns.errors(greeks))
}

#[pyfunction]
pub(crate) fn price(py: Python<'_>, table: &Table, settings: Settings) -> PyResult<Answers> {
    let book = Arc::clone(&table.0);
    worker::run(py, settings.threads, move |interrupt| {
        let ask = |fields: &Fields<'_>| fields.request();
        settings.answer(
            (&book, interrupt),
            &["price", "error"],
            ask,
            Pricer::price_book,
            settings.record(&book),
        )
    })
}

#[pyfunction]
pub(crate) fn price_on(
    py: Python<'_>,
    table: &Table,
    settings: Settings,
    surface: &Surface,
) -> PyResult<Answers> {
    let (book, surface) = (Arc::clone(&table.0), Arc::clone(&surface.0));
    let settings = Settings { is_slow: true, ..settings };
    worker::run(py, settings.threads, move |interrupt| {
        let ask = |fields: &Fields<'_>| fields.request_on(&surface);
        settings.answer(
            (&book, interrupt),
            &["price", "error"],
            ask,
            Pricer::price_book,
            settings.record(&book),
        )
    })
}

#[pyfunction]
pub(crate) fn implied(py: Python<'_>, table: &Table, settings: Settings) -> PyResult<Answers> {
    let book = Arc::clone(&table.0);
    worker::run(py, settings.threads, move |interrupt| {
        settings.answer(
            (&book, interrupt),
            &["implied_vol"],
            |fields| Ok((fields.request()?, fields.quote()?)),
            Pricer::implied_vols,
            |answers, outcome: Result<ImpliedVol, _>| {
                let best =
                    outcome.as_ref().map_or_else(PricingError::best_implied_vol, |it| Some(*it));
                let numbers = best.iter().flat_map(|it| {
                    [it.vol].into_iter().chain(numbers(it.greeks.as_ref(), settings.greeks))
                });
                match &outcome {
                    Ok(_) => answers.push(numbers),
                    Err(error) => answers.fail(numbers, error),
                }
            },
        )
    })
}

/// Prices each row of the table at every strike, in place of its own.
#[pyfunction]
pub(crate) fn sweep(
    py: Python<'_>,
    table: &Table,
    strikes: PyReadonlyArray1<'_, f64>,
    settings: Settings,
) -> PyResult<Answers> {
    let (book, strikes) = (Arc::clone(&table.0), strikes.to_vec()?);
    worker::run(py, settings.threads, move |interrupt| {
        let (pricer, record) = (settings.pricer(), settings.record(&book));
        let mut answers = settings.answers(&book, &["price", "error"], book.rows * strikes.len());
        let solve = |rows: &[Result<Request, FieldError>]| -> Result<Vec<_>, FieldError> {
            let request = rows[0].as_ref().map_err(Clone::clone)?;
            if rows.len() > 1 {
                let expiries = rows.iter().flatten().map(|it| it.contract().expiry());
                return Ok(pricer.sweep_expiries(request, &strikes, &expiries.collect::<Vec<_>>()));
            }
            let runs = strikes.chunks(SHARED_STRIKES).take_while(|_| !interrupt.is_set());
            Ok(runs.map(|strikes| pricer.sweep(request, strikes)).collect())
        };
        let together = match book.may_have(Field::LocalVol) {
            true => (SHARED_STRIKES / strikes.len().max(1)).clamp(1, SHARED_EXPIRIES),
            false => 1,
        };
        interrupt.batches(book.rows.div_ceil(together), 1, |blocks| {
            let rows = blocks.start * together..book.rows.min(blocks.end * together);
            let requests: Vec<_> = rows.map(|row| book.fields(row).request()).collect();
            let marches = requests.par_chunks(together).flat_map(|it| it.par_chunk_by(|one, other| matches!((one, other), (Ok(one), Ok(other)) if one.shares_march(other))));
            for march in marches.map(solve).collect::<Vec<_>>() {
                match march {
                    Ok(runs) => runs.into_iter().flatten().for_each(|it| record(&mut answers, it)),
                    Err(fault) => strikes.iter().for_each(|_| answers.fail([], &fault)),
                }
            }
        });
        answers
    })
}

/// Prices rows that, within each run of `width`, differ only in the strike and a flat vol.
#[pyfunction]
pub(crate) fn sweep_smiles(
    py: Python<'_>,
    table: &Table,
    width: usize,
    settings: Settings,
) -> PyResult<Answers> {
    let book = Arc::clone(&table.0);
    worker::run(py, settings.threads, move |interrupt| {
        let (pricer, record) = (settings.pricer(), settings.record(&book));
        let mut answers = settings.answers(&book, &["price", "error"], book.rows);
        let point =
            |it: &Request| (it.contract().strike(), it.market().vol().map_or(0.0, |it| it.at(0.0)));
        for first in (0..book.rows).step_by(width.max(1)) {
            for start in
                (first..first + width).step_by(SHARED_STRIKES).take_while(|_| !interrupt.is_set())
            {
                let rows = (start..(first + width).min(start + SHARED_STRIKES)).into_par_iter();
                let asked = rows.with_min_len(256).map(|row| book.fields(row).request()).collect();
                let solve = |requests: &[Request]| {
                    let smile = Vec::from_iter(requests.iter().map(point));
                    requests.first().map_or(Vec::new(), |it| pricer.sweep_smile(it, &smile))
                };
                solve_together(&mut answers, asked, solve, &record);
            }
        }
        answers
    })
}

/// Prices each row of the table at every spot, in place of its own.
#[pyfunction]
pub(crate) fn sweep_spots(
    py: Python<'_>,
    table: &Table,
    spots: PyReadonlyArray1<'_, f64>,
    settings: Settings,
) -> PyResult<Answers> {
    let (book, spots) = (Arc::clone(&table.0), spots.to_vec()?);
    worker::run(py, settings.threads, move |interrupt| {
        let (pricer, record) = (settings.pricer(), settings.record(&book));
        let mut answers = settings.answers(&book, &["price", "error"], book.rows * spots.len());
        let solve = |row| book.fields(row).request().map(|it| pricer.sweep_spots(&it, &spots));
        interrupt.batches(book.rows, 1, |rows| {
            for outcomes in rows.into_par_iter().map(solve).collect::<Vec<_>>() {
                match outcomes {
                    Ok(outcomes) => outcomes.into_iter().for_each(|it| record(&mut answers, it)),
                    Err(fault) => spots.iter().for_each(|_| answers.fail([], &fault)),
                }
            }
        });
        answers
    })
}

/// The exercise regions of the table's one contract. Its spot defaults to the strike.
#[pyfunction]
pub(crate) fn boundary(py: Python<'_>, table: &Table, settings: Settings) -> PyResult<Answers> {
    let mut fields = table.0.fields(0);
    if !fields.is_filled(Field::Spot) && !fields.is_filled(Field::FuturesPrice) {
        fields.set(Field::Spot, fields.strike().map_err(refusal)?);
    }
    let request = fields.request().map_err(refusal)?;
    let regions =
        worker::run(py, settings.threads, move |_| settings.pricer().exercise_boundary(&request))?;
    let regions = regions.map_err(refusal)?;
    let mut answers = Answers::new(&["time", "lower_spot", "upper_spot"], regions.len());
    for region in regions {
        let (lower, upper) = region.spots.unwrap_or((f64::NAN, f64::NAN));
        answers.push([region.time, lower, upper]);
    }
    Ok(answers)
}
