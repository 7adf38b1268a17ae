//! One thread's share of a book: it chooses each request's engine, and lets their marches share
//! SIMD batches.

use std::cell::Cell;
use std::pin::Pin;
use std::sync::Mutex;

use rayon::prelude::*;
use thetagrid_solvers::Preconditioner;

use crate::claim::{SMALL_DEVIATION, Scenario};
use crate::contract::{Exercise, Observation, Payoff};
use crate::engine::{
    self, BandedKernel, Batch, Constant, Engine, European, Midpoint, Moving, MovingKernel, Plane,
    TwoAssets, Variable,
};
use crate::error::{Outcome, PricingError};
use crate::march::{self, Batcher, Queue};
use crate::model::Model;
use crate::refine::{ErrorTerms, Job, Settings};
use crate::request::Request;
use crate::validate::validate;
use crate::valuation::ExerciseRegion;

/// The most rows that a thread takes from a book at a time.
const BLOCK: usize = 64;

/// Results that are still to come. Unlike an `Option`, the placeholder needs no unwrapping.
pub(super) fn pending<R>(rows: usize) -> Vec<Result<R, PricingError>> {
    (0..rows).map(|_| Err(PENDING)).collect()
}

/// It is the one error that holds nothing. A row that does overflow is merely priced again.
pub(super) const PENDING: PricingError = PricingError::Overflow;

/// The engine that serves a request.
pub(super) enum Choice {
    Moving,
    Constant,
    Midpoint,
    Variable,
    Plane,
    TwoAssets,
}

impl Choice {
    pub(super) fn of(request: &Request, scenario: &Scenario) -> Self {
        match (&request.market.model, request.contract.payoff) {
            _ if Moving::serves(scenario) => Self::Moving,
            _ if request.market.second.is_some() => Self::TwoAssets,
            (Model::Heston(_), _) => Self::Plane,
            (Model::LocalVol(_), _) => Self::Variable,
            _ if request.market.live_jumps().is_some() => Self::Variable,
            (_, Payoff::Asian(Observation::Continuous)) => Self::Midpoint,
            (Model::BlackScholes(_) | Model::Unknown, _) => Self::Constant,
        }
    }
}

pub(super) struct Worker {
    pub(super) settings: Settings,
    pub(super) moving: Batcher<MovingKernel>,
    pub(super) constant: Batch,
    pub(super) variable: Batcher<BandedKernel>,
}

impl Worker {
    fn new(settings: Settings) -> Self {
        let (moving, constant, variable) = Default::default();
        Self { settings, moving, constant, variable }
    }

    fn queues(&self) -> [&dyn Queue; 3] {
        [&self.moving, &self.constant.batcher, &self.variable]
    }

    /// Runs one task on this thread.
    pub(super) fn run_one<R>(
        settings: Settings,
        task: impl AsyncFnOnce(&Self) -> Result<R, PricingError>,
    ) -> Result<R, PricingError> {
        let (worker, mut result) = (Self::new(settings), Err(PENDING));
        let only = [async { result = task(&worker).await }];
        march::run(&worker.queues(), only.into_iter(), |task| task);
        result
    }

    /// Runs a task for each row, over the current rayon pool.
    pub(super) fn run_all<T: Sync, R: Send>(
        settings: Settings,
        rows: &[T],
        task: impl AsyncFn(&Self, &T) -> Result<R, PricingError> + Sync,
    ) -> Vec<Result<R, PricingError>> {
        let mut results = pending(rows.len());
        // Threads draw on one queue, so a book is only split if a thread is idle. That keeps the
        // batches full when the caller already runs one book on each thread.
        let threads = rayon::current_num_threads();
        let block = (rows.len() / (8 * threads)).clamp(1, BLOCK);
        let queue = Mutex::new(rows.chunks(block).zip(results.chunks_mut(block)));
        on_threads(threads.min(rows.len()), &|| {
            let (worker, task) = (&Self::new(settings), &task);
            let blocks = std::iter::from_fn(|| queue.lock().ok()?.next());
            let rows = blocks.flat_map(|(rows, results)| march::prefetching(rows).zip(results));
            march::run(&worker.queues(), rows, |(row, result)| async move {
                *result = task(worker, row).await
            });
        });
        results
    }

