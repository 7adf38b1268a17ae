//! `--solver`, `--preconditioner` and `--greeks`.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use thetagrid_pricing::Pricer;
use thetagrid_solvers::{Method, Preconditioner};

use super::system::preconditioners;
use crate::results::GREEKS;

#[derive(clap::Args)]
pub(crate) struct SolverFlag {
    /// Solve each time step through the CSR matrix with this solver; auto is the SIMD kernel
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = methods(), ignore_case = true, help_heading = "Pricing")]
    solver: Method,
    /// For cg, minres, bicgstab and gmres [default: ilu0 under Heston, else none]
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
    /// Add delta, gamma, theta (per year), vega and rho (per unit)
    #[arg(long, help_heading = "Pricing")]
    greeks: bool,
    #[command(flatten)]
    solver: SolverFlag,
}

impl PricerFlags {
    pub(crate) fn pricer(&self) -> Pricer {
        self.solver.pricer().with_greeks(self.greeks)
    }

    /// `results`, and then the greeks if they were asked for.
    pub(crate) fn columns(&self, results: &[&'static str]) -> Vec<&'static str> {
        [results, if self.greeks { &GREEKS } else { &[] }].concat()
    }
}
