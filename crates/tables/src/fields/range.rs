//! MATLAB's `start:step:stop`.

/// Adds the numbers of `90`, `90:110` or `90:0.5:110` to `values`. `number` reads each part.
///
/// ```
/// let mut values = Vec::new();
/// let number = |text: &str| text.parse().map_err(|_| format!("{text} is no number"));
/// thetagrid_tables::expand_range("0.1:0.1:0.3", number, 100, &mut values)?;
/// assert_eq!(values, [0.1, 0.2, 0.3]);
/// # Ok::<(), String>(())
/// ```
///
/// # Errors
/// If the range is malformed, or `values` would be more than `most`.
pub fn expand_range(
    entry: &str,
    number: impl FnMut(&str) -> Result<f64, String>,
    most: usize,
    values: &mut Vec<f64>,
) -> Result<(), String> {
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
    if values.len() as f64 + steps >= most as f64 {
        return Err(format!("{entry} goes beyond the limit of {most} values; take a larger step"));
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
