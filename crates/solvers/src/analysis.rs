//! The pattern phase: which method suits a matrix, and the symbolic work that goes with it.
//!
//! `auto` takes the first that fits: diagonal; triangular, in any order; tridiagonal; a narrow
//! band, as it stands or after reverse Cuthill-McKee; Cholesky; sparse LU. A Krylov method stands in
//! for the last two where it should [cost](crate::cost) less, until it falters, and for any factors
//! that would not fit the memory budget, or the memory.

use crate::{
    Choice, Error, Matrix, Method, Options, Preconditioner, Solver,
    cost::{Factoring, Forecast, Trial, survey},
    direct::{Banded, Cholesky, Dense, Factorisation, Fill, Qr, SparseLu, Substitution, Thomas},
    error::Bytes,
    iterative::Iterative,
    kernels::{FULL_ACCURACY, check_matrix, has_diagonal},
    structure::{Band, Reordering, may_hide_a_band},
    symmetry::Symmetry,
};

/// A method chosen for a matrix, with its ordering found and its storage laid out.
///
/// [`Solver::new`] does this and factors in one call. Use the two steps to learn the choice before
/// paying for the factors.
///
/// ```
/// use thetagrid_solvers::{Analysis, CsrMatrix, Method, Options};
///
/// let a = CsrMatrix::identity(3);
/// let analysis = Analysis::new(&a, &Options::new())?;
/// assert_eq!(analysis.choice().method(), Method::Diagonal);
/// let solver = analysis.factor(&a)?;
/// # Ok::<(), thetagrid_solvers::Error>(())
/// ```
pub struct Analysis {
    matrix: Matrix,
    options: Options,
    plan: Plan,
}

impl Analysis {
    /// Chooses from the pattern of `a`, where a stored zero counts as an entry, and from whether
    /// its values are symmetric and how strong its diagonal is.
    pub fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let (matrix, plan) = Plan::new(a, options)?;
        Ok(Self { matrix, options: *options, plan })
    }

    /// The method and the reason for it. The values may yet overrule it, as when Cholesky finds
    /// the matrix indefinite.
    pub fn choice(&self) -> &Choice {
        &self.plan.choice
    }

    /// Factors a matrix with the analysed pattern. Any other is analysed afresh.
    pub fn factor(mut self, a: &Matrix) -> Result<Solver, Error> {
        if a.pattern() != self.matrix.pattern() {
            return Solver::new(a, &self.options);
        }
        check_matrix(a)?;
        self.matrix.values_mut().copy_from_slice(a.values());
        Solver::from_plan(self.matrix, self.options, self.plan)
    }
}

impl std::fmt::Debug for Analysis {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Analysis").field("choice", self.choice()).finish_non_exhaustive()
    }
}

pub(crate) enum Engine {
    Direct(Box<dyn Factorisation>),
    Iterative(Box<Iterative>),
}

/// A choice, and the machinery that carries it out.
pub(crate) struct Plan {
    pub(crate) choice: Choice,
    pub(crate) engine: Engine,
    /// Present if `auto` iterates only because that should cost less.
    pub(crate) trial: Option<Trial>,
}

impl Plan {
    /// A plan, with a copy of the matrix that it is for.
    pub(crate) fn new(a: &Matrix, options: &Options) -> Result<(Matrix, Self), Error> {
        match Self::choose(a, options) {
            // Only the zeros that it stores may keep a matrix from being diagonal, say.
            Err(Error::NotApplicable { .. }) if a.values().contains(&0.0) => {
                Self::new(&a.filter(|_, _, &value| value != 0.0), options)
            }
            plan => plan.map(|plan| (a.clone(), plan)),
        }
    }

    fn choose(a: &Matrix, options: &Options) -> Result<Self, Error> {
        options.validate()?;
        check_matrix(a)?;
        check_no_line_is_empty(a)?;
        let unprojected = |method| {
            Choice::new(method, format!("that is what {} is, with no obstacle", options.method))
        };
        match options.method {
            Method::Auto | Method::PolicyIteration => {
                Self::automatic(a, options).or_else(|error| Self::within_budget(a, options, error))
            }
            Method::Psor => Self::build(a, options, unprojected(Method::Sor)),
            Method::BrennanSchwartz => Self::build(a, options, unprojected(Method::Thomas)),
            method => Self::build(a, options, Choice::named(method)),
        }
    }

