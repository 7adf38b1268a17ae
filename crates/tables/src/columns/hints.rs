//! Which columns a message may offer for a missing field. A hint must never lead to nonsense.

use super::contents::Contents;
use super::{Columns, guess};
use crate::Field;
use crate::fields::field::{Kind, key};

/// Words that show a column to be about something else: for any field, and for one.
const OTHERS: &str = "delta gamma theta vega rho volume openint size qty change chng chg moneyness";
const OTHERS_FOR: [(Field, &str); 3] = [
    (Field::Expiry, "last trade quote update"),
    (Field::Rate, "price px value vol iv"),
    (Field::Spot, "high low open forward"),
];

/// Whether `column` is unread, has no name that says it is something else, and holds values of the
/// kind and the size that `field` has.
pub(super) fn could_hold(
    columns: &Columns,
    column: usize,
    field: Field,
    contents: &Contents<'_>,
) -> bool {
    let name = key(&columns.names[column]);
    let own = OTHERS_FOR.iter().filter(|it| it.0 == field).flat_map(|it| it.1.split(' '));
    let is_other = OTHERS.split(' ').chain(own).any(|word| name.contains(word))
        || ["", "oi", "net", "time", "id", "secid", "optionid"].contains(&name.as_str())
        || guess::meaning(&columns.names[column]).is_some_and(|it| it.0 != field);
    let typical = |field| contents.typical(columns.position(field)?);
    let scale = typical(Field::Spot).or_else(|| typical(Field::Strike));
    let is_sized = match (field, contents.typical(column), scale) {
        (Field::Spot | Field::Strike, Some(size), Some(scale)) => {
            (0.2..5.0).contains(&(size / scale))
        }
        (Field::Quote, Some(size), Some(scale)) => size > 0.0 && size < scale,
        (Field::Rate, Some(size), _) => size.abs() < 25.0,
        (_, None, _) => {
            !contents.has_rows() || matches!(field.entry().kind, Kind::Word | Kind::Time)
        }
        _ => true,
    };
    let is_unread = columns.positions().all(|it| it != column);
    is_unread && !is_other && is_sized && contents.suit(column, field)
}
