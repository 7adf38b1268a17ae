//! A fit as one HTML page, which needs no other file, no script and no network.

mod charts;

use std::collections::BTreeMap;
use std::io::{self, Write};

use rayon::prelude::*;
use thetagrid_pricing::OptionType;
use thetagrid_surface::{Fit, FittedQuote, Summary};

pub use charts::smiles_by_moneyness;

use crate::plot::Figure;
use crate::report::html::{escape, write_head, write_table};

const STYLE: &str = "\
body { max-width: 78rem; }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(26rem, 100%), 1fr)); gap: 0 1.5rem; }
.pair figure { margin: .6rem 0; max-width: 42rem; }
.warning { margin: .4rem 0; padding: .4rem .8rem; border-radius: 6px; }
nav a { margin-right: 1.2rem; }
summary { cursor: pointer; margin: .4rem 0; }
";
/// The most quotes that are listed for one reason. The command's rows have them all.
const MOST_LISTED: usize = 500;

/// A fit, and what only its table knows.
#[derive(Debug)]
pub struct Report<'a> {
    fit: &'a Fit,
    labels: Vec<String>,
    warnings: Vec<String>,
    unread: Vec<String>,
}

impl<'a> Report<'a> {
    /// `label` gives the heading of the expiry that is so many years away.
    pub fn new(fit: &'a Fit, label: impl Fn(f64) -> String) -> Self {
        let labels = fit.forwards().expiries().iter().map(|it| label(it.years)).collect();
        Self { fit, labels, warnings: Vec::new(), unread: Vec::new() }
    }

    /// Sets the warnings that come before the fit's own.
    #[must_use]
    pub fn with_warnings(self, warnings: Vec<String>) -> Self {
        Self { warnings, ..self }
    }

    /// Sets a message for each row that could not be read.
    #[doc(hidden)]
    #[must_use]
    pub fn with_unread(self, unread: Vec<String>) -> Self {
        Self { unread, ..self }
    }

