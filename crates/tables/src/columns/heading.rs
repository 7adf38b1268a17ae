//! What one column's name says: a field, perhaps a unit, or a near miss.

use crate::Field;
use crate::fields::field::{Claim, key};
use crate::fields::unit::Unit;

/// A column's claim to hold a field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Heading {
    pub(crate) field: Field,
    pub(crate) claim: Claim,
    pub(crate) unit: Unit,
}

impl Heading {
    /// Reads a name such as `Strike`, `vol (%)` or `expiry_days`.
    pub(crate) fn parse(name: &str) -> Option<Self> {
        let (base, suffix) = split_unit(name);
        let with_unit = Field::claimed_by(&key(base)).and_then(|(field, claim)| {
            let repeats = Field::from_name(suffix) == Some(field);
            let unit = Unit::named(if repeats { "" } else { suffix }, field.entry().kind)?;
            Some((field, claim, unit))
        });
        // A percent sign has no place in a key, and must not be lost on the way to one.
        let whole = || Field::claimed_by(&key(name)).filter(|_| !name.contains('%'));
        let (field, claim) = whole().or(with_unit.map(|(field, claim, _)| (field, claim)))?;
        Some(Self { field, claim, unit: unit_of(name, field) })
    }
}

/// The unit that a column's name gives to `field`.
pub(crate) fn unit_of(name: &str, field: Field) -> Unit {
    let key = key(name);
    if field == Field::Expiry && (key == "dte" || key.starts_with("days")) {
        return Unit::Days;
    }
    Unit::named(split_unit(name).1, field.entry().kind).unwrap_or_default()
}

/// A name and what may be its unit: a bracket, a percent sign or a last word.
fn split_unit(name: &str) -> (&str, &str) {
    if let Some(base) = name.strip_prefix('%') {
        return (base, "%");
    }
    match (name.find(['(', '[', '%']), name.rfind([' ', '_'])) {
        (Some(at), _) => name.split_at(at),
        (None, Some(at)) => (&name[..at], &name[at + 1..]),
        (None, None) => (name, ""),
    }
}

/// The field among `candidates` that an unrecognised name was most likely meant to be.
pub(crate) fn near_miss(name: &str, candidates: &[Field]) -> Option<Field> {
    let name_key = key(name);
    let base = Field::from_name(split_unit(name).0).filter(|_| name.contains(['(', '[', '%']));
    let slips = |field: Field| {
        let slips_from = |known: String| {
            let allowed = [0, 0, 0, 0, 1, 1, 1].get(known.len()).copied().unwrap_or(2);
            let is_close = known.len().abs_diff(name_key.len()) <= allowed;
            is_close.then(|| strsim::osa_distance(&known, &name_key)).filter(|&it| it <= allowed)
        };
        Some((field.keys().filter_map(slips_from).min()?, field))
    };
    let misspelt = || Some(candidates.iter().filter_map(|&it| slips(it)).min_by_key(|it| it.0)?.1);
    // Left unread, any of these would change a price without a word.
    let telling = [
        ("yield", Field::Yield),
        ("yield", Field::Yield2),
        ("weight", Field::BasketWeight),
        ("weight", Field::BasketWeight2),
        ("dividend", Field::Dividends),
        ("barriertype", Field::Knock),
        ("knock", Field::Knock),
        ("barrier", Field::LowerBarrier),
        ("barrier", Field::UpperBarrier),
        ("monitor", Field::Monitoring),
        ("pastfix", Field::PastFixings),
        ("fixing", Field::Fixings),
        ("fixing", Field::PastFixings),
        ("average", Field::PastAverage),
        ("avg", Field::PastAverage),
        ("running", Field::PastAverage),
        ("earliest", Field::ExerciseFrom),
        ("exercisewindow", Field::ExerciseFrom),
        ("exercisestart", Field::ExerciseFrom),
        ("firstexercise", Field::ExerciseFrom),
        ("lockout", Field::ExerciseFrom),
        ("vestingdate", Field::ExerciseFrom),
        ("localvol", Field::LocalVol),
        ("jump", Field::JumpIntensity),
        ("future", Field::FuturesPrice),
        ("zero", Field::ZeroRates),
        ("rebate", Field::Rebate),
        ("exercise", Field::Exercise),
        ("american", Field::Exercise),
    ];
    let hints = telling.into_iter().filter(|(word, _)| name_key.contains(word)).map(|it| it.1);
    base.into_iter().chain(misspelt()).chain(hints).find(|field| candidates.contains(field))
}
