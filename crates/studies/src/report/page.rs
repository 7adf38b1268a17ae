//! What a topic builds: prose, equations, tables and figures, and then a verdict.

use super::{outcome::Outcome, run::Run};
use crate::plot::Figure;

/// Prose and equations are HTML, and `'static` so that only the source can supply them.
#[derive(Debug)]
pub(super) enum Block {
    Prose(&'static str),
    Equations(&'static [&'static str]),
    Table { columns: Vec<String>, rows: Vec<Vec<String>> },
    Figure { name: &'static str, figure: Box<Figure>, svg: String },
}

#[derive(Debug, Default)]
pub(super) struct Page {
    pub(super) blocks: Vec<Block>,
    pub(super) commands: Vec<String>,
}

impl Page {
    pub(super) fn prose(&mut self, html: &'static str) {
        self.blocks.push(Block::Prose(html));
    }

    pub(super) fn equations(&mut self, lines: &'static [&'static str]) {
        self.blocks.push(Block::Equations(lines));
    }

    /// Starts a table, which [`row`](Self::row) fills.
    pub(super) fn table(&mut self, columns: &[&str]) {
        let columns = columns.iter().map(|&name| name.to_owned()).collect();
        self.blocks.push(Block::Table { columns, rows: Vec::new() });
    }

    /// Adds a row to the latest table.
    pub(super) fn row(&mut self, label: impl ToString, cells: impl IntoIterator<Item = String>) {
        let latest = self.blocks.iter_mut().rev().find_map(|block| match block {
            Block::Table { rows, .. } => Some(rows),
            _ => None,
        });
        let row = std::iter::once(label.to_string()).chain(cells).collect();
        latest.expect("a table is started before its rows").push(row);
    }

    /// Adds a figure, whose files will be `name.svg` and `name.csv`.
    pub(super) fn figure(&mut self, name: &'static str, figure: impl Into<Figure>) -> Outcome<()> {
        let figure = Box::new(figure.into());
        self.blocks.push(Block::Figure { name, svg: figure.to_svg()?, figure });
        Ok(())
    }

    /// Lists the `scheme` command that repeats `run`, with some `more` flags.
    pub(super) fn repeat(&mut self, run: &Run, more: &str) {
        self.commands.push(format!("thetagrid scheme {run} {more}").trim_end().to_owned());
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finding {
    Reproduced,
    True,
    Qualified,
    Slip,
    Solved,
    NotReproduced,
}

impl Finding {
    /// This finding if the figures bear it out, and otherwise the admission that they do not.
    pub(super) fn given(self, is_borne_out: bool, reason: impl Into<String>) -> Outcome<Verdict> {
        let reason = reason.into();
        Ok(match is_borne_out {
            true => Verdict { finding: self, reason },
            false => Verdict {
                finding: Self::NotReproduced,
                reason: format!("The figures do not bear this out: {reason}"),
            },
        })
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::True => "true",
            Self::Qualified => "true, with a catch",
            Self::Slip => "a slip",
            Self::Solved => "solved",
            Self::NotReproduced => "not reproduced",
        }
    }
}

#[derive(Debug)]
pub(super) struct Verdict {
    pub(super) finding: Finding,
    pub(super) reason: String,
}

/// A price, or anything else that is read to several digits.
pub(super) fn fixed(value: f64) -> String {
    if value.abs() < 1e7 { format!("{value:.6}") } else { rough(value) }
}

/// An error, or anything else of which only the size matters.
pub(super) fn rough(value: f64) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:.1e}") }
}

/// Whether an observed order is the `expected` one.
pub(super) fn is_order(observed: f64, expected: f64) -> bool {
    (observed - expected).abs() < 0.1
}
