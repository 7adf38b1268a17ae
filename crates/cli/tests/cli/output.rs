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
    script_in(&folder, script).assert_refused(&["cannot write prices.csv"]);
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

/// Runs a shell script in which `"$0"` is the command.
#[cfg(unix)]
fn script_in(folder: &tempfile::TempDir, script: &str) -> Run {
    let mut shell = std::process::Command::new("sh");
    Run::of(shell.current_dir(folder).args(["-c", script, env!("CARGO_BIN_EXE_thetagrid")]))
}

#[cfg(unix)]
#[test]
fn a_descriptor_is_written_as_it_was_opened() {
    let folder = folder_with(&[("book.csv", &format!("{HEADER}{ROW}"))]);
    let prices = run_in(&folder, "price book.csv").stdout;
    std::os::unix::fs::symlink("/dev/stdout", folder.path().join("screen")).unwrap();
    for (name, number) in [("/dev/stdout", 1), ("screen", 1), ("/dev/stderr", 2), ("/dev/fd/3", 3)]
    {
        let group = format!("\"$0\" price book.csv -o {name}; echo after >&{number}");
        script_in(&folder, &format!("echo before >log; ({group}) {number}>>log"));
        assert_eq!(contents(&folder, "log"), format!("before\n{prices}after\n"), "{name}");
    }
    script_in(&folder, "(echo before; \"$0\" price book.csv -o /dev/stdout; echo after) >log");
    assert_eq!(contents(&folder, "log"), format!("before\n{prices}after\n"));

    assert_eq!(script_in(&folder, "\"$0\" price book.csv -o /dev/stdin <log").code, 2);
    assert_eq!(contents(&folder, "log"), format!("before\n{prices}after\n"));
}

#[cfg(unix)]
#[test]
fn links_are_followed_even_where_nothing_is_yet() {
    let folder = folder_with(&[("book.csv", &format!("{HEADER}{ROW}"))]);
    let links = [("a.csv", "in/b.csv"), ("in/b.csv", "c.csv"), ("loop", "loop"), ("far", "no/x")];
    std::fs::create_dir(folder.path().join("in")).unwrap();
    for (link, target) in links {
        std::os::unix::fs::symlink(target, folder.path().join(link)).unwrap();
    }
    for _ in ["dangling", "no longer"] {
        run_in(&folder, "price book.csv -o a.csv").rows(0);
        assert_eq!(contents(&folder, "in/c.csv"), run_in(&folder, "price book.csv").stdout);
    }
    run_in(&folder, "price book.csv -o loop").assert_refused(&["loop", "symbolic links"]);
    run_in(&folder, "price book.csv -o far").assert_refused(&["cannot write far"]);
    assert!(links.iter().all(|(link, _)| folder.path().join(link).is_symlink()));
}

/// Only root can give a file away or act as another user, so others test the permissions alone.
#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_owner_and_permissions() {
    use std::fs::{Permissions, metadata, set_permissions, write};
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    use std::os::unix::process::CommandExt;

    let folder = folder_with(&[("book.csv", &format!("{HEADER}{ROW}")), ("prices.csv", "")]);
    let (path, prices) =
        (folder.path().join("prices.csv"), run_in(&folder, "price book.csv").stdout);
    let is_root = chown(&path, Some(1234), Some(5678)).is_ok();
    set_permissions(&path, Permissions::from_mode(0o606)).unwrap();
    let access = || metadata(&path).map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
    let before = access();
    run_in(&folder, "price book.csv -o prices.csv").rows(0);
    assert_eq!((access(), contents(&folder, "prices.csv")), (before, prices.clone()));

    if is_root {
        set_permissions(&folder, Permissions::from_mode(0o777)).unwrap();
        // The build may lie where the other user cannot reach it.
        script_in(&folder, "cp \"$0\" thetagrid && chmod a+rx thetagrid book.csv").rows(0);
        for old in ["short".to_owned(), "long".repeat(100)] {
            write(&path, old).unwrap();
            let mut other_user = std::process::Command::new("./thetagrid");
            other_user.current_dir(&folder).uid(4321).gid(4321);
            Run::of(other_user.args(["price", "book.csv", "-o", "prices.csv"])).rows(0);
            assert_eq!((access(), contents(&folder, "prices.csv")), (before, prices.clone()));
        }
    }
}
