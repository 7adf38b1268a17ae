//! `--solver`, `--preconditioner`, `--greeks` and `--all-greeks`.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use thetagrid_pricing::Pricer;
use thetagrid_solvers::{Method, Preconditioner};
use thetagrid_tables::GreekColumns;

use super::system::preconditioners;

#[derive(clap::Args)]
pub(crate) struct SolverFlag {
    /// Solve each time step through the CSR matrix with this solver; auto is the SIMD kernel
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = methods(), ignore_case = true, help_heading = "Pricing")]
    solver: Method,
    /// For cg, minres, bicgstab and gmres [default: ilu0 under Heston or on two assets, else none]
    #[arg(long, value_name = "NAME", value_parser = preconditioners(), ignore_case = true, help_heading = "Pricing")]
    preconditioner: Option<Preconditioner>,
}

pub(crate) fn methods() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()))
        .try_map(|name| name.parse::<Method>())
}

impl SolverFlag {
    pub(crate) fn pricer(&self) -> Pricer {
        let pricer = Pricer::new().with_solver(self.solver);
        self.preconditioner.into_iter().fold(pricer, Pricer::with_preconditioner)
    }
}

#[derive(clap::Args)]
pub(crate) struct PricerFlags {
    /// Add delta, gamma, theta (per year), vega and rho (per unit); on two assets also delta2, gamma2, cross_gamma and vega2
    #[arg(long, help_heading = "Pricing")]
    greeks: bool,
    /// As --greeks, and also vanna, volga, charm, and an error estimate for each of the five
    #[arg(long, help_heading = "Pricing")]
    all_greeks: bool,
    #[command(flatten)]
    solver: SolverFlag,
}

impl PricerFlags {
    pub(crate) fn pricer(&self) -> Pricer {
        self.greeks().asked_of(self.solver.pricer())
    }

    pub(crate) fn greeks(&self) -> GreekColumns {
        GreekColumns::new(self.greeks, self.all_greeks)
    }
}
