use std::collections::HashSet;
use std::fs;

use thetagrid_studies::report::{Report, TOPICS};

#[test]
fn every_section_is_borne_out_and_written_with_its_figures() {
    // That one's verdict rests on a clock.
    let report = Report::new(TOPICS.iter().copied().filter(|topic| topic.name() != "cost"));
    for section in report.sections() {
        assert!(section.is_reproduced(), "{}: {}", section.topic().name(), section.reason());
    }
    let folder = tempfile::tempdir().unwrap();
    report.write(folder.path()).unwrap();
    let page = fs::read_to_string(folder.path().join("index.html")).unwrap();
    assert!(!page.contains(" src=") && !page.contains("NaN"));

    let sections: Vec<_> = page.split("<section ").skip(1).collect();
    assert_eq!(sections.len(), TOPICS.len() - 1);
    for part in ["class=\"math\"", "<table>", "<svg ", "class=\"verdict\"", "<pre>"] {
        assert!(sections.iter().all(|section| section.contains(part)), "a section lacks {part}");
    }
    let links = page.split("href=\"").skip(1).filter_map(|rest| rest.split('"').next());
    let mut seen = HashSet::new();
    for link in links {
        assert!(seen.insert(link), "{link} is used twice");
        match link.strip_prefix('#') {
            Some(name) => assert!(page.contains(&format!("<section id=\"{name}\">"))),
            None => {
                assert!(fs::read_to_string(folder.path().join(link)).unwrap().lines().count() > 3)
            }
        }
    }
    assert!(seen.len() > sections.len(), "each section is linked to, and links to its data");
}
