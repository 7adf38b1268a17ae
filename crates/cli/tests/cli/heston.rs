//! Heston's model in `price`, `sweep` and `compare`.

use crate::{assert_near, contents, folder_with, number, run, run_in};

const PUT: &str = "--type put --spot 10 --rate 10% --heston-v0 0.0625 --heston-kappa 5 \
                   --heston-theta 0.16 --heston-xi 0.9 --heston-rho 0.1";

#[test]
fn the_book_holds() {
    let rows = run("price data/books/heston.csv").rows(0);
    assert_eq!(rows.len(), 40);
    for row in rows {
        assert_near(number(&row, "price"), number(&row, "ref_price"), number(&row, "error"));
    }
}

#[test]
fn a_sweep_plots_the_smile() {
    let folder = folder_with(&[]);
    let line = format!("sweep {PUT} --strikes 1:0.5:14 --expiries 0.25,1 --plot smile.svg");
    assert_eq!(run_in(&folder, &line).rows(0).len(), 54);
    let picture = contents(&folder, "smile.svg");
    assert!(
        picture.contains("vol (%)") && picture.contains("T = 0.25") && picture.contains("T = 1")
    );
}

#[test]
fn compare_sets_adi_beside_the_solvers_of_the_coupled_step() {
    let line =
        format!("compare {PUT} --strike 10 --expiry 0.25 --repeats 1 --sweep size --values 32,64");
    let rows = run(&line).rows(0);
    let solvers: Vec<_> = rows[..5].iter().map(|row| row["solver"].as_str()).collect();
    assert_eq!(solvers, ["adi", "banded-lu", "sparse-lu", "bicgstab", "gmres"]);
    assert_eq!(rows[0]["backward_error"], "");
    assert!(rows[4..7].iter().map(|row| &row["preconditioner"]).eq(["ilu0", "ilut", "amg"]));
    for (coarse, fine) in rows[..7].iter().zip(&rows[7..]) {
        assert_near(number(coarse, "error") / number(fine, "error"), 4.0, 1.0);
        assert!(number(fine, "memory_bytes") > 3.0 * number(coarse, "memory_bytes"));
    }
    for row in &rows[9..] {
        assert_near(number(row, "price"), number(&rows[8], "price"), 1e-8);
    }
}

#[test]
fn compare_refuses_what_a_heston_grid_cannot_honour() {
    let compare = |more| run(&format!("compare {PUT} --strike 10 --expiry 0.25 {more}"));
    compare("--form heat").assert_refused(&["form", "Heston"]);
    compare("--sweep lambda").assert_refused(&["sweep size"]);
    compare("--space-steps 100000").assert_refused(&["space_steps", "memory budget"]);
}
