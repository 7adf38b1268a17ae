//! Runs a scheme: checks it, marches from expiry to today, and reads off the price.

use thetagrid_grid::{Spline, Stencil, StepRow, step_matrix};
use thetagrid_solvers::{Complementarity, Report, Solver};

use super::equation::Equation;
use super::terms::Terms;
use super::{Form, Scheme, SchemeError, Solution, Start, System, ThetaScheme};
use crate::{Contract, Market};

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
        let mut solution = self.judge(&equation, self.march(&equation, self.time_steps))?;
        if self.richardson {
            let finer = self.refined().with_richardson(false).with_surface(false);
            let fine = finer.solve(contract, market)?;
            solution.price = (4.0 * fine.price - solution.price) / 3.0;
            solution.iterations += fine.iterations;
            solution.residual = worse(solution.residual, fine.residual);
            solution.is_converged &= fine.is_converged;
        }
        Ok(solution)
    }

    /// matA, its right-hand side and its solution, for the first step back from expiry.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), except that an unstable grid has a first step too.
    pub fn first_step(&self, contract: &Contract, market: &Market) -> Result<System, SchemeError> {
        let equation = self.equation(contract, market)?;
        let step = self.steps(&equation).next().expect("the check demands a step");
        let mut values = equation.payoff(self.smoothing);
        let mut stepper = Stepper::new(self, &equation, step)?;
        let start = stepper.prepare(self, &equation, step, &mut values).to_vec();
        stepper.solve(&mut values)?;
        let scale = if self.form == Form::Heat { 1.0 } else { -1.0 / step.dt };
        let nodes = values.len();
        let matrix = step_matrix(nodes, |node| stepper.rows[node].implicit.scale(scale));
        let mut rhs = stepper.rhs;
        rhs[1..nodes - 1].iter_mut().for_each(|value| *value *= scale);
        Ok(System {
            matrix: matrix.filter(|_, _, &value| value != 0.0),
            rhs,
            obstacle: equation.terms.is_american.then_some(stepper.obstacle),
            start,
            step: values,
        })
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
        if excess <= 0.0 {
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
            solution: outcome.ok().filter(|it| it.price.is_finite()).map(Box::new),
        })
    }

    fn steps(&self, equation: &Equation) -> impl Iterator<Item = Step> {
        let (expiry, count) = (equation.terms.expiry, self.time_steps as f64);
        (1..=self.time_steps).flat_map(move |level| {
            let (dt, tau) = (expiry / count, expiry * (level as f64 / count));
            let whole = Step { theta: self.theta, dt, tau, level: Some(level) };
            let second = Step { theta: ThetaScheme::IMPLICIT_EULER, dt: dt / 2.0, ..whole };
            let first = Step { tau: tau - dt / 2.0, level: None, ..second };
            let steps = if level <= self.rannacher {
                [Some(first), Some(second)]
            } else {
                [Some(whole), None]
            };
            steps.into_iter().flatten()
        })
    }

    fn march(&self, equation: &Equation, _steps: usize) -> Result<Solution, SchemeError> {
        let mut values = equation.payoff(self.smoothing);
        let mut surface = Vec::from_iter(self.surface.then(|| equation.level(0.0, &values)));
        let (mut iterations, mut residual) = (0, None);
        let mut current: Option<(Step, Stepper)> = None;
        for step in self.steps(equation) {
            let stepper = match &mut current {
                Some((last, stepper)) if last.dt == step.dt => stepper,
                slot => &mut slot.insert((step, Stepper::new(self, equation, step)?)).1,
            };
            stepper.prepare(self, equation, step, &mut values);
            let report = stepper.solve(&mut values)?;
            iterations += report.iterations();
            residual = worse(residual, report.residual());
            if let Some(level) = step.level {
                self.check_pace(iterations, level)?;
                surface.extend(self.surface.then(|| equation.level(step.tau, &values)));
            }
        }
        surface.reverse();
        let (_, stepper) = current.expect("the check demands a step");
        let (solver, omega) = match &stepper.solver {
            Either::Linear(it) => (it.choice().clone(), it.omega()),
            Either::Obstacle(it) => (it.choice().clone(), it.omega()),
        };
        let nodes: Vec<_> = equation.mesh.nodes().collect();
        let spline = Spline::not_a_knot(&nodes, &values).expect("a mesh's nodes rise");
        let dt = equation.terms.expiry / self.time_steps as f64;
        Ok(Solution {
            price: spline.value(self.form.variable(equation.terms.spot)),
            lambda: equation.lambda(dt),
            dt,
            dx: equation.mesh.spacing(),
            solver,
            omega,
            iterations,
            residual,
            is_converged: self.solver.sweeps().is_none() || residual <= Some(CONVERGED),
            curve: equation.level(equation.terms.expiry, &values),
            surface,
        })
    }
}

fn worse(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    if b > a { b } else { a }
}

#[derive(Clone, Copy)]
struct Step {
    theta: ThetaScheme,
    dt: f64,
    tau: f64,
    level: Option<usize>,
}

enum Either {
    Linear(Solver),
    Obstacle(Complementarity),
}

struct Stepper {
    rows: Vec<StepRow>,
    solver: Either,
    rhs: Vec<f64>,
    obstacle: Vec<f64>,
}

impl Stepper {
    fn new(scheme: &Scheme, equation: &Equation, step: Step) -> Result<Self, SchemeError> {
        let nodes = equation.mesh.node_count();
        let row = |node| step.theta.row(Stencil::identity(), equation.operator(node), step.dt);
        let rows: Vec<_> = (0..nodes).map(row).collect();
        let matrix = step_matrix(nodes, |node| rows[node].implicit);
        let solver = if equation.terms.is_american || scheme.solver.method().is_complementarity() {
            Either::Obstacle(Complementarity::new(&matrix, &scheme.solver)?)
        } else {
            Either::Linear(Solver::new(&matrix, &scheme.solver)?)
        };
        Ok(Self { rows, solver, rhs: vec![0.0; nodes], obstacle: vec![f64::NEG_INFINITY; nodes] })
    }

    fn prepare<'a>(
        &mut self,
        scheme: &Scheme,
        equation: &Equation,
        step: Step,
        values: &'a mut [f64],
    ) -> &'a [f64] {
        let last = values.len() - 1;
        for ((b, row), v) in self.rhs[1..].iter_mut().zip(&self.rows[1..]).zip(values.windows(3)) {
            *b = row.explicit.apply(v[0], v[1], v[2]);
        }
        [self.rhs[0], self.rhs[last]] = equation.edges(step.tau);
        [values[0], values[last]] = [self.rhs[0], self.rhs[last]];
        if equation.terms.is_american {
            equation.exercise_values(step.tau, &mut self.obstacle);
        }
        if scheme.start == Start::Lecture {
            for ((w, b), e) in values.iter_mut().zip(&self.rhs).zip(&self.obstacle) {
                *w = b + e.max(0.0);
            }
        }
        values
    }

    fn solve(&mut self, values: &mut [f64]) -> Result<Report, SchemeError> {
        Ok(match &mut self.solver {
            Either::Linear(it) => it.solve(&self.rhs, values),
            Either::Obstacle(it) => it.solve(&self.rhs, &self.obstacle, values),
        }?)
    }
}
