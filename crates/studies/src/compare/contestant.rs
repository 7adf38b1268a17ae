//! Who takes part.

use std::fmt;

use thetagrid_solvers::{Method, Options, Preconditioner};

/// One way to solve a problem: a solver with its settings, or a scheme that the problem brings.
#[derive(Clone, Debug, PartialEq)]
pub struct Contestant {
    name: &'static str,
    options: Option<Options>,
    /// Why it is quick, if it is not one of the solvers.
    pub(super) advantage: Option<&'static str>,
}

impl Contestant {
    /// The solver that `options` names.
    pub fn solver(options: Options) -> Self {
        Self { name: options.method().name(), options: Some(options), advantage: None }
    }

    /// Something that the problem knows by `name`. `advantage` ends the sentence "It won because ...".
    pub fn other(name: &'static str, advantage: &'static str) -> Self {
        Self { name, options: None, advantage: Some(advantage) }
    }

    /// The solver as it is and, unless it has a preconditioner, with each of these too.
    pub(super) fn variants(options: Options, kinds: &[Preconditioner]) -> Vec<Self> {
        let kinds = kinds.iter().filter(|_| options.preconditioner().is_none());
        let others = kinds.map(|&kind| options.with_preconditioner(kind));
        [options].into_iter().chain(others).map(Self::solver).collect()
    }

    /// The name that users type.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The solver's settings.
    pub fn options(&self) -> Option<Options> {
        self.options
    }

    /// The preconditioner, if it is a Krylov method.
    pub fn preconditioner(&self) -> Option<Preconditioner> {
        let krylov = self.options.filter(|options| options.method().is_krylov());
        krylov.map(|options| options.preconditioner().unwrap_or_default())
    }

    /// Whether it is a direct solver.
    pub fn is_direct(&self) -> bool {
        self.options.is_some() && !self.is_iterative()
    }

    /// Whether it is an iterative solver.
    pub fn is_iterative(&self) -> bool {
        self.options.is_some_and(|options| options.method().is_iterative())
    }
}

/// The name, with the preconditioner if there is one: `gmres+ilu0`.
impl fmt::Display for Contestant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.preconditioner() {
            None | Some(Preconditioner::None) => f.write_str(self.name),
            Some(preconditioner) => write!(f, "{}+{preconditioner}", self.name),
        }
    }
}

/// Every linear solver, under those of `options` that it can honour. Dense LU and QR are
/// baselines, for `is_small` systems only.
pub(super) fn linear_solvers(options: &Options, is_small: bool) -> impl Iterator<Item = Options> {
    let is_wanted = move |method: &&Method| match method {
        Method::Auto => false,
        Method::DenseLu | Method::Qr => is_small,
        _ => !method.is_complementarity(),
    };
    Method::ALL.iter().filter(is_wanted).map(|&method| options.adapted_to(method))
}
