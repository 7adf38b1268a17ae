use crate::{ROOT, Run, command, run};

#[test]
fn examples_can_be_pasted_from_a_terminal_of_80_columns() {
    let commands = "price sweep implied fit boundary scheme reproduce compare solve completions";
    for name in commands.split(' ').chain([""]) {
        let help = Run::of(command(ROOT, &format!("{name} --help")).env("COLUMNS", "80")).stdout;
        let (_, examples) = help.split_once("Examples:\n").unwrap();
        let mut is_continued = false;
        for line in examples.lines().take_while(|line| !line.is_empty()) {
            assert!(line.len() <= 80, "{name}: {line}");
            assert_eq!(line.starts_with("  thetagrid "), !is_continued, "{name}: {line}");
            is_continued = line.ends_with('\\');
        }
    }
}

#[test]
fn a_flag_that_cannot_be_honoured_is_not_listed_and_is_refused_by_name() {
    let put = "--type put --spot 100 --strike 100 --expiry 1 --rate 5%";
    for (name, rest, flag, value, word) in [
        ("implied", "--quote 5", "--lower-barrier", "80", "barrier"),
        ("scheme", "--vol 0.2", "--dividends", "0.5:1", "dividends"),
        ("scheme", "--vol 0.2", "--tol", "1e-3", "tol"),
        ("scheme", "--vol 0.2 --exercise bermudan", "--exercise-times", "0.5", "bermudan"),
    ] {
        assert!(!run(&format!("{name} --help")).stdout.contains(flag), "{name} {flag}");
        let rows = run(&format!("{name} {put} {rest} {flag} {value}")).rows(1);
        assert!(rows[0]["status"].contains(word), "{rows:?}");
    }
}

#[test]
fn each_command_s_help_opens_with_its_line_in_the_list() {
    let words = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
    let list = words(&run("--help").stdout);
    for name in ["price", "sweep", "implied", "fit", "boundary", "scheme", "compare", "solve"] {
        let help = run(&format!("{name} --help")).stdout;
        let summary = words(help.split_once("Usage:").unwrap().0);
        assert!(summary.len() > 20 && list.contains(&format!("{name} {summary}")), "{summary}");
    }
}
