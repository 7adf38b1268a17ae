use thetagrid_studies::report::{Report, TOPICS};

use crate::{contents, folder_with, run_in};

#[test]
fn named_sections_are_written_with_their_figures() {
    let folder = folder_with(&[]);
    let rows = run_in(&folder, "reproduce ringing Stability --out new/report").rows(0);
    assert!(rows.iter().map(|row| &row["section"]).eq(["stability", "ringing"]));
    assert_eq!(contents(&folder, "new/report/index.html").matches("<section").count(), 2);
    assert!(contents(&folder, "new/report/ringing.csv").starts_with("series,spot,gamma\n"));
    run_in(&folder, "reproduce nothing --out report").assert_refused(&["nothing", "ringing"]);
}

#[test]
fn every_command_in_the_report_runs() {
    let folder = folder_with(&[]);
    let report = Report::new(TOPICS.iter().copied());
    for command in report.sections().iter().flat_map(|section| section.commands()) {
        // The shell would take off a formula's quotes.
        let done = run_in(&folder, &command.strip_prefix("thetagrid ").unwrap().replace('\'', ""));
        assert!(done.code == 0 || done.stdout.contains("unstable: "), "{command}: {}", done.stderr);
    }
}
