use crate::{assert_near, contents, folder_with, number, run_in};

const BANNER: &str = "%%MatrixMarket matrix array real general\n";

/// A folder of dense matrices, each given by its size and then its entries.
fn matrices(files: &[(&str, &str, &str)]) -> tempfile::TempDir {
    let text = |size, entries: &str| format!("{BANNER}{size}\n{}\n", entries.replace(' ', "\n"));
    let texts: Vec<_> =
        files.iter().map(|(name, size, entries)| (*name, text(size, entries))).collect();
    folder_with(&texts.iter().map(|(name, text)| (*name, text.as_str())).collect::<Vec<_>>())
}

#[test]
fn x_goes_to_the_file_and_the_report_to_standard_output() {
    let folder = matrices(&[("A.mtx", "2 2", "2 2 1 3"), ("b.mtx", "2 2", "4 8 2 2")]);
    let rows = run_in(&folder, "solve A.mtx b.mtx -o x.mtx").rows(0);
    assert_eq!(contents(&folder, "x.mtx"), format!("{BANNER}2 2\n1.0\n2.0\n1.0\n0.0\n"));
    assert_eq!([&rows[0]["solver"], &rows[0]["reason"]], ["thomas", "the matrix is tridiagonal"]);
    assert_eq!((number(&rows[0], "backward_error"), number(&rows[0], "condition")), (0.0, 5.0));

    let warm = run_in(&folder, "solve A.mtx b.mtx --solver sor --guess x.mtx --plot r.svg").rows(0);
    assert_eq!(number(&warm[0], "iterations"), 0.0);
    run_in(&folder, "solve A.mtx -o x.mtx").rows(0);
    assert!(contents(&folder, "x.mtx").ends_with("2 1\n1.0\n1.0\n"));
}

#[test]
fn a_failed_solve_says_why_and_writes_no_solution() {
    let folder = matrices(&[
        ("S.mtx", "3 3", "1 4 7 2 5 8 3 6 9"),
        ("W.mtx", "2 2", "1 3 3 1"),
        ("Z.mtx", "1 1", "0"),
    ]);
    for (line, cause) in [
        ("S.mtx", "singular"),
        ("Z.mtx", "singular"),
        ("S.mtx --solver cg", "not symmetric"),
        ("W.mtx --solver jacobi", "diverged"),
    ] {
        let run = run_in(&folder, &format!("solve {line} -o x.mtx"));
        assert!(run.rows(1)[0]["status"].contains(cause) && run.stderr.contains(cause), "{line}");
        assert!(!folder.path().join("x.mtx").exists());
    }
}

#[test]
fn a_nearly_singular_matrix_is_solved_with_a_warning() {
    let folder = matrices(&[("A.mtx", "2 2", "1 1 1 1.00000000000001")]);
    let run = run_in(&folder, "solve A.mtx");
    assert_eq!(run.rows(0)[0]["status"], "ok");
    assert!(run.stderr.contains("condition estimate is 4.0e14"), "{}", run.stderr);
}

#[test]
fn bad_files_and_flags_are_refused_by_name() {
    let folder = matrices(&[
        ("A.mtx", "1 1", "2"),
        ("R.mtx", "2 3", "1 2 3 4 5 6"),
        ("T.mtx", "2 2", "1 2"),
    ]);
    for (line, parts) in [
        ("R.mtx --solver sparse-lu", ["R.mtx", "rectangular, 2 x 3"]),
        ("R.mtx --preconditioner amg", ["preconditioner amg", "qr"]),
        ("T.mtx", ["T.mtx: line 4", "truncated"]),
        ("A.mtx R.mtx", ["R.mtx", "2 entries"]),
        ("A.mtx -o A.mtx", ["A.mtx", "input"]),
        ("A.mtx --omega 1.5", ["omega 1.5", "sor"]),
        ("A.mtx --memory-budget lots", ["lots", "500M"]),
    ] {
        run_in(&folder, &format!("solve {line}")).assert_refused(&parts);
    }
}

#[test]
fn penalty_rows_fool_neither_an_iteration_nor_the_warning_of_too_few_sweeps() {
    let entries = "1e30 -1 0 0 0 -1 2 -1 0 0 0 -1 2 -1 0 0 0 -1 2 -1 0 0 0 -1 1e30";
    let folder = matrices(&[("A.mtx", "5 5", entries)]);
    run_in(&folder, "solve A.mtx --solver cg -o x.mtx").rows(0);
    let x = contents(&folder, "x.mtx");
    let x: Vec<f64> = x.lines().skip(2).map(|line| line.parse().unwrap()).collect();
    (0..5).for_each(|i| assert_near(x[i], 1.0, 1e-11));
    let hasty = run_in(&folder, "solve A.mtx --solver jacobi --sweeps 1");
    assert!(hasty.stderr.contains("have not converged"), "{}", hasty.stderr);
}

#[test]
fn a_rectangular_system_is_solved_by_least_squares_and_a_short_rank_is_a_warning() {
    let folder = matrices(&[
        ("tall.mtx", "3 2", "1 1 1 0 1 2"),
        ("wide.mtx", "1 2", "3 4"),
        ("short.mtx", "3 2", "1 1 1 2 2 2"),
        ("square.mtx", "2 2", "1 1 1 1"),
        ("b.mtx", "3 1", "1 3 2"),
        ("c.mtx", "1 1", "25"),
    ]);
    for (line, exact, rank, residual, is_short) in [
        ("tall.mtx b.mtx", [1.5, 0.5], 2.0, 1.5f64.sqrt(), false),
        ("wide.mtx c.mtx", [3.0, 4.0], 1.0, 0.0, false),
        ("short.mtx b.mtx", [0.4, 0.8], 1.0, 2f64.sqrt(), true),
        ("square.mtx --solver qr", [1.0, 1.0], 1.0, 0.0, true),
    ] {
        let run = run_in(&folder, &format!("solve {line} -o x.mtx"));
        let (row, x) = (&run.rows(0)[0], contents(&folder, "x.mtx"));
        assert_eq!((row["solver"].as_str(), number(row, "rank")), ("qr", rank), "{line}");
        assert_near(number(row, "residual"), residual, 1e-14);
        assert_eq!(run.stderr.contains("rank deficient"), is_short, "{line}: {}", run.stderr);
        let x: Vec<f64> = x.lines().skip(2).map(|line| line.parse().unwrap()).collect();
        assert_eq!(x.len(), 2);
        (0..2).for_each(|j| assert_near(x[j], exact[j], 1e-14));
    }
}
