//! Output files appear whole or not at all.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::{Run, command, contents, folder_with, run_in};

const HEADER: &str = "type,spot,strike,expiry,rate,vol\n";
const ROW: &str = "put,100,95,1,0.05,0.2\n";

#[test]
fn the_input_is_never_the_output() {
    let book = format!("{HEADER}{ROW}");
    let folder = folder_with(&[("book.csv", &book)]);
    let path = folder.path().join("book.csv");
    run_in(&folder, "price book.csv -o ./book.csv").assert_refused(&["is the input"]);
    let input = std::fs::File::open(&path).unwrap();
    Run::of(command(&folder, "price - -o book.csv").stdin(input)).assert_refused(&["is the input"]);
    let appended = std::fs::File::options().append(true).open(&path).unwrap();
    Run::of(command(&folder, "price book.csv").stdout(appended)).assert_refused(&["is the input"]);
    assert_eq!(contents(&folder, "book.csv"), book);
}

#[test]
fn a_killed_run_leaves_the_old_file() {
    let folder = folder_with(&[("prices.csv", "old")]);
    let mut child = command(&folder, "price - -o prices.csv --threads 1")
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    // Far more than a pipe holds, so that rows have been written by the time it is all taken.
    let book = format!("{HEADER}{}", ROW.repeat(20_000));
    child.stdin.as_mut().unwrap().write_all(book.as_bytes()).unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(contents(&folder, "prices.csv"), "old");
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_old_file() {
    let folder = folder_with(&[
        ("book.csv", &format!("{HEADER}{}", ROW.repeat(500))),
        ("prices.csv", "old"),
    ]);
    // A cap on the size of files fails a write as a full disk does.
    let script = "trap '' XFSZ; ulimit -f 4; exec \"$0\" price book.csv -o prices.csv";
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(&folder).args(["-c", script, env!("CARGO_BIN_EXE_thetagrid")]);
    Run::of(&mut shell).assert_refused(&["cannot write prices.csv"]);
    assert_eq!(contents(&folder, "prices.csv"), "old");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn a_bad_destination_is_refused_before_any_work() {
    let folder = folder_with(&[("book.csv", &format!("{HEADER}{ROW}"))]);
    run_in(&folder, "price book.csv -o missing/prices.csv").assert_refused(&["missing/prices.csv"]);
    run_in(&folder, "price book.csv -o prices.xlsx").assert_refused(&[".csv"]);
    run_in(&folder, "price book.csv --plot prices.gif").assert_refused(&[".svg"]);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = folder_with(&[("book.csv", &format!("{HEADER}{}", ROW.repeat(10_000)))]);
    let mut child = command(&folder, "price book.csv")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}
