//! Direct against iterative solvers, on the same problem.
//!
//! Every solver gets the same matrices, right-hand sides and first guesses, on one thread. The
//! iterative ones run to a backward error close to that of the direct ones. Only the solver's own
//! time counts, and it is the median of several runs. An answer that differs from the most
//! accurate one cannot win.
//!
//! ```
//! use thetagrid_pricing::{Contract, Market, scheme::Scheme};
//! use thetagrid_solvers::Method;
//! use thetagrid_studies::compare::{Comparison, March};
//!
//! let market = Market::new(100.0).with_rate(0.05).with_vol(0.2);
//! let march = March::new(Scheme::default(), Contract::call(100.0, 1.0), market)?;
//! let standings = Comparison::new().with_methods([Method::Thomas, Method::Sor]).run(&march)?;
//! for entry in &standings.entries {
//!     assert!(entry.outcome.as_ref().is_ok_and(|run| run.backward_error < 1e-12));
//! }
//! println!("{}", standings.verdict());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod answer;
#[cfg(feature = "plot")]
mod charts;
mod contestant;
mod growth;
mod laplacian;
mod march;
mod model;
mod problem;
mod standings;
mod sweep;
mod system;
mod verdict;

use std::time::{Duration, Instant};

use thetagrid_solvers::{Error, Method, Options, Preconditioner};

#[cfg(feature = "plot")]
pub use charts::{growth_chart, residual_chart, sweep_chart};
pub use contestant::Contestant;
pub use growth::Resource;
pub use laplacian::Laplacian;
pub use march::March;
pub use model::{HestonMarch, ModelMarch};
pub use problem::{Failure, Problem, Run};
pub use standings::{Entry, Standings};
pub use sweep::Sweep;
pub use system::LinearSystem;

/// Unless a number of runs is asked for, a solver gets this many, or fewer if they are slow.
const USUAL_REPEATS: usize = 7;
const ENOUGH_TIME: Duration = Duration::from_millis(700);

/// Which solvers to compare, and how.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// Each with the preconditioner that it alone is to have.
    methods: Vec<(Method, Option<Preconditioner>)>,
    options: Options,
    repeats: Option<usize>,
}

impl Default for Comparison {
    fn default() -> Self {
        Self::new()
    }
}

impl Comparison {
    /// Every solver that applies, under [`default_options`](Self::default_options).
    pub fn new() -> Self {
        Self { methods: Vec::new(), options: Self::default_options(), repeats: None }
    }

    /// The solvers' own defaults, with 5 s and 1 GiB for each, so that no slow one holds up the rest.
    pub fn default_options() -> Options {
        Options::new().with_time_limit(Duration::from_secs(5)).with_memory_budget(1 << 30)
    }

    /// Compares just these solvers. One that does not apply is then reported as a failure.
    #[must_use]
    pub fn with_methods(self, methods: impl IntoIterator<Item = Method>) -> Self {
        Self { methods: methods.into_iter().map(|method| (method, None)).collect(), ..self }
    }

    /// Names one more solver, perhaps with a preconditioner of its own.
    #[must_use]
    pub fn with_solver(mut self, method: Method, preconditioner: Option<Preconditioner>) -> Self {
        self.methods.push((method, preconditioner));
        self
    }

    /// Sets the tolerance, limits, omega, sweeps and preconditioner. Each solver takes those that
    /// it can honour.
    #[must_use]
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Runs each solver exactly this many times, and at least once.
    #[must_use]
    pub fn with_repeats(self, repeats: usize) -> Self {
        Self { repeats: Some(repeats), ..self }
    }

    /// Runs the solvers, one after another.
    ///
    /// # Errors
    /// If a setting is out of range, or none of the solvers named can honour it. A solver that
    /// fails is a finding, not an error.
    pub fn run(&self, problem: &dyn Problem) -> Result<Standings, Error> {
        self.run_watched(problem, |_| ())
    }

    /// As [`run`](Self::run), and tells `watch` the share done before each solver starts.
    pub fn run_watched(
        &self,
        problem: &dyn Problem,
        mut watch: impl FnMut(f64),
    ) -> Result<Standings, Error> {
        let contestants = self.contestants(problem)?;
        let (mut entries, mut left_out, count) = (Vec::new(), Vec::new(), contestants.len());
        for (done, contestant) in contestants.into_iter().enumerate() {
            watch(done as f64 / count as f64);
            let entry = Entry::new(self.time(problem, &contestant), contestant);
            let is_left_out = self.methods.is_empty() && !entry.applies();
            if is_left_out { &mut left_out } else { &mut entries }.push(entry);
        }
        Ok(Standings::new(problem.rows(), entries, left_out))
    }

    fn contestants(&self, problem: &dyn Problem) -> Result<Vec<Contestant>, Error> {
        let named = |&(method, kind): &(_, Option<_>)| {
            let options = self.options.adapted_to(method);
            problem.named(kind.into_iter().fold(options, Options::with_preconditioner))
        };
        let contestants: Vec<_> = match self.methods[..] {
            [] => problem.contestants(&self.options),
            _ => self.methods.iter().map(named).collect(),
        };
        let options = || contestants.iter().filter_map(Contestant::options);
        options().try_for_each(|options| options.validate())?;

        let unused = |option, value: Option<String>, is_taken: fn(Method) -> bool| match value {
            Some(value) if !options().any(|options| is_taken(options.method())) => {
                let remedy = "none of the solvers compared takes it".to_owned();
                Err(Error::InvalidOption { option, value, remedy })
            }
            _ => Ok(()),
        };
        let preconditioner =
            self.options.preconditioner().filter(|&kind| kind != Default::default());
        unused("omega", self.options.omega().map(|it| it.to_string()), Method::takes_omega)?;
        unused("sweeps", self.options.sweeps().map(|it| it.to_string()), Method::is_stationary)?;
        unused("preconditioner", preconditioner.map(|it| it.to_string()), Method::is_krylov)?;
        Ok(contestants)
    }

    /// One run, with the median times of several.
    fn time(&self, problem: &dyn Problem, contestant: &Contestant) -> Result<Run, Failure> {
        let start = Instant::now();
        let mut runs = vec![problem.run(contestant)?];
        let wants_more = |done| match self.repeats {
            Some(repeats) => done < repeats,
            None => done < USUAL_REPEATS && start.elapsed() < ENOUGH_TIME,
        };
        while wants_more(runs.len()) {
            runs.push(Run { answer: None, ..problem.run(contestant)? });
        }
        let median = |seconds: fn(&Run) -> f64| {
            let mut all: Vec<f64> = runs.iter().map(seconds).collect();
            all.sort_by(f64::total_cmp);
            (all[(all.len() - 1) / 2] + all[all.len() / 2]) / 2.0
        };
        let (setup_seconds, solve_seconds) =
            (median(|it| it.setup_seconds), median(|it| it.solve_seconds));
        Ok(Run { setup_seconds, solve_seconds, ..runs.swap_remove(0) })
    }
}
