//! Prices, sweeps, implied vols and exercise boundaries.

use std::sync::Arc;

use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;
use thetagrid_pricing::{Exercise, Greeks, Pricer, PricingError, Request, Valuation};
use thetagrid_solvers::{Method, Preconditioner};
use thetagrid_tables::{Field, FieldError, Fields};

use crate::answers::Answers;
use crate::fit::Surface;
use crate::refusal;
use crate::table::{Book, Table};
use crate::worker::{self, Interrupt};

const GREEKS: &[&str] = &["delta", "gamma", "theta", "vega", "rho"];
/// The strikes that share one call, as many as at the command line so that the bits are the same.
const SHARED_STRIKES: usize = 1 << 16;
/// Likewise, the expiries that share one forward march.
const SHARED_EXPIRIES: usize = 256;

/// How to price.
pub(crate) struct Settings {
    greeks: bool,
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
            greeks: settings.get_item("greeks")?.is_truthy()?,
            solver: settings.get_item("solver")?.extract::<&str>()?.parse().map_err(refusal)?,
            threads: settings.get_item("threads")?.extract()?,
            is_slow: false,
        })
    }
}

impl Settings {
    fn pricer(&self) -> Pricer {
        let pricer = Pricer::new().with_greeks(self.greeks).with_solver(self.solver);
        self.preconditioner.into_iter().fold(pricer, Pricer::with_preconditioner)
    }

    fn answers(&self, results: &[&'static str], rows: usize) -> Answers {
        Answers::new(&[results, if self.greeks { GREEKS } else { &[] }].concat(), rows)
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
        let (pricer, mut answers) = (self.pricer(), self.answers(results, book.rows));
        // Off the SIMD batches a contract takes milliseconds, not microseconds.
        let has_model = Field::ALL.iter().any(|&it| it.is_of_model() && book.may_have(it));
        let is_slow = self.is_slow || self.solver != Method::Auto || has_model;
        let mut asked = Vec::new();
        interrupt.batches(book.rows, if is_slow { 8 } else { 1024 }, |rows| {
            let read = rows.into_par_iter().with_min_len(256).map(|row| ask(&book.fields(row)));
            read.collect_into_vec(&mut asked);
            let mut questions = Vec::with_capacity(asked.len());
            let faults: Vec<_> =
                asked.drain(..).map(|it| it.map(|it| questions.push(it)).err()).collect();
            let mut solved = solve(&pricer, &questions).into_iter();
            for fault in faults {
                match fault {
                    Some(fault) => answers.fail([], fault),
                    None => record(&mut answers, solved.next().expect("an answer to each")),
                }
            }
        });
        answers
    }
}

#[pyfunction]
pub(crate) fn price(py: Python<'_>, table: &Table, settings: Settings) -> PyResult<Answers> {
    let book = Arc::clone(&table.0);
    worker::run(py, settings.threads, move |interrupt| {
        let ask = |fields: &Fields<'_>| fields.request();
        settings.answer((&book, interrupt), &["price", "error"], ask, Pricer::price_book, record)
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
        settings.answer((&book, interrupt), &["price", "error"], ask, Pricer::price_book, record)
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
            |answers, outcome| match outcome {
                Ok(found) => answers.push([found.vol].into_iter().chain(greeks(found.greeks))),
                Err(error) => answers.fail([], error),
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
        let pricer = settings.pricer();
        let mut answers = settings.answers(&["price", "error"], book.rows * strikes.len());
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
            let marches = requests.par_chunks(together).flat_map(|it| it.par_chunk_by(share_march));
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

/// Whether two rows are a European under a local vol, and differ only in their expiries.
fn share_march(one: &Result<Request, FieldError>, other: &Result<Request, FieldError>) -> bool {
    let (Ok(one), Ok(other)) = (one, other) else { return false };
    one.market().local_vol().is_some()
        && *one.contract().exercise() == Exercise::European
        && one.contract().clone().with_expiry(other.contract().expiry()) == *other.contract()
        && (one.market(), one.tolerance()) == (other.market(), other.tolerance())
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
        let pricer = settings.pricer();
        let mut answers = settings.answers(&["price", "error"], book.rows * spots.len());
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

fn record(answers: &mut Answers, outcome: Result<Valuation, PricingError>) {
    let numbers = |it: &Valuation| [it.price, it.error].into_iter().chain(greeks(it.greeks));
    match outcome {
        Ok(valuation) => answers.push(numbers(&valuation)),
        Err(error) => answers.fail(error.best_effort().into_iter().flat_map(numbers), &error),
    }
}

fn greeks(greeks: Option<Greeks>) -> impl Iterator<Item = f64> {
    greeks.into_iter().flat_map(|it| [it.delta, it.gamma, it.theta, it.vega, it.rho])
}
