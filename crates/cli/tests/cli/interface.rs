//! Runs the command lines that every release must honour.

use crate::{ROOT, Run, command, contents, folder_with};

#[test]
fn the_first_releases_command_lines_keep_their_status_and_columns() {
    let (folder, script) = (folder_with(&[]), contents(ROOT, "tests/interface/commands.txt"));
    let lines: Vec<&str> =
        script.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    assert!(lines.len() > 10);
    for line in lines {
        let (arguments, expected) = line.split_once(" => ").unwrap();
        let arguments =
            arguments.split(' ').map(|word| word.replace("DATA", &format!("{ROOT}/data")));
        let run = Run::of(command(&folder, "").args(arguments));
        let mut expected = expected.split(' ');
        assert_eq!(Some(run.code.to_string().as_str()), expected.next(), "{line}: {}", run.stderr);
        let mut columns = run.stdout.lines().next().unwrap_or("").split(',');
        assert!(
            expected.all(|name| columns.any(|column| column == name)),
            "{line}: {}",
            run.stdout
        );
    }
}
