//! Lists of values, with MATLAB's `start:step:stop` for a run of them.

use thetagrid_tables::expand_range;

/// The most strikes, or expiries, in a sweep.
pub(super) const MAX_VALUES: usize = 10_000_000;

/// The entries of a list, between commas or spaces.
pub(super) fn entries(list: &str) -> impl Iterator<Item = &str> {
    list.trim_matches(['[', ']']).split([',', ' ']).filter(|entry| !entry.is_empty())
}

/// The numbers in a list whose entries are numbers or ranges.
pub(crate) fn numbers(list: &str) -> Result<Vec<f64>, String> {
    let mut values = Vec::new();
    for entry in entries(list) {
        extend(&mut values, entry)?;
    }
    if values.is_empty() { Err("the list is empty".into()) } else { Ok(values) }
}

/// Adds the numbers of `90`, `90:110` or `90:0.5:110`.
pub(super) fn extend(values: &mut Vec<f64>, entry: &str) -> Result<(), String> {
    let number = |text: &str| match text.as_bytes() {
        [b'0', b'0'..=b'9', ..] => {
            Err(format!("{text} follows a comma, which parts values here; write 1000 and 0.05"))
        }
        _ => text.parse().ok().filter(|it: &f64| it.is_finite()).ok_or_else(|| {
            format!("`{text}` is not a finite number; write 90,100,110 or start:step:stop")
        }),
    };
    expand_range(entry, number, MAX_VALUES, values)
}
