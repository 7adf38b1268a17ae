//! Sections as one HTML page, which needs no other file, no script and no network.

use std::io::{self, Write};

use super::Section;
use super::page::{Block, Finding};

const INTRODUCTION: &str = "\
<p>Two sets of MATLAB teaching scripts solve the Black-Scholes equation backwards from expiry on a \
uniform grid: those of the computational finance course of Politecnico di Milano, and lecture 9 of \
John Armstrong's FM06 (King's College London, 2016). Here their schemes are run, their claims are \
tested and their exercises are solved. Columns headed “script” hold what the scripts give in GNU \
Octave; every other figure was computed for this page. An error is a price less its closed form.</p>
<p><b>θ is the weight of the explicit side</b>, as in the lectures: 0 is implicit Euler, ½ is \
Crank-Nicolson and 1 is explicit Euler. Unless a section says otherwise, the contract has spot and \
strike 100, one year to run, a rate of 5% and a vol of 20%.</p>";

pub(super) fn write(out: &mut impl Write, sections: &[Section]) -> io::Result<()> {
    write_head(out, "The finite-difference lectures, reproduced", "")?;
    writeln!(out, "{INTRODUCTION}\n<nav>")?;
    let parts = || sections.chunk_by(|a, b| a.topic.part == b.topic.part);
    for part in parts() {
        writeln!(out, "<h4>{}</h4>\n<ul>", part[0].topic.part)?;
        for section in part {
            let (name, title) = (section.topic.name, escape(section.topic.title));
            writeln!(out, r##"<li><a href="#{name}">{title}</a> {}</li>"##, badge(section))?;
        }
        writeln!(out, "</ul>")?;
    }
    writeln!(out, "</nav>")?;
    for part in parts() {
        writeln!(out, "<h2>{}</h2>", part[0].topic.part)?;
        part.iter().try_for_each(|section| write_section(out, section))?;
    }
    writeln!(out, "</body>\n</html>")
}

/// A page as far as its heading, with the shared style and any more.
pub(crate) fn write_head(out: &mut impl Write, title: &str, more_style: &str) -> io::Result<()> {
    let (title, style) = (escape(title), include_str!("style.css"));
    writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
    writeln!(out, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#)?;
    writeln!(out, "<title>{title}</title>\n<style>\n{style}{more_style}</style>\n</head>\n<body>")?;
    writeln!(out, "<h1>{title}</h1>")
}

pub(crate) fn write_table(
    out: &mut impl Write,
    columns: &[impl AsRef<str>],
    rows: &[Vec<String>],
) -> io::Result<()> {
    let cell = |tag: &str, text: &str| format!("<{tag}>{}</{tag}>", escape(text));
    let header: String = columns.iter().map(|it| cell("th", it.as_ref())).collect();
    writeln!(out, r#"<div class="wide"><table><tr>{header}</tr>"#)?;
    for row in rows {
        writeln!(out, "<tr>{}</tr>", row.iter().map(|it| cell("td", it)).collect::<String>())?;
    }
    writeln!(out, "</table></div>")
}

fn write_section(out: &mut impl Write, section: &Section) -> io::Result<()> {
    let (name, title) = (section.topic.name, escape(section.topic.title));
    writeln!(out, "<section id=\"{name}\">\n<h3>{title}</h3>")?;
    section.page.blocks.iter().try_for_each(|block| write_block(out, block))?;
    writeln!(out, r#"<p class="verdict">{} {}</p>"#, badge(section), escape(section.reason()))?;
    let whole = format!("thetagrid reproduce {name} --out report");
    for command in section.commands().iter().chain([&whole]) {
        // A line may break between flags, but not at a hyphen inside one.
        let flags = escape(command).replace(" --", "</span> <span>--");
        writeln!(out, "<pre><span>{flags}</span></pre>")?;
    }
    writeln!(out, "</section>")
}

fn write_block(out: &mut impl Write, block: &Block) -> io::Result<()> {
    match block {
        Block::Prose(html) => writeln!(out, "<p>{html}</p>"),
        Block::Equations(lines) => writeln!(out, r#"<p class="math">{}</p>"#, lines.join("<br>")),
        Block::Table { columns, rows } => write_table(out, columns, rows),
        Block::Figure { name, figure, svg } => {
            let label = escape(figure.title());
            writeln!(out, r#"<figure><div role="img" aria-label="{label}">{svg}</div>"#)?;
            let [svg, csv] =
                ["svg", "csv"].map(|it| format!(r#"<a href="{name}.{it}">{name}.{it}</a>"#));
            writeln!(out, "<figcaption>{svg} · {csv}</figcaption></figure>")
        }
    }
}

fn badge(section: &Section) -> String {
    let class = match section.verdict.finding {
        Finding::Reproduced | Finding::True | Finding::Solved => "good",
        Finding::Qualified | Finding::Slip => "mixed",
        Finding::NotReproduced => "bad",
    };
    format!(r#"<span class="badge {class}">{}</span>"#, section.verdict())
}

pub(crate) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
