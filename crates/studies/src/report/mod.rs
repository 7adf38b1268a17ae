//! The lectures' scripts, claims and exercises, run and judged, as one HTML page.
//!
//! Each [`Topic`] computes its own figures, and its verdict stands only if they bear it out. To add
//! one, write a file with a `Topic` in it and list that in [`TOPICS`].
//!
//! ```
//! use thetagrid_studies::report::{Report, Topic};
//!
//! let report = Report::new(Topic::named("stability"));
//! assert!(report.sections().iter().all(|section| section.is_reproduced()));
//! // report.write("report".as_ref())? saves index.html, and each figure as SVG and CSV.
//! ```

mod benchop;
mod claims;
mod dimensions;
mod exercises;
mod heston;
pub(crate) mod html;
mod outcome;
mod page;
mod run;
mod scripts;

use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;
use thetagrid_tables::Output;

use crate::export::write_figure_data;
use outcome::Outcome;
use page::{Block, Finding, Page, Verdict};

/// Every topic, in the report's order.
pub const TOPICS: &[Topic] = &[
    scripts::european::EXPLICIT,
    scripts::european::IMPLICIT,
    scripts::european::THETA,
    scripts::european::PRICE_FORM,
    scripts::european::UP_AND_OUT,
    scripts::european::HEAT,
    scripts::relaxation::EUROPEAN_SOR,
    scripts::relaxation::AMERICAN_LOG_PRICE,
    scripts::relaxation::AMERICAN,
    claims::stability::STABILITY,
    claims::accuracy::ORDER,
    claims::stability::RINGING,
    claims::accuracy::FIXED_LAMBDA,
    claims::iteration::AMERICAN_SCRIPT,
    claims::elimination::RECURSIVE_SOLVE,
    claims::elimination::DEFINITE,
    claims::accuracy::MIDDLE_NODE,
    claims::elimination::COST,
    claims::accuracy::DIFFERENCES,
    claims::iteration::ITERATION,
    exercises::schemes::DIGITAL,
    exercises::schemes::CRANK_NICOLSON,
    exercises::schemes::CONVERGENCE,
    exercises::stationary::STATIONARY,
    exercises::methods::METHODS,
    heston::HESTON,
    dimensions::DIMENSIONS,
    benchop::BENCHOP,
];

/// One script, claim or exercise.
#[derive(Clone, Copy, Debug)]
pub struct Topic {
    name: &'static str,
    /// The heading that it comes under.
    part: &'static str,
    title: &'static str,
    build: fn(&mut Page) -> Outcome<Verdict>,
}

impl Topic {
    /// The topic with this [name](Self::name), in any case and with `_` for `-`.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase().replace('_', "-");
        TOPICS.iter().copied().find(|topic| topic.name == name)
    }

    /// The name on the command line.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The heading of its section.
    pub fn title(&self) -> &'static str {
        self.title
    }

    fn run(self) -> Section {
        let mut page = Page::default();
        let verdict = (self.build)(&mut page).unwrap_or_else(|error| Verdict {
            finding: Finding::NotReproduced,
            reason: format!("A computation failed: {error}"),
        });
        Section { topic: self, page, verdict }
    }
}

/// What a topic computed, and what follows from it.
#[derive(Debug)]
pub struct Section {
    topic: Topic,
    page: Page,
    verdict: Verdict,
}

impl Section {
    /// What the section is about.
    pub fn topic(&self) -> Topic {
        self.topic
    }

    /// The verdict in a word or two.
    pub fn verdict(&self) -> &'static str {
        self.verdict.finding.name()
    }

    /// The figures behind the verdict, in a sentence or two.
    pub fn reason(&self) -> &str {
        &self.verdict.reason
    }

    /// Whether the figures came out as the section says that they should.
    pub fn is_reproduced(&self) -> bool {
        self.verdict.finding != Finding::NotReproduced
    }

    /// The shell commands that repeat its runs.
    pub fn commands(&self) -> &[String] {
        &self.page.commands
    }
}

/// Sections, ready to be written.
#[derive(Debug)]
pub struct Report {
    sections: Vec<Section>,
}

impl Report {
    /// Runs these topics, in parallel. One that fails becomes a section that says so.
    pub fn new(topics: impl IntoIterator<Item = Topic>) -> Self {
        Self { sections: Vec::from_iter(topics).into_par_iter().map(Topic::run).collect() }
    }

    /// The sections, in the order asked for.
    pub fn sections(&self) -> &[Section] {
        &self.sections
    }

    /// Writes `index.html` into `folder`, which is made if need be. The page is self-contained, and
    /// each of its figures also stands beside it, as SVG and as CSV.
    pub fn write(&self, folder: &Path) -> io::Result<()> {
        std::fs::create_dir_all(folder).map_err(|cause| {
            io::Error::new(cause.kind(), format!("cannot make the folder {folder:?}: {cause}"))
        })?;
        let save = |name: String, fill: &dyn Fn(&mut Output) -> io::Result<()>| {
            let mut file = Output::create(folder.join(name))?;
            fill(&mut file)?;
            file.commit()
        };
        for block in self.sections.iter().flat_map(|section| &section.page.blocks) {
            if let Block::Figure { name, figure, svg } = block {
                save(format!("{name}.svg"), &|file| file.write_all(svg.as_bytes()))?;
                save(format!("{name}.csv"), &|file| write_figure_data(file, figure))?;
            }
        }
        save("index.html".into(), &|file| html::write(file, &self.sections))
    }
}
