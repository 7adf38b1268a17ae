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

#[test]
fn a_size_sweep_of_a_laplacian_gives_exponents_and_where_iteration_leads() {
    let (folder, sweep) =
        (folder_with(&[]), "compare --laplacian 16x16x16 --sweep size --repeats 1");
    let line = format!("{sweep} --solver cholesky,CG+amg,cg --plot m.svg --plot-memory");
    let rows = run_in(&folder, &line).rows(0);
    assert!(
        rows.iter().step_by(3).map(|row| &row["unknowns"]).eq(["27", "64", "216", "1000", "4096"])
    );
    let [cholesky, multigrid, cg] = &rows[12..] else { panic!("three solvers at five sizes") };
    assert_eq!((&*multigrid["preconditioner"], &*rows[0]["time_exponent"]), ("amg", ""));
    assert!(number(cholesky, "memory_exponent") > number(multigrid, "memory_exponent"));
    assert!(number(multigrid, "iterations") < number(cg, "iterations") / 3.0);
    assert!(contents(&folder, "m.svg").contains("Memory against size"));
    let table = run(&format!("{sweep} --format table")).stdout;
    assert!(table.contains("In memory, iteration leads at every size"), "{table}");

    let auto = &run("compare --laplacian 24x24x24 --solver auto --repeats 1").rows(0)[0];
    assert!(auto["solver"] == "cg" && !auto["preconditioner"].is_empty(), "{auto:?}");
    for (line, parts) in [
        ("4x4x4x4", ["4x4x4x4", "three sides"]),
        ("0x4", ["0x4", "at least 2"]),
        ("9999999x9999999x9999999", ["9999999x", "memory budget"]),
        ("8x8 --sweep size --values 1e300", ["1e300", "memory budget"]),
        ("8x8 --sweep lambda", ["lambda", "no time step"]),
        ("8x8 --spot 100", ["spot", "--laplacian"]),
        ("8x8 --plot m.svg --plot-memory", ["--plot-memory", "--sweep size"]),
    ] {
        run_in(&folder, &format!("compare --laplacian {line}")).assert_refused(&parts);
    }
}

#[test]
fn every_solver_of_the_two_asset_step_converges_to_margrabes_price() {
    const MARGRABE: f64 = 12.021727;
    let exchange = "compare --type call --payoff spread --spot 100 --spot2 90 --strike 0 --expiry 1 \
                    --rate 3% --vol 15% --vol2 15% --correlation 0.5 --repeats 1";
    let rows = run(&format!("{exchange} --sweep size --values 32,64")).rows(0);
    assert_eq!((rows.len(), &*rows[0]["solver"], &*rows[7]["second_nodes"]), (14, "adi", "32"));
    for (coarse, fine) in rows[..7].iter().zip(&rows[7..]) {
        let [coarse, fine] = [coarse, fine].map(|row| number(row, "price") - MARGRABE);
        assert_near(coarse / fine, 4.0, 0.5);
    }

    let american = "--exercise american --yield 8% --space-steps 24";
    let rows = run(&format!("{exchange} {american} --solver psor,amg,gmres,bicgstab+amg")).rows(0);
    assert_eq!(rows[2]["preconditioner"], "ilu0");
    for row in &rows[1..] {
        assert_near(number(row, "price"), number(&rows[0], "price"), 1e-8);
    }

    run(&format!("{exchange} --form heat")).assert_refused(&["form", "two assets"]);
    run(&format!("{exchange} --lower-barrier 80")).assert_refused(&["barrier"]);
    run(&format!("compare {PUT} --spot2 90")).assert_refused(&["spot2", "payoff spread"]);
}
