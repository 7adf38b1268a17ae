//! The names that `compare --solver` takes.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use thetagrid_solvers::{Method, Preconditioner};

#[derive(Clone, Copy)]
pub(super) enum Named {
    /// With the preconditioner that follows a `+`.
    Solver(Method, Option<Preconditioner>),
    /// What `auto` is on a plane.
    Adi,
}

pub(super) fn contestants() -> impl TypedValueParser<Value = Named> {
    let plain = Method::ALL.iter().map(|method| method.name()).chain(["adi"]);
    let pairs = Method::ALL.iter().filter(|method| method.is_krylov()).flat_map(|method| {
        // Without its feature `string`, clap takes only names that last as long as the program.
        Preconditioner::ALL.iter().map(move |kind| &*format!("{method}+{kind}").leak())
    });
    let hidden = pairs.map(|name| PossibleValue::new(name).hide(true));
    PossibleValuesParser::new(plain.map(PossibleValue::new).chain(hidden)).map(|name| {
        let (method, kind) = name.split_once('+').unwrap_or((&name, ""));
        method.parse().map_or(Named::Adi, |method| Named::Solver(method, kind.parse().ok()))
    })
}