    fn automatic(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let pick = |method, reason: &str| Self::build(a, options, Choice::new(method, reason));
        let band = Band::of(a);
        if band.diagonals() == 1 {
            return pick(Method::Diagonal, "the matrix is diagonal");
        }
        if let Some(substitution) = Substitution::find(a) {
            let reason = match band {
                Band { upper: 0, .. } => "the matrix is lower triangular",
                Band { lower: 0, .. } => "the matrix is upper triangular",
                _ => "the matrix is a permutation of a triangular one",
            };
            return Ok(Self::direct(Choice::new(Method::Triangular, reason), substitution));
        }
        if band.is_tridiagonal() {
            return pick(Method::Thomas, "the matrix is tridiagonal");
        }
        if let Some(plan) = Self::narrow_band(a, options, band) {
            return Ok(plan);
        }
        if !cfg!(feature = "sparse-direct") {
            return pick(Method::BandedLu, "the feature `sparse-direct` is off");
        }
        let (method, reason) = match Symmetry::holds(a) {
            true => (Method::Cholesky, "the matrix is symmetric, with a diagonal of one sign"),
            false => {
                (Method::SparseLu, "the matrix has no narrow band, and is not symmetric definite")
            }
        };
        match survey(a, method, options) {
            (forecasts, _) if forecasts.is_empty() || !has_diagonal(a) => pick(method, reason),
            (forecasts, Some(rough)) if forecasts[0].beats(&rough, options) => {
                Self::on_trial(a, options, Trial::new(rough, forecasts), "")
            }
            (forecasts, _) => {
                Self::cheapest(a, options, Choice::new(method, reason), forecasts, "")
            }
        }
    }

    /// Counts the operations of the `direct` choice, and takes it unless one of the `forecasts` is
    /// better. The reason for an iteration begins with `lead`.
    fn cheapest(
        a: &Matrix,
        options: &Options,
        direct: Choice,
        mut forecasts: Vec<Forecast>,
        lead: &str,
    ) -> Result<Self, Error> {
        let fill = Fill::of_sum(a, direct.method)?;
        let factoring = Factoring::counted(&fill, direct.method, options);
        forecasts.retain(|forecast| forecast.beats(&factoring, options));
        Ok(match direct.method {
            _ if !forecasts.is_empty() => {
                Self::on_trial(a, options, Trial::new(factoring, forecasts), lead)?
            }
            Method::Cholesky => Self::direct(direct, Cholesky::with_fill(a, fill, options)?),
            _ => Self::direct(direct, SparseLu::with_fill(a, fill, options)?),
        })
    }

    /// Iterates to the accuracy that the factors would give, if they can be had.
    fn on_trial(a: &Matrix, options: &Options, trial: Trial, lead: &str) -> Result<Self, Error> {
        let (forecast, factoring) = (trial.forecasts[0], trial.factoring);
        let Forecast { method, preconditioner, .. } = forecast;
        let (direct, operations) = (factoring.method, factoring.operations);
        let reason = if factoring.fits() {
            let about = if factoring.is_counted { "" } else { "roughly " };
            format!(
                "{lead}{direct} needs {about}{operations:.1e} operations, and with {preconditioner} \
                 this should be {:.1} times as quick",
                forecast.gain(&factoring, options)
            )
        } else {
            format!(
                "{lead}{direct}'s factors are over the memory budget of {}, or the memory that there \
                 is, and {preconditioner} should be the quickest preconditioner",
                Bytes(options.memory_budget)
            )
        };
        let tolerance = options.tolerance.min(if factoring.fits() { FULL_ACCURACY } else { 1.0 });
        let own = options
            .with_method(method)
            .with_preconditioner(preconditioner)
            .with_tolerance(tolerance);
        let iteration = Box::new(Iterative::new(a, &own)?.with_allowance(trial.allowance(options)));
        let choice = Choice { preconditioner, ..Choice::new(method, reason) };
        Ok(Self { choice, engine: Engine::Iterative(iteration), trial: Some(trial) })
    }

    /// The factorisation that this plan has stood in for, if that would by now have cost less.
    pub(crate) fn overtaken(&mut self, a: &Matrix, options: &Options) -> Option<Self> {
        let trial = self.trial.as_mut()?;
        let reason = "there have been enough solves to repay its factors";
        let choice =
            trial.has_lost(a, options).then(|| Choice::new(trial.factoring.method, reason))?;
        Self::build(a, options, choice).inspect_err(|_| trial.factoring.rule_out()).ok()
    }

    fn narrow_band(a: &Matrix, options: &Options, natural: Band) -> Option<Self> {
        let (band, order, lead) = if natural.is_narrow(a) {
            (natural, None, "the entries lie in")
        } else {
            let order = may_hide_a_band(a).then(|| Reordering::reverse_cuthill_mckee(a))?;
            (order.band, Some(order), "reverse Cuthill-McKee uncovers")
        };
        let banded = band.is_narrow(a).then(|| Banded::new(a, order, options))?.ok()?;
        let (diagonals, percent) = (band.diagonals(), 100.0 * band.density(a));
        let reason = format!("{lead} a band of {diagonals} diagonals, {percent:.0}% full");
        Some(Self::direct(Choice::new(Method::BandedLu, reason), banded))
    }

