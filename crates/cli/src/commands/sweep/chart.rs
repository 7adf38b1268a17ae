//! A sweep's picture, along its innermost axis.

use thetagrid_studies::plot::Chart;

use super::implied::has_smile;
use super::run::Slice;
use crate::results::{Point, Tally, curve, expiry_label, is_touch};

pub(super) fn of(slice: &Slice<'_>, tally: &Tally) -> Chart {
    let (request, points) = (&slice.request, tally.points.as_slice());
    let is_touch = is_touch(request.contract());
    if slice.spots.is_some() {
        let series =
            points.chunk_by(|a, b| (a.expiry, a.strike) == (b.expiry, b.strike)).map(|run| {
                let Point { kind, strike, expiry, .. } = run[0];
                let strike = if is_touch { String::new() } else { format!(" K = {strike},") };
                curve(format!("{kind},{strike} {}", expiry_label(expiry)), along(run, |it| it.spot))
            });
        series.fold(Chart::new("Price against the spot", "spot", "price"), Chart::with_series)
    } else if is_touch {
        let series = points.first().map(|it| curve(it.kind.into(), along(points, |it| it.expiry)));
        let chart = Chart::new("Price against the expiry", "years to expiry", "price");
        series.into_iter().fold(chart, Chart::with_series)
    } else if has_smile(request) {
        tally.chart_by_strike("The smile that the model implies", "vol (%)")
    } else {
        tally.chart_by_strike("Price against the strike", "price")
    }
}

fn along(points: &[Point], axis: fn(&Point) -> f64) -> Vec<(f64, f64)> {
    let mut pairs: Vec<_> = points.iter().map(|point| (axis(point), point.value)).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs
}
