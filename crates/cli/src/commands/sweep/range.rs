//! Lists of values, with MATLAB's `start:step:stop` for a run of them.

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
    let (start, step, stop) = match entry.split(':').map(number).collect::<Result<Vec<_>, _>>()?[..]
    {
        [value] => (value, 1.0, value),
        [start, stop] => (start, 1.0, stop),
        [start, step, stop] => (start, step, stop),
        _ => return Err(format!("{entry} has too many parts; write start:step:stop")),
    };
    // The stop counts even if rounding leaves the last step a hair short of it.
    let slack = 4.0 * f64::EPSILON * start.abs().max(stop.abs()) / step.abs();
    let steps = ((stop - start) / step + slack.min(0.5)).floor();
    if step == 0.0 || steps < 0.0 {
        return Err(format!("{entry} never gets from {start} to {stop}; write start:step:stop"));
    }
    if steps == 0.0 && start != stop && entry.matches(':').count() == 2 {
        return Err(format!(
            "the step of {entry} goes past its stop at once; the order is start:step:stop"
        ));
    }
    if values.len() as f64 + steps >= MAX_VALUES as f64 {
        return Err(format!(
            "{entry} goes beyond the limit of {MAX_VALUES} values; take a larger step"
        ));
    }
    // Counting in the last decimal place gives 0.3 and not 0.30000000000000004.
    let is_whole = |value: f64, scale: f64| (value * scale).round() / scale == value;
    let mut scales = (0..=12).map(|places| 10_f64.powi(places));
    let (start, step, scale) = match scales.find(|&it| is_whole(start, it) && is_whole(step, it)) {
        Some(scale) => ((start * scale).round(), (step * scale).round(), scale),
        None => (start, step, 1.0),
    };
    values.extend((0..=steps as u32).map(|index| (start + f64::from(index) * step) / scale));
    Ok(())
}
