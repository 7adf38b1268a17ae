//! The pictures of a chain and its fit.

use thetagrid_surface::{Expiry, Fit, FittedQuote, Omission, SmilePoint};

use crate::plot::{Chart, Figure, Series, Surface};

const DEVIATIONS: &str = "standard deviations from the forward";
/// A chart of densities or local vols shows at most so many expiries.
const MOST_CURVES: usize = 6;
/// A surface shows every so many points of a smile, up to so many deviations out.
const SURFACE_STRIDE: usize = 2;
const SURFACE_REACH: [f64; 2] = [-3.05, 2.05];

/// A line for each labelled expiry. Each has its years, and pairs of a strike over the forward and a
/// vol. Over the root of the time, the smiles of a day and of years have like widths.
pub fn smiles_by_moneyness(
    title: &str,
    smiles: impl IntoIterator<Item = (String, f64, Vec<(f64, f64)>)>,
) -> Chart {
    let line = |(label, years, mut points): (String, f64, Vec<(f64, f64)>)| {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Series::line(
            label,
            points.iter().map(|(ratio, vol)| (ratio.ln() / years.sqrt(), 100.0 * vol)),
        )
    };
    let chart = Chart::new(title, "moneyness: ln(strike / forward) / √years", "vol (%)");
    smiles.into_iter().map(line).fold(chart, Chart::with_series)
}

/// The implied and local vols, the term structure and the density.
pub(super) fn overview(fit: &Fit, labels: &[String]) -> Vec<Figure> {
    let (expiries, smiles) = (fit.forwards().expiries(), fit.smiles());
    let few = MOST_CURVES.min(smiles.len());
    let curves = |title: &str, quantity: &str, value: &dyn Fn(usize, &SmilePoint) -> f64| {
        let rows = (0..few).map(|it| it * (smiles.len() - 1) / (few - 1).max(1));
        let line = |row: usize| {
            Series::line(&labels[row], smiles[row].iter().map(|it| (it.deviations, value(row, it))))
        };
        Figure::from(
            rows.map(line).fold(Chart::new(title, DEVIATIONS, quantity), Chart::with_series),
        )
    };
    let is_shown =
        |it: &usize| (SURFACE_REACH[0]..SURFACE_REACH[1]).contains(&smiles[0][*it].deviations);
    let columns: Vec<usize> =
        (0..smiles[0].len()).filter(is_shown).step_by(SURFACE_STRIDE).collect();
    let surface = |title: &str, value: &dyn Fn(usize, &SmilePoint) -> f64| {
        if smiles.len() < 2 {
            return curves(title, "vol (%)", value);
        }
        let labels = ["standard deviations", "√years", "vol (%)"];
        Figure::Surface(Surface::new(
            title,
            labels,
            (smiles.len(), columns.len()),
            |row, column| {
                let point = &smiles[row][columns[column]];
                [point.deviations, expiries[row].years.sqrt(), value(row, point)]
            },
        ))
    };

    let mut figures = vec![surface("Implied vol", &|_, point| 100.0 * point.vol)];
    if let Some(vol) = fit.surface().market().local_vol() {
        figures
            .push(surface("Local vol", &|row, it| 100.0 * vol.at(it.strike, expiries[row].years)));
    }
    let term = |(label, deviations): (&str, f64)| {
        let at = |(expiry, smile): (&Expiry, &Vec<SmilePoint>)| {
            let point = smile.iter().find(|it| (it.deviations - deviations).abs() < 1e-9);
            (expiry.years, point.map_or(f64::NAN, |it| 100.0 * it.vol))
        };
        Series::marked_line(label, expiries.iter().zip(smiles).map(at))
    };
    let terms = [("a deviation below", -1.0), ("at the forward", 0.0), ("a deviation above", 1.0)];
    let chart = Chart::new("Term structure", "years", "implied vol (%)").with_log_x();
    figures.push(terms.map(term).into_iter().fold(chart, Chart::with_series).into());
    figures.push(curves("Risk-neutral density", "density", &|_, point| point.density));
    figures
}

/// The forwards, and the rates and yields.
pub(super) fn carry(fit: &Fit) -> [Figure; 2] {
    let line = |label: &str, value: fn(&Expiry) -> f64| {
        Series::marked_line(label, fit.forwards().expiries().iter().map(|it| (it.years, value(it))))
    };
    let forwards =
        Chart::new("Forwards", "years", "forward").with_series(line("", |it| it.forward));
    let rates = Chart::new("Rates to each expiry", "years", "per cent a year")
        .with_series(line("rate", |it| 100.0 * it.rate))
        .with_series(line("yield or borrow cost", |it| 100.0 * it.dividend_yield));
    [forwards, rates].map(|chart| chart.with_log_x().into())
}

/// One expiry's spreads and fit, from its quotes in order of strike with the vols of their bids and
/// asks. The spreads are often too thin to see, so a second chart has the fit taken off them.
pub(super) fn smile(label: &str, quotes: &[(&FittedQuote, [Option<f64>; 2])]) -> Vec<Figure> {
    let shown = || {
        let quotes =
            quotes.iter().filter(|it| matches!(it.0.omission, None | Some(Omission::Stale)));
        quotes.filter_map(|(it, vols)| it.implied_vol.and(Some((*it, it.fitted_vol?, vols))))
    };
    if shown().next().is_none() {
        return Vec::new();
    }
    let chart = |title: String, quantity: &str, share_off: f64| {
        let point = |quote: &FittedQuote, fitted: f64, vol: Option<f64>| {
            (quote.quote.strike(), 100.0 * (vol.unwrap_or(f64::NAN) - share_off * fitted))
        };
        let bars = shown().flat_map(|(quote, fitted, [bid, ask])| {
            let ends = [bid, ask].map(|end| end.or(quote.implied_vol));
            [ends[0], ends[1], None].map(|vol| point(quote, fitted, vol))
        });
        let fit = shown().map(|(quote, fitted, _)| point(quote, fitted, Some(fitted)));
        let stale = shown().filter(|it| it.0.omission.is_some());
        let stale: Vec<_> =
            stale.map(|(quote, fitted, _)| point(quote, fitted, quote.implied_vol)).collect();
        let chart = Chart::new(title, "strike", quantity)
            .with_series(Series::line("bid to ask", bars))
            .with_series(Series::line("fit", fit));
        if stale.is_empty() { chart } else { chart.with_series(Series::markers("left out", stale)) }
            .into()
    };
    vec![
        chart(label.into(), "implied vol (%)", 0.0),
        chart(format!("{label}, less the fit"), "vol points", 1.0),
    ]
}
