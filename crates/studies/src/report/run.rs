//! A run, stated as its command-line flags, so that the command on the page is the one that ran.

use std::fmt;

use thetagrid_pricing::Request;
use thetagrid_pricing::scheme::{Scheme, SchemeError, Solution, System, closed_form};
use thetagrid_tables::{Field, Fields, Purpose};

use super::outcome::Outcome;
use crate::convergence::{Convergence, Refinement, study};
use crate::views::Views;

/// Flags, without their dashes, and their values.
#[derive(Clone, Debug, Default)]
pub(super) struct Run(Vec<(String, String)>);

impl Run {
    /// The contract of the heat-form lecture.
    pub(super) fn call() -> Self {
        Self::default().with("--type call --spot 100 --strike 100 --expiry 1 --rate 0.05 --vol 0.2")
    }

    pub(super) fn american_put() -> Self {
        Self::call().with("--type put --exercise american")
    }

    /// The contract and the domain of the log-price and price scripts.
    pub(super) fn unit_call() -> Self {
        Self::call().with("--spot 1 --strike 0.95 --rate 0.001 --vol 0.5 --s-min 0.1 --s-max 3")
    }

    /// The same run with more `--flag value` pairs, which replace any of the same name.
    pub(super) fn with(&self, flags: &str) -> Self {
        let mut run = self.clone();
        for (flag, value) in flags.split("--").filter_map(|pair| pair.trim().split_once(' ')) {
            match run.0.iter_mut().find(|(name, _)| name == flag) {
                Some((_, old)) => *old = value.into(),
                None => run.0.push((flag.into(), value.into())),
            }
        }
        run
    }

    pub(super) fn on(&self, form: &str, theta: f64, time_steps: usize, space_steps: usize) -> Self {
        self.with(&format!("--form {form} --theta {theta}"))
            .with(&format!("--time-steps {time_steps} --space-steps {space_steps}"))
    }

    fn fields(&self, purpose: Purpose) -> Outcome<Fields<'_>> {
        let mut fields = Fields::new(purpose);
        for (flag, value) in &self.0 {
            let field = Field::from_name(flag).ok_or_else(|| format!("--{flag} is no field"))?;
            fields.set(field, value.as_str());
        }
        Ok(fields)
    }

    pub(super) fn request(&self) -> Outcome<Request> {
        Ok(self.fields(Purpose::Scheme)?.request()?)
    }

    pub(super) fn scheme(&self) -> Outcome<Scheme> {
        Ok(self.fields(Purpose::Scheme)?.scheme()?)
    }

    pub(super) fn exact(&self) -> Outcome<f64> {
        let request = self.request()?;
        Ok(closed_form(request.contract(), request.market()).ok_or("there is no closed form")?)
    }

    /// Solves, and lets an unstable scheme show what it computes.
    pub(super) fn solve(&self) -> Outcome<Solved> {
        self.solve_by(self.scheme()?)
    }

    pub(super) fn solve_surface(&self) -> Outcome<Solved> {
        self.solve_by(self.scheme()?.with_surface(true))
    }

    fn solve_by(&self, scheme: Scheme) -> Outcome<Solved> {
        let request = self.request()?;
        let (solution, steps_needed) = match scheme.solve(request.contract(), request.market()) {
            Err(SchemeError::Unstable { solution: Some(solution), stable_time_steps, .. }) => {
                (*solution, Some(stable_time_steps))
            }
            outcome => (outcome?, None),
        };
        Ok(Solved { scheme, request, solution, steps_needed })
    }

    pub(super) fn first_step(&self) -> Outcome<System> {
        let request = self.request()?;
        Ok(self.scheme()?.first_step(request.contract(), request.market())?)
    }

    pub(super) fn study(&self, refinement: Refinement, levels: usize) -> Outcome<Convergence> {
        let request = self.request()?;
        Ok(study(&self.scheme()?, request.contract(), request.market(), refinement, levels)?)
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let flags: Vec<_> =
            self.0.iter().map(|(flag, value)| format!("--{flag} {value}")).collect();
        f.write_str(&flags.join(" "))
    }
}

/// A run with its [`Solution`], to which it dereferences.
pub(super) struct Solved {
    pub(super) scheme: Scheme,
    request: Request,
    solution: Solution,
    /// The fewest stable time steps, if the run had fewer.
    pub(super) steps_needed: Option<usize>,
}

impl Solved {
    pub(super) fn views(&self) -> Views<'_> {
        Views::new(&self.scheme, self.request.contract(), self.request.market(), &self.solution)
    }

    /// Today's spots from `low` to `high`, with their values.
    pub(super) fn values_between(&self, low: f64, high: f64) -> impl Iterator<Item = (f64, f64)> {
        let points = self.curve.spots.iter().copied().zip(self.curve.values.iter().copied());
        points.filter(move |(spot, _)| (low..=high).contains(spot))
    }

    /// The same spots, with the value less the closed form.
    pub(super) fn errors_between(&self, low: f64, high: f64) -> impl Iterator<Item = (f64, f64)> {
        self.values_between(low, high).filter_map(|(spot, value)| {
            let market = self.request.market().clone().with_spot(spot);
            Some((spot, value - closed_form(self.request.contract(), &market)?))
        })
    }
}

impl std::ops::Deref for Solved {
    type Target = Solution;

    fn deref(&self) -> &Solution {
        &self.solution
    }
}