    /// Turns a factorisation that does not fit into a Krylov method. Other errors stand.
    fn within_budget(a: &Matrix, options: &Options, error: Error) -> Result<Self, Error> {
        let (method, needed, limit) = match error {
            Error::OverBudget { method, needed, budget } => {
                (method, needed, format!("over the memory budget of {}", Bytes(budget)))
            }
            Error::OutOfMemory { method, needed } if !method.is_iterative() => {
                (method, needed, "which is more memory than is available".to_owned())
            }
            _ => return Err(error),
        };
        let reason = format!("{method} needs about {}, {limit}", Bytes(needed));
        let krylov = if Symmetry::holds(a) { Method::Cg } else { Method::Bicgstab };
        Self::build(a, options, Choice::new(krylov, reason))
    }

    /// The plan to try after this one has failed with `error`, or that error if there is none.
    pub(crate) fn next(&self, a: &Matrix, options: &Options, error: Error) -> Result<Self, Error> {
        let automatic = matches!(options.method, Method::Auto | Method::PolicyIteration);
        let Choice { method, reason: so_far, preconditioner } = &self.choice;
        if let Some(Trial { factoring, forecasts, .. }) = &self.trial
            && !matches!(error, Error::NonFiniteVector { .. } | Error::Singular { .. })
        {
            let reason = format!("{method} with {preconditioner} faltered");
            let (lead, direct) = (format!("{reason}, "), Choice::new(factoring.method, reason));
            return Self::cheapest(a, options, direct, forecasts[1..].to_vec(), &lead)
                .or_else(|error| Self::within_budget(a, options, error));
        }
        let (next, reason) = match (method, &error) {
            (Method::Thomas, Error::NotApplicable { .. }) => {
                (Method::BandedLu, "the matrix is tridiagonal, but needs pivoting".to_owned())
            }
            _ if !automatic => return Err(error),
            (_, Error::OverBudget { .. } | Error::OutOfMemory { .. }) => {
                return Self::within_budget(a, options, error);
            }
            (Method::Cholesky, Error::NotApplicable { .. }) => {
                (Method::SparseLu, "Cholesky found the matrix not symmetric definite".to_owned())
            }
            (
                Method::Cg | Method::Bicgstab,
                Error::NotApplicable { .. } | Error::NotConverged { .. },
            ) => (Method::Gmres, format!("{so_far}, and {method} failed")),
            _ => return Err(error),
        };
        Self::build(a, options, Choice::new(next, reason))
            .or_else(|e| if automatic { Self::within_budget(a, options, e) } else { Err(e) })
    }

    fn build(a: &Matrix, options: &Options, choice: Choice) -> Result<Self, Error> {
        let method = choice.method;
        Ok(match method {
            Method::Diagonal => Self::direct(choice, Substitution::diagonal(a)?),
            Method::Triangular => Self::direct(choice, Substitution::triangular(a)?),
            Method::Thomas => Self::direct(choice, Thomas::new(a)?),
            Method::BandedLu => Self::direct(choice, Banded::narrowest(a, options)?),
            Method::Cholesky => Self::direct(choice, Cholesky::new(a, options)?),
            Method::SparseLu => Self::direct(choice, SparseLu::new(a, options)?),
            Method::Qr => Self::direct(choice, Qr::new(a, options)?),
            Method::DenseLu => Self::direct(choice, Dense::new(a, options)?),
            _ => {
                let unasked = method.is_krylov() && !options.method.is_krylov();
                let default = (unasked && has_diagonal(a)).then_some(Preconditioner::Ilu0);
                let preconditioner = options.preconditioner.or(default);
                let options = Options { method, preconditioner, ..*options };
                let engine = Engine::Iterative(Box::new(Iterative::new(a, &options)?));
                let preconditioner = preconditioner.unwrap_or_default();
                Self { choice: Choice { preconditioner, ..choice }, engine, trial: None }
            }
        })
    }

    fn direct(choice: Choice, factorisation: impl Factorisation + 'static) -> Self {
        Self { choice, engine: Engine::Direct(Box::new(factorisation)), trial: None }
    }
}

fn check_no_line_is_empty(a: &Matrix) -> Result<(), Error> {
    let empty = |line, index: usize| Err(Error::singular(format!("{line} {} is empty", index + 1)));
    if let Some(row) = a.row_offsets().windows(2).position(|at| at[0] == at[1]) {
        return empty("row", row);
    }
    let mut used = vec![false; a.ncols()];
    a.col_indices().iter().for_each(|&j| used[j] = true);
    used.iter().position(|&used| !used).map_or(Ok(()), |column| empty("column", column))
}
