//! Assembles a lecture scheme and its grid.

use thetagrid_pricing::Preconditioner;
use thetagrid_pricing::scheme::{Form, Method, Options, Scheme, Start, ThetaScheme};

use super::{Field, FieldError, Fields};

const STARTS: &[(&str, Start)] = &[("previous", Start::Previous), ("lecture", Start::Lecture)];
#[rustfmt::skip]
const SWITCH: &[(&str, bool)] = &[
    ("yes", true), ("no", false), ("true", true), ("false", false), ("y", true), ("n", false),
    ("on", true), ("off", false),
];
const NAMED_THETAS: &[(&str, ThetaScheme)] = &[
    ("implicit", ThetaScheme::IMPLICIT_EULER),
    ("crank-nicolson", ThetaScheme::CRANK_NICOLSON),
    ("explicit", ThetaScheme::EXPLICIT_EULER),
];

impl Fields<'_> {
    /// The lecture scheme, with [its defaults](Scheme) for the fields that are empty.
    pub fn scheme(&self) -> Result<Scheme, FieldError> {
        if self.is_filled(Field::Tol) {
            let remedy = "a scheme runs the grid that it is given; leave tol out, or use `price`";
            return Err(self.refuse(Field::Tol, remedy));
        }
        let forms: Vec<_> = Form::ALL.iter().map(|&form| (form.name(), form)).collect();
        let form = self.word(Field::Form, &forms)?.unwrap_or_default();
        let mut scheme = Scheme::new(form, self.theta()?)
            .with_solver(self.solver()?)
            .with_start(self.word(Field::Start, STARTS)?.unwrap_or_default())
            .with_smoothing(self.switch(Field::Smoothing)?)
            .with_richardson(self.switch(Field::Richardson)?);
        scheme = self.size(Field::TimeSteps)?.into_iter().fold(scheme, Scheme::with_time_steps);
        scheme = self.size(Field::SpaceSteps)?.into_iter().fold(scheme, Scheme::with_space_steps);
        scheme = self.size(Field::Rannacher)?.into_iter().fold(scheme, Scheme::with_rannacher);
        scheme = self.number(Field::Sds)?.into_iter().fold(scheme, Scheme::with_sds);
        scheme = self.number(Field::SMin)?.into_iter().fold(scheme, Scheme::with_s_min);
        Ok(self.number(Field::SMax)?.into_iter().fold(scheme, Scheme::with_s_max))
    }

    fn theta(&self) -> Result<ThetaScheme, FieldError> {
        if let Ok(named) = self.word(Field::Theta, NAMED_THETAS) {
            return Ok(named.unwrap_or(Scheme::default().theta()));
        }
        let remedy =
            "write the explicit side's weight, from 0 (implicit Euler) to 1 (explicit Euler)";
        ThetaScheme::from_explicit_weight(self.required(Field::Theta)?)
            .map_err(|_| self.refuse(Field::Theta, remedy))
    }

    fn solver(&self) -> Result<Options, FieldError> {
        let methods: Vec<_> = Method::ALL.iter().map(|&method| (method.name(), method)).collect();
        let mut options = Options::from(self.word(Field::Solver, &methods)?.unwrap_or_default());
        let kinds: Vec<_> = Preconditioner::ALL.iter().map(|&kind| (kind.name(), kind)).collect();
        let kind = self.word(Field::Preconditioner, &kinds)?;
        options = kind.into_iter().fold(options, Options::with_preconditioner);
        options = self.number(Field::Omega)?.into_iter().fold(options, Options::with_omega);
        Ok(self.size(Field::Sweeps)?.into_iter().fold(options, Options::with_sweeps))
    }

    fn size(&self, field: Field) -> Result<Option<usize>, FieldError> {
        Ok(self.count(field)?.map(|count| count as usize))
    }

    /// Yes or no, which a spreadsheet may have saved as 1 or 0.
    fn switch(&self, field: Field) -> Result<bool, FieldError> {
        match self.count(field) {
            Ok(Some(digit @ (0 | 1))) => Ok(digit == 1),
            _ => Ok(self.word(field, SWITCH)?.unwrap_or(false)),
        }
    }
}
