//! Warnings of readings that follow the rules, and may still not be what the user meant.

use super::ReadOptions;
use super::opened::FileKind;
use super::records::Record;
use super::sample::Sample;
use crate::fields::excerpt;
use crate::fields::field::Kind;
use crate::fields::unit::Unit;
use crate::{Columns, Field, Purpose};

/// A warning if a title line looks as if it sets a field, as `Yield: 2%` does.
pub(super) fn unread_title(title: Record<'_>, columns: &Columns, kind: FileKind) -> Option<String> {
    let field = (0..title.len()).find_map(|column| {
        let cell = title.cell(column);
        let (name, value) = cell.split_once([':', '=']).unwrap_or((cell, ""));
        let field =
            Field::from_name(name).filter(|&it| it != Field::Date && !columns.supplies(it))?;
        (!value.is_empty() || !title.cell(column + 1).is_empty()).then_some(field)
    })?;
    let (place, number, flag) = (kind.place(), title.number(), field.flag());
    Some(format!("{place} {number} is above the header, so its {field} is not read; give {flag}"))
}

/// The warnings that a sample of rows gives cause for.
pub(super) fn of_columns(
    columns: &Columns,
    sample: &Sample<'_>,
    options: &ReadOptions,
) -> Vec<String> {
    let mut warnings = Vec::new();
    for &(field, column) in columns.bound.iter().filter(|_| !sample.rows.is_empty()) {
        let name = &columns.names[column];
        let cells = sample.rows.iter().map(|row| row.cell(column));
        let names = |given: &[(Field, String)]| given.iter().any(|it| it.0 == field);
        let has_idle_flag = names(&options.defaults)
            && !names(&options.mappings)
            && !cells.clone().any(str::is_empty);
        // For a whole chain, the flag picks among the dates.
        let picks =
            field == Field::Date && options.purpose == Purpose::Implied && !options.needs_market;
        if has_idle_flag && !picks && options.purpose != Purpose::Smile {
            warnings.push(format!(
                "{} fills only the empty cells of column {}; to use it for every row, add --ignore '{name}'",
                field.flag(),
                excerpt(name)
            ));
        }
        if field.entry().kind == Kind::Curve && !names(&options.units) {
            let is_vendors =
                columns.vendor.is_some_and(|it| it.units.iter().any(|it| it.0 == field));
            let doubt = doubtful_scale(field, columns.unit(field), cells).filter(|_| !is_vendors);
            warnings.extend(doubt.map(|doubt| format!("column {} {doubt}", excerpt(name))));
        }
    }
    warnings
}

/// Whether a column's bare numbers look like fractions and are read as percentages, or the reverse.
fn doubtful_scale<'a>(
    field: Field,
    unit: Unit,
    cells: impl Iterator<Item = &'a str>,
) -> Option<String> {
    let size =
        |cell: &str| cell.parse().or_else(|_| cell.replace(',', ".").parse()).ok().map(f64::abs);
    let sizes: Vec<f64> = cells.filter_map(size).filter(|&size| size > 0.0).collect();
    let above = |bound: f64| sizes.iter().filter(|&&size| size > bound).count();
    let refused = above(field.largest_bare());
    match unit {
        Unit::Percent
            if !sizes.is_empty() && above(if field.is_vol() { 1.0 } else { 0.1 }) == 0 =>
        {
            Some(format!(
                "is in percent, so 0.05 there means 0.05%; give --unit {field}=fraction if it holds fractions"
            ))
        }
        // Its large numbers fail their rows, but its small ones would pass unremarked.
        Unit::Natural if 2 * refused > sizes.len() && refused < sizes.len() => Some(format!(
            "looks like percentages, yet 0.5 there is read as 50%; if it means 0.5%, name it `{field} %` or give --unit {field}=percent"
        )),
        _ => None,
    }
}
