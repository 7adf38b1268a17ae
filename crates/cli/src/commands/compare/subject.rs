//! What is compared on.

use std::rc::Rc;

use thetagrid_solvers::Method;
use thetagrid_studies::compare::{Laplacian, LinearSystem, March, ModelMarch, Problem};

/// The kinds of problem.
#[derive(Clone)]
pub(super) enum Subject {
    March(Rc<March>),
    /// With its time steps, if they were given.
    Model {
        march: Rc<ModelMarch>,
        time_steps: Option<usize>,
    },
    System(Rc<LinearSystem>),
    Laplacian(Laplacian),
}

impl Subject {
    pub(super) fn problem(&self) -> &dyn Problem {
        match self {
            Self::March(march) => &**march,
            Self::Model { march, .. } => &**march,
            Self::System(system) => &**system,
            Self::Laplacian(laplacian) => laplacian,
        }
    }

    /// The kind of SOR that suits it.
    pub(super) fn relaxation(&self) -> Method {
        match self {
            Self::March(march) if march.is_american() => Method::Psor,
            Self::Model { march, .. } if march.is_american() => Method::Psor,
            _ => Method::Sor,
        }
    }
}
