use crate::{assert_near, contents, folder_with, number, parse_csv, run, run_in};

const CALL: &str = "scheme --type call --spot 100 --strike 100 --expiry 1 --rate 5% --vol 20%";

#[test]
fn a_file_of_runs_gives_the_scripts_prices_and_warns_of_too_few_sweeps() {
    let done = run("scheme data/books/lecture.csv");
    let rows = done.rows(0);
    assert_eq!(rows.len(), 56);
    for row in &rows {
        assert_near(number(row, "price"), number(row, "ref_price"), number(row, "ref_error"));
    }
    assert_eq!([&rows[0]["scheme"], &rows[2]["scheme"]], ["explicit Euler", "implicit Euler"]);
    assert!(done.stderr.contains("line 34: not converged") && done.stderr.contains("residual 3."));
}

#[test]
fn bad_rows_are_named_and_the_others_still_run() {
    let runs =
        "theta,time_steps,sds,richardson,tol\n1,270,6,,\n7,,,,\n0.5,,,1,\n,,,maybe,\n,,,,1e-3\n";
    let folder = folder_with(&[("runs.csv", runs)]);
    let rows = run_in(&folder, &format!("{CALL} runs.csv")).rows(1);
    let statuses = ["at least 278 time_steps", "theta is 7", "ok", "yes or no", "tol is 1e-3"];
    assert_eq!(rows.len(), statuses.len());
    for (row, status) in rows.iter().zip(statuses) {
        assert!(row["status"].contains(status), "{row:?}");
    }
    assert_near(number(&rows[0], "price"), -28338.0, 0.5);
    assert_near(number(&rows[2], "price"), number(&rows[2], "closed_form"), 1e-6);
}

#[test]
fn solve_turns_an_exported_system_into_the_exported_step() {
    let folder = folder_with(&[]);
    let exports = "--export-matrix A.mtx --export-rhs b.mtx --export-step step.mtx";
    run_in(&folder, &format!("{CALL} --theta 0.5 {exports}")).rows(0);
    run_in(&folder, "solve A.mtx b.mtx -o x.mtx --solver dense-lu").rows(0);
    let [ours, dense] = ["step.mtx", "x.mtx"].map(|name| -> Vec<f64> {
        contents(&folder, name).lines().filter_map(|line| line.parse().ok()).collect()
    });
    assert_eq!((ours.len(), dense.len()), (201, 201));
    ours.iter().zip(dense).for_each(|(&ours, dense)| assert_near(ours, dense, 1e-12));
}

#[test]
fn an_unstable_run_can_still_be_seen() {
    let folder = folder_with(&[]);
    let flags = "--theta 1 --sds 6 --time-steps 270 --export-curve curve.csv --plot curve.svg";
    run_in(&folder, &format!("{CALL} {flags}")).rows(1);
    assert_near(number(&parse_csv(&contents(&folder, "curve.csv"))[100], "value"), -28338.0, 0.5);
    assert!(contents(&folder, "curve.svg").contains("explicit Euler"));
}

#[test]
fn a_convergence_study_has_a_row_for_each_grid() {
    let rows = run(&format!("{CALL} --theta 0.5 --rannacher --convergence --levels 3")).rows(0);
    assert!(rows.iter().map(|row| &row["space_steps"]).eq(["200", "400", "800"]));
    assert_near(number(&rows[2], "order"), 2.0, 0.01);
}

#[test]
fn exports_overwrite_nothing_and_need_one_run() {
    let folder = folder_with(&[("one.csv", "theta\n0\n"), ("two.csv", "theta\n0\n0.5\n")]);
    let refused =
        |flags: &str, part| run_in(&folder, &format!("{CALL} {flags}")).assert_refused(&[part]);
    refused("two.csv --export-matrix A.mtx", "one run");
    refused("one.csv --export-curve one.csv", "it is the input");
    refused("-o out.csv --export-curve ./out.csv", "two outputs");
    refused("--export-surface surface.mtx", ".csv or .mat");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 2);
    assert_eq!(run_in(&folder, &format!("{CALL} one.csv --export-matrix A.mat")).rows(0).len(), 1);
    assert!(folder.path().join("A.mat").exists());
}
