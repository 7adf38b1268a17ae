//! `thetagrid reproduce`.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use thetagrid_studies::report::{Report, TOPICS, Topic};
use thetagrid_tables::Cell;

use crate::flags::FormatFlag;
use crate::outcome::{Outcome, Status, warn};

const EXAMPLES: &str = "\
Examples:
  thetagrid reproduce --out report
  thetagrid reproduce stability ringing --out report

Open DIR/index.html in a browser. Each figure stands beside it as SVG, with its data as CSV.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Reproduce {
    /// The sections to run [default: all]
    #[arg(value_name = "NAME", value_parser = topics(), ignore_case = true)]
    names: Vec<Topic>,
    /// The folder for index.html and its figures, which is made if need be
    #[arg(short, long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    format: FormatFlag,
}

fn topics() -> impl TypedValueParser<Value = Topic> {
    let values = TOPICS.iter().map(|topic| PossibleValue::new(topic.name()).help(topic.title()));
    PossibleValuesParser::new(values).try_map(|name| Topic::named(&name).ok_or("no such section"))
}

impl Reproduce {
    pub(crate) fn run(self) -> Outcome {
        let is_named = |topic: &Topic| self.names.iter().any(|it| it.name() == topic.name());
        let report =
            Report::new(TOPICS.iter().copied().filter(|it| self.names.is_empty() || is_named(it)));
        report.write(&self.out)?;

        let page = self.out.join("index.html");
        let (mut table, mut status) =
            (self.format.table(&["section", "verdict", "page"]), Status::Ok);
        for section in report.sections() {
            let name = section.topic().name();
            let link = format!("{}#{name}", page.display());
            table.write_row([name, section.verdict(), &link].map(Cell::Text))?;
            if !section.is_reproduced() {
                warn(format_args!("{name}: {}", section.reason()));
                status = Status::Failed;
            }
        }
        table.finish()?.commit()?;
        Ok(status)
    }
}
