//! Columns that bear a field's name, but that no row needs.
//!
//! A book may keep a `futures_price` beside its spot, or a `running_average` of its own, for people
//! to read. Such a column is passed through with a warning. Where some rows do need the field, the
//! column is read, and a row that cannot honour it fails.

use super::ReadOptions;
use super::sample::Sample;
use crate::fields::excerpt;
use crate::{Columns, Field, Fields, Purpose};

type Need = fn(&Fields<'_>, Purpose) -> bool;

/// Each field, whether a row that has it needs it, and what is so if none does.
const NEEDS: &[(Field, Need, &str)] = &[
    (Field::FuturesPrice, |row, _| !row.is_filled(Field::Spot), "its rows have a spot"),
    (
        Field::ZeroRates,
        |row, _| !row.is_filled(Field::Rate) || row.has_pairs(Field::ZeroRates),
        "its rows have a rate",
    ),
    (
        Field::LocalVol,
        |row, purpose| {
            let has_vol = row.is_filled(Field::Vol) || row.is_filled(Field::HestonV0);
            row.has_formula() || !(has_vol || purpose == Purpose::Implied)
        },
        "it holds no formula, and its rows need no other vol",
    ),
    (Field::ExerciseFrom, |row, _| row.is_american(), "none of its rows is American"),
    (Field::PastFixings, |row, _| row.is_asian(), "none of its rows is Asian"),
    (Field::PastAverage, |row, _| row.is_asian(), "none of its rows is Asian"),
];

/// Stops reading the columns that the sample fills and never needs, unless the user named them.
pub(super) fn set_aside(columns: &mut Columns, sample: &Sample<'_>, options: &ReadOptions) {
    for &(field, is_needed, cause) in NEEDS {
        let is_named = options.mappings.iter().any(|it| it.0 == field);
        let Some(column) = columns.position(field).filter(|_| !is_named) else { continue };
        let needs = sample.gather(columns, |fields, row| {
            let is_given = fields.is_filled(field) && !row.cell(column).is_empty();
            is_given.then(|| is_needed(fields, options.purpose))
        });
        if needs.is_empty() || needs.contains(&true) {
            continue;
        }
        columns.bound.retain(|it| it.0 != field);
        let name = &columns.names[column];
        columns.warnings.push(format!(
            "column {} is passed through, not used, since {cause}; to read it as {field}, give \
             --column '{field}={name}', and if not, --ignore '{name}'",
            excerpt(name)
        ));
    }
}
