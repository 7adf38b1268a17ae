use crate::{assert_near, contents, folder_with, number, run, run_in};

const PUT: &str = "--type put --spot 100 --strike 100 --expiry 1 --rate 5% --vol 20% --time-steps 10 --space-steps 40";

#[test]
fn every_solver_gives_the_schemes_price_and_only_a_table_has_the_verdict() {
    let flags = format!("{PUT} --exercise american --form heat");
    let price = number(&run(&format!("scheme {flags}")).rows(0)[0], "price");
    let rows = run(&format!("compare {flags}")).rows(0);
    assert_eq!(rows.len(), 17);
    for row in &rows {
        assert_near(number(row, "price"), price, 1e-8);
        assert!(number(row, "backward_error") < 1e-12 && row["status"] == "ok", "{row:?}");
    }
    let table = run(&format!("compare {flags} --format table")).stdout;
    assert!(table.lines().last().unwrap().contains(" won, in "), "{table}");
}

#[test]
fn the_status_is_zero_if_any_solver_succeeds() {
    let rows = run(&format!("compare {PUT} --solver cg,thomas")).rows(0);
    assert!(rows[0]["status"].contains("not symmetric") && rows[1]["status"] == "ok");
    run(&format!("compare {PUT} --solver cg")).rows(1);
}

#[test]
fn an_exported_matrix_can_be_compared_swept_and_plotted() {
    let folder = folder_with(&[]);
    run_in(&folder, &format!("scheme {PUT} --export-matrix A.mtx")).rows(0);
    let rows = run_in(&folder, "compare --matrix A.mtx --plot r.svg").rows(0);
    assert!(
        rows.iter().all(|row| number(row, "backward_error") <= 1e-13 && row["status"] == "ok")
            && !rows[0].contains_key("price")
    );
    assert!(contents(&folder, "r.svg").contains("gmres+ilu0"));

    let rows = run_in(&folder, "compare --matrix A.mtx --sweep omega --values 1:0.25:1.5").rows(0);
    assert_eq!(rows.iter().map(|row| number(row, "omega")).collect::<Vec<_>>(), [1.0, 1.25, 1.5]);
    let rows = run(&format!("compare {PUT} --solver jacobi --sweep size --values 20,80")).rows(0);
    assert!(number(&rows[1], "iterations") > 4.0 * number(&rows[0], "iterations"));

    for (line, parts) in [
        ("--matrix A.mtx --sweep size", ["size", "no grid"]),
        ("--matrix A.mtx --spot 100", ["spot", "--matrix"]),
        ("--matrix A.mtx --sweep omega --values 1,2", ["omega 2", "converges only"]),
        ("", ["--matrix", "contract"]),
    ] {
        run_in(&folder, &format!("compare {line}")).assert_refused(&parts);
    }
}