    /// Writes the page.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let (fit, labels) = (self.fit, &self.labels);
        let (surface, origin) = (fit.surface(), fit.surface().origin());
        let name = origin.underlying.as_deref().unwrap_or("A chain");
        let date = origin.date.iter().map(|date| format!(", {date}")).collect::<String>();
        write_head(out, &format!("{name}{date}: {} fit", surface.model()), STYLE)?;
        writeln!(out, "<p>{}. The spot is {}.</p>", summary(fit), money(surface.market().spot()))?;
        for warning in self.warnings.iter().chain(fit.warnings()) {
            writeln!(out, r#"<p class="warning mixed">{}</p>"#, escape(warning))?;
        }
        let sections = ["Surfaces", "Forwards and rates", "Smiles", "Left out"];
        let link = |(id, title): (usize, &&str)| format!(r##"<a href="#s{id}">{title}</a>"##);
        writeln!(out, "<nav>{}</nav>", sections.iter().enumerate().map(link).collect::<String>())?;
        let heading = |id: usize| format!(r#"<h2 id="s{id}">{}</h2>"#, sections[id]);

        let mut members = vec![Vec::new(); labels.len()];
        for (quote, vols) in fit.quotes().iter().zip(fit.spread_vols()) {
            quote.expiry.inspect(|&expiry| members[expiry].push((quote, vols)));
        }
        members
            .iter_mut()
            .for_each(|it| it.sort_by(|a, b| a.0.quote.strike().total_cmp(&b.0.quote.strike())));
        let summaries: Vec<_> =
            members.iter().map(|it| fit.summary_of(it.iter().map(|it| it.0))).collect();

        writeln!(out, "{}", heading(0))?;
        write_figures(out, &charts::overview(fit, labels))?;
        writeln!(out, "{}", heading(1))?;
        write_figures(out, &charts::carry(fit))?;
        self.write_expiries(out, &summaries)?;
        writeln!(out, "{}", heading(2))?;
        let smiles = labels.iter().zip(&members).flat_map(|(label, it)| charts::smile(label, it));
        write_figures(out, &smiles.collect::<Vec<_>>())?;
        writeln!(out, "{}", heading(3))?;
        self.write_left_out(out)?;
        writeln!(out, "</body>\n</html>")
    }

    fn write_expiries(&self, out: &mut impl Write, summaries: &[Summary]) -> io::Result<()> {
        let columns = [
            "expiry",
            "years",
            "forward",
            "discount",
            "rate",
            "yield or borrow cost",
            "parity pairs",
            "inside the spread",
            "misfit, vol points",
        ];
        let expiries = self.fit.forwards().expiries().iter().zip(&self.labels).zip(summaries);
        let rows = expiries.map(|((it, label), summary)| {
            vec![
                label.clone(),
                format!("{:.4}", it.years),
                money(it.forward),
                format!("{:.5}", it.discount),
                format!("{:.2}%", 100.0 * it.rate),
                format!("{:.2}%", 100.0 * it.dividend_yield),
                it.pairs.to_string(),
                format!("{} of {}", summary.inside, summary.two_sided),
                format!("{:.2}", 100.0 * summary.misfit),
            ]
        });
        write_table(out, &columns, &rows.collect::<Vec<_>>())
    }

    fn write_left_out(&self, out: &mut impl Write) -> io::Result<()> {
        let mut reasons = BTreeMap::<_, Vec<&FittedQuote>>::new();
        for quote in self.fit.quotes() {
            quote.omission.inspect(|&why| reasons.entry(why).or_default().push(quote));
        }
        if reasons.is_empty() && self.unread.is_empty() {
            writeln!(out, "<p>Every quote was used.</p>")?;
        }
        let mut group = |count: usize, why: &str, is_open: bool, columns: &[&str], rows: Vec<_>| {
            let open = if is_open { " open" } else { "" };
            let shown = if count > rows.len() {
                format!(" The first {} are listed.", rows.len())
            } else {
                String::new()
            };
            writeln!(out, "<details{open}><summary><b>{count}</b>: {why}.{shown}</summary>")?;
            write_table(out, columns, &rows)?;
            writeln!(out, "</details>")
        };
        if !self.unread.is_empty() {
            let rows = self.unread.iter().take(MOST_LISTED).map(|it| vec![it.clone()]).collect();
            group(self.unread.len(), "it cannot be read", true, &["row"], rows)?;
        }
        for (why, quotes) in reasons.iter().rev() {
            let row = |fitted: &&FittedQuote| {
                let quote = fitted.quote;
                let expiry = fitted.expiry.map(|it| self.labels[it].clone());
                vec![
                    expiry.unwrap_or_else(|| format!("{:.4} years", quote.expiry())),
                    if quote.option_type() == OptionType::Call { "call" } else { "put" }.into(),
                    quote.strike().to_string(),
                    quote.bid().to_string(),
                    quote.ask().to_string(),
                    fitted.fitted_price.map(money).unwrap_or_default(),
                ]
            };
            let columns = ["expiry", "type", "strike", "bid", "ask", "fitted price"];
            let rows = quotes.iter().take(MOST_LISTED).map(row).collect();
            group(quotes.len(), &why.to_string(), why.is_fault(), &columns, rows)?;
        }
        Ok(())
    }
}

/// A sentence or two on how well a fit meets its quotes, with any parameters.
pub fn summary(fit: &Fit) -> String {
    let Summary { two_sided, inside, misfit, .. } = fit.summary();
    let used =
        fit.quotes().iter().filter(|it| it.omission.is_none() && it.implied_vol.is_some()).count();
    let (model, points) = (fit.surface().model(), 100.0 * misfit);
    let mut text = format!(
        "{model} misses the {used} quotes that it used by {points:.2} vol points (root mean square)"
    );
    // Rounded down, so that 100% means all.
    if let Some(thousandths) = (1000 * inside).checked_div(two_sided) {
        let share = thousandths as f64 / 10.0;
        text += &format!(", and is inside {share}% of the {two_sided} out-of-the-money spreads");
    }
    for (place, (name, value)) in fit.surface().parameters().into_iter().enumerate() {
        text += &format!("{} {name} {value:.4}", if place == 0 { ":" } else { "," });
    }
    text
}

fn write_figures(out: &mut impl Write, figures: &[Figure]) -> io::Result<()> {
    let drawn: Result<Vec<_>, _> = figures.par_iter().map(Figure::to_svg).collect();
    writeln!(out, r#"<div class="pair">"#)?;
    for (figure, svg) in figures.iter().zip(drawn.map_err(io::Error::other)?) {
        let label = escape(figure.title());
        writeln!(out, r#"<figure role="img" aria-label="{label}">{svg}</figure>"#)?;
    }
    writeln!(out, "</div>")
}

/// An amount to about six digits.
fn money(amount: f64) -> String {
    let decimals = (5.0 - amount.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{amount:.decimals$}")
}
