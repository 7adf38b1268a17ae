//! Runs a scheme: checks it, marches from expiry to today, and reads off the price.

use thetagrid_grid::step_matrix;
use thetagrid_solvers::Error::{InvalidOption, NotApplicable, Overflow};

use super::equation::Equation;
use super::steps::Steps;
use super::terms::Terms;
use super::{Form, MAX_WORK, Scheme, SchemeError, Solution, System};
use crate::march::{Cost, Equations, MatrixStepper, StepSolver, march};
use crate::{Contract, Market, PricingError};

/// A fixed number of sweeps has converged if it leaves a backward error below this.
const CONVERGED: f64 = 1e-10;

impl Scheme {
    /// Prices a European or American option with a vanilla, cash or asset payoff, and perhaps
    /// knock-out barriers, at a constant rate, yield and vol.
    ///
    /// # Errors
    /// If a field is out of range or cannot be honoured, the run is beyond the module's limits,
    /// the solver fails, or the grid is [unstable](SchemeError::Unstable).
    pub fn solve(&self, contract: &Contract, market: &Market) -> Result<Solution, SchemeError> {
        let equation = self.equation(contract, market)?;
        let mut solution = self
            .judge(&equation, self.march(&equation, &mut MatrixStepper::new(self.step_solver())))?;
        if self.richardson {
            let finer = self.refined().with_richardson(false).with_surface(false);
            let fine = finer.solve(contract, market)?;
            solution.price = (4.0 * fine.price - solution.price) / 3.0;
            solution.iterations += fine.iterations;
            solution.residual = solution.residual.zip(fine.residual).map(|(a, b)| a.max(b));
            solution.is_converged &= fine.is_converged;
        }
        Ok(solution)
    }

    /// Solves on one grid, and measures the solver's share of the work. A time limit in the
    /// solver's options holds for the whole march.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve). Richardson extrapolation is refused.
    pub fn measure(
        &self,
        contract: &Contract,
        market: &Market,
    ) -> Result<(Solution, Cost), SchemeError> {
        if self.richardson {
            let remedy = "solvers are measured on one grid; leave it out";
            return Err(PricingError::invalid("richardson", format_args!("yes"), remedy).into());
        }
        let equation = self.equation(contract, market)?;
        let mut stepper = MatrixStepper::new(self.step_solver().metered());
        let solution = self.judge(&equation, self.march(&equation, &mut stepper))?;
        Ok((solution, stepper.solver.cost()))
    }

    /// matA, its right-hand side and its solution, for the first step back from expiry.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), except that an unstable grid has a first step too.
    pub fn first_step(&self, contract: &Contract, market: &Market) -> Result<System, SchemeError> {
        let equation = self.equation(contract, market)?;
        let payoff = equation.payoff(self.smoothing);
        let mut steps = Steps::new(self, &equation, &payoff);
        let mut stepper = MatrixStepper::new(self.step_solver());
        let (mut start, mut step) = (payoff.clone(), payoff);
        steps.count = 1;
        march(&mut steps, &mut stepper, &mut step)?;

        let (rhs, obstacle) = stepper.assemble(&steps, &mut start);
        let (mut rhs, last) = (rhs.to_vec(), rhs.len() - 1);
        // The scripts' matA is the march's, with its interior rows divided by -dt.
        let scale = if self.form == Form::Heat { 1.0 } else { -1.0 / steps.dt };
        rhs[1..last].iter_mut().for_each(|value| *value *= scale);
        let matrix = step_matrix(rhs.len(), |node| steps.row(node).implicit.scale(scale))
            .filter(|_, _, &value| value != 0.0);
        Ok(System { matrix, rhs, obstacle: obstacle.map(<[f64]>::to_vec), start, step })
    }

    /// Checks the fields and the limits as [`solve`](Self::solve) would, without marching.
    pub fn validate(&self, contract: &Contract, market: &Market) -> Result<(), SchemeError> {
        self.equation(contract, market).map(drop)
    }

    fn equation(&self, contract: &Contract, market: &Market) -> Result<Equation, SchemeError> {
        let terms = Terms::new(contract, market)?;
        self.check(terms.is_american)?;
        Ok(Equation::new(self, terms)?)
    }

    /// Turns the outcome of an unstable march into the error that explains it.
    fn judge(
        &self,
        equation: &Equation,
        outcome: Result<Solution, SchemeError>,
    ) -> Result<Solution, SchemeError> {
        let excess = 2.0 * self.theta.explicit_weight() - 1.0;
        // A solver that never started has computed nothing, stable or not.
        let is_refused = matches!(
            outcome,
            Err(SchemeError::Solver(NotApplicable { .. } | InvalidOption { .. }))
        );
        if excess <= 0.0 || is_refused {
            return outcome;
        }
        let (expiry, longest) = (equation.terms.expiry, equation.longest_explicit_step() / excess);
        // Lambda of exactly 1/2 is stable, however it rounds.
        let stable_time_steps = (expiry / longest * (1.0 - 1e-12)).ceil() as usize;
        if self.time_steps >= stable_time_steps || self.rannacher == self.time_steps {
            return outcome;
        }
        Err(SchemeError::Unstable {
            lambda: equation.lambda(expiry / self.time_steps as f64),
            limit: equation.lambda(longest),
            stable_time_steps,
            solution: outcome.ok().map(Box::new),
        })
    }

    fn step_solver(&self) -> StepSolver {
        StepSolver::new(self.solver).with_budget(self.time_steps + self.rannacher, MAX_WORK)
    }

    fn march(
        &self,
        equation: &Equation,
        stepper: &mut MatrixStepper,
    ) -> Result<Solution, SchemeError> {
        let mut values = equation.payoff(self.smoothing);
        let mut steps = Steps::new(self, equation, &values);
        march(&mut steps, stepper, &mut values)?;

        let (solver, omega) = stepper.solver.choice().expect("a checked scheme takes a step");
        let (iterations, residual) =
            (stepper.solver.tally().iterations, stepper.solver.tally().residual);
        let dt = equation.terms.expiry / self.time_steps as f64;
        Ok(Solution {
            price: Some(equation.at_spot(&values)).filter(|it| it.is_finite()).ok_or(Overflow)?,
            lambda: equation.lambda(dt),
            dt,
            dx: equation.mesh.spacing(),
            solver: solver.clone(),
            omega,
            iterations,
            residual,
            is_converged: self.solver.sweeps().is_none() || residual <= Some(CONVERGED),
            curve: equation.level(equation.terms.expiry, &values),
            surface: steps.levels.into_iter().rev().collect(),
        })
    }
}
