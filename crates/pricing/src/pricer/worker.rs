//! One thread's share of a book: it chooses each request's engine, and lets their marches share
//! SIMD batches.

use std::sync::Mutex;

use rayon::prelude::*;
use thetagrid_solvers::Preconditioner;

use crate::claim::{SMALL_DEVIATION, Scenario};
use crate::contract::{Exercise, Observation, Payoff};
use crate::engine::{
    self, BandedKernel, Batch, Constant, Midpoint, Moving, MovingKernel, Plane, TwoAssets, Variable,
};
use crate::error::{Outcome, PricingError};
use crate::march::{self, Batcher};
use crate::model::Model;
use crate::refine::{self, ErrorTerms, Settings};
use crate::request::Request;
use crate::validate::validate;
use crate::valuation::ExerciseRegion;

/// The most rows that a thread takes from a book at a time.
const BLOCK: usize = 64;

/// Stands in for an outcome that is still to come.
pub(super) const PENDING: Outcome = Err(PricingError::Overflow);

/// So many of those, for results of any kind.
pub(super) fn pending<R>(rows: usize) -> Vec<Result<R, PricingError>> {
    (0..rows).map(|_| Err(PricingError::Overflow)).collect()
}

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

    fn run(&self, tasks: impl Iterator<Item = impl Future<Output = ()>>) {
        march::run((&self.moving, (&self.constant.batcher, &self.variable)), tasks);
    }

    /// Runs one task on this thread.
    pub(super) fn run_one<R>(
        settings: Settings,
        task: impl AsyncFnOnce(&Self) -> Result<R, PricingError>,
    ) -> Result<R, PricingError> {
        let (worker, mut result) = (Self::new(settings), Err(PricingError::Overflow));
        worker.run([async { result = task(&worker).await }].into_iter());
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
        (0..threads.min(rows.len())).into_par_iter().with_max_len(1).for_each(|_| {
            let (worker, task) = (&Self::new(settings), &task);
            let blocks = std::iter::from_fn(|| queue.lock().ok()?.next());
            let rows = blocks.flat_map(|(rows, results)| rows.iter().zip(results));
            worker.run(rows.map(|(row, result)| async move { *result = task(worker, row).await }));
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

    /// The rarer engines' state is boxed, so that an everyday task stays small.
    pub(super) async fn refine(
        &self,
        request: &Request,
        settings: &Settings,
        mut terms: Option<&mut Option<ErrorTerms>>,
    ) -> Outcome {
        self.check_settings()?;
        validate(request)?;
        let scenario = &Scenario::of(request)?;
        match Choice::of(request, scenario) {
            Choice::Moving => {
                let first = terms.as_deref_mut();
                match refine::price::<Moving>(&self.moving, request, scenario, settings, first)
                    .await
                {
                    Err(
                        error @ (PricingError::Overflow | PricingError::ToleranceNotReached { .. }),
                    ) => {
                        let fixed = refine::price::<Constant>(
                            &self.constant,
                            request,
                            scenario,
                            settings,
                            terms,
                        );
                        Box::pin(fixed).await.map_err(|other| nearer(error, other))
                    }
                    outcome => outcome,
                }
            }
            Choice::Constant => {
                refine::price::<Constant>(&self.constant, request, scenario, settings, terms).await
            }
            Choice::Midpoint => {
                Box::pin(refine::price::<Midpoint>(
                    &self.constant,
                    request,
                    scenario,
                    settings,
                    terms,
                ))
                .await
            }
            Choice::Variable => {
                Box::pin(refine::price::<Variable>(
                    &self.variable,
                    request,
                    scenario,
                    settings,
                    terms,
                ))
                .await
            }
            Choice::Plane => {
                Box::pin(refine::price::<Plane>(&(), request, scenario, settings, terms)).await
            }
            Choice::TwoAssets => {
                Box::pin(refine::price::<TwoAssets>(&(), request, scenario, settings, terms)).await
            }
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

/// Of two failures, the one whose best price has the smaller error.
fn nearer(first: PricingError, second: PricingError) -> PricingError {
    let error = |it: &PricingError| it.best_effort().map_or(f64::INFINITY, |best| best.error);
    if error(&first) < error(&second) { first } else { second }
}