    /// Checks that the settings can be honoured.
    pub(super) fn check_settings(&self) -> Result<(), PricingError> {
        let solver = &self.settings.solver;
        if let Some(kind) = solver.preconditioner().filter(|&it| it != Preconditioner::None)
            && !solver.method().is_krylov()
        {
            let remedy = "it needs solver cg, bicgstab or gmres";
            return Err(PricingError::invalid("preconditioner", format_args!("{kind}"), remedy));
        }
        Ok(())
    }

    pub(super) fn price(&self, request: &Request) -> impl Future<Output = Outcome> {
        self.refine(request, &self.settings, None)
    }

    pub(super) async fn refine(
        &self,
        request: &Request,
        settings: &Settings,
        terms: Option<&Cell<Option<ErrorTerms>>>,
    ) -> Outcome {
        self.check_settings()?;
        validate(request)?;
        let job = &Job { request, scenario: &Scenario::of(request)?, settings, terms };
        match Choice::of(request, job.scenario) {
            Choice::Moving => match job.price::<Moving>(&self.moving).await {
                Err(
                    error @ (PricingError::Overflow | PricingError::ToleranceNotReached { .. }),
                ) => {
                    let fixed = boxed::<Constant>(job, &self.constant);
                    fixed.await.map_err(|other| nearer(error, other))
                }
                outcome => outcome,
            },
            Choice::Constant if !settings.wanted.has_greeks() && European::serves(job.scenario) => {
                job.price::<European>(&self.constant).await
            }
            Choice::Constant => job.price::<Constant>(&self.constant).await,
            Choice::Midpoint => boxed::<Midpoint>(job, &self.constant).await,
            Choice::Variable => boxed::<Variable>(job, &self.variable).await,
            Choice::Plane => boxed::<Plane>(job, &()).await,
            Choice::TwoAssets => boxed::<TwoAssets>(job, &()).await,
        }
    }

    pub(super) async fn exercise_boundary(
        &self,
        request: &Request,
    ) -> Result<Vec<ExerciseRegion>, PricingError> {
        self.check_settings()?;
        validate(request)?;
        let refuse =
            |with, remedy| Err(PricingError::unsupported("an exercise boundary", with, remedy));
        if request.contract.exercise == Exercise::European {
            return refuse("European exercise", "set exercise to american or bermudan");
        } else if request.market.second.is_some() {
            return refuse(
                "two assets",
                "it is a curve over both spots; `price --plot` draws today's",
            );
        } else if request.market.heston().is_some() {
            return refuse(
                "a Heston model",
                "its boundary depends on the variance too; give a vol",
            );
        }
        let scenario = Scenario::of(request)?;
        let (claim, solver) = (&scenario.claim, self.settings.solver);
        if claim.knocks_in() {
            return refuse(
                "a knock-in",
                "once in, it has the boundary of the option without a barrier",
            );
        } else if claim.is_digital() && request.contract.exercise == Exercise::American
            || claim.size == 0.0
        {
            return refuse(
                "an American digital",
                "it is exercised when the spot touches the strike",
            );
        }
        match Choice::of(request, &scenario) {
            Choice::Variable if claim.deviation >= SMALL_DEVIATION => {
                Variable::exercise_regions(&self.variable, request, &scenario, solver).await
            }
            _ => engine::exercise_regions(&self.constant, claim, solver).await,
        }
    }
}

/// Runs `work` so many times at once, if the pool has the threads.
fn on_threads(count: usize, work: &(dyn Fn() + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(|_| work());
}

/// A rarer engine's state is boxed, out of line, so that an everyday task stays small.
#[inline(never)]
fn boxed<'a, E: Engine + 'a>(
    job: &'a Job,
    batch: &'a E::Batch,
) -> Pin<Box<dyn Future<Output = Outcome> + 'a>> {
    Box::pin(job.price::<E>(batch))
}

/// Of two failures, the one whose best price has the smaller error.
fn nearer(first: PricingError, second: PricingError) -> PricingError {
    let error = |it: &PricingError| it.best_effort().map_or(f64::INFINITY, |best| best.error);
    if error(&first) < error(&second) { first } else { second }
}
