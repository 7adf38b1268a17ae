//! Runs the README's commands, and holds them to the output that it shows.

use crate::{ROOT, Run, command, contents, folder_with};

/// Prices agree across processors to rounding, and the table shows an error to three digits.
fn is_same_cell(shown: &str, printed: &str) -> bool {
    match (shown.parse::<f64>(), printed.parse::<f64>()) {
        (Ok(shown), Ok(printed)) => (shown - printed).abs() <= 2e-7,
        _ => shown == printed,
    }
}

#[test]
fn the_readmes_commands_print_what_it_shows() {
    let (folder, readme) = (folder_with(&[]), contents(ROOT, "README.md").replace("\\\n", " "));
    let blocks = readme.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut ran = 0;
    for example in blocks.flat_map(|block| block.split("$ ").skip(1)) {
        let (line, shown) = example.split_once('\n').unwrap();
        let prefixes = ["thetagrid ", "cargo run --release -- "];
        let Some(line) = prefixes.iter().find_map(|prefix| line.strip_prefix(prefix)) else {
            continue;
        };
        let words =
            line.split_whitespace().map(|word| word.replace("data/", &format!("{ROOT}/data/")));
        let as_on_a_terminal = if shown.is_empty() { &[][..] } else { &["--format", "table"] };
        let run = Run::of(command(&folder, "").args(words).args(as_on_a_terminal));
        assert_eq!(run.code, 0, "{line}: {}", run.stderr);
        let [shown, printed] =
            [shown, &run.stdout].map(|text| text.split_whitespace().collect::<Vec<_>>());
        let is_same = shown.len() == printed.len()
            && shown.iter().zip(printed).all(|(a, b)| is_same_cell(a, b));
        assert!(shown.is_empty() || is_same, "{line} printed\n{}", run.stdout);
        ran += 1;
    }
    assert!(ran >= 5, "only {ran} commands were found");
}
