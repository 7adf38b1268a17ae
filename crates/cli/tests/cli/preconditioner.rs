use crate::{assert_near, number, run};

const PUT: &str = "--type put --spot 100 --strike 100 --expiry 1 --rate 5%";
const HESTON: &str =
    "--heston-v0 0.04 --heston-kappa 2 --heston-theta 0.04 --heston-xi 0.3 --heston-rho -0.5";

#[test]
fn ilu0_is_exact_on_a_schemes_tridiagonal_matrix() {
    let line = format!("scheme {PUT} --vol 20% --time-steps 10 --solver gmres");
    let bare = &run(&line).rows(0)[0];
    let helped = &run(&format!("{line} --preconditioner ilu0")).rows(0)[0];
    assert_near(number(helped, "price"), number(bare, "price"), 1e-8);
    assert!(number(helped, "iterations") == 10.0 && number(bare, "iterations") > 100.0);
}

#[test]
fn a_preconditioner_changes_only_the_last_digits_of_a_price() {
    for model in ["--vol 20%", HESTON] {
        let line = format!("price {PUT} {model} --tol 0.1 --solver GMRES --preconditioner");
        let [jacobi, ilu0] = ["jacobi", "ilu0"]
            .map(|kind| number(&run(&format!("{line} {kind}")).rows(0)[0], "price"));
        assert_near(jacobi, ilu0, 1e-7);
        assert_ne!(jacobi, ilu0, "{model}");
    }
}

#[test]
fn a_preconditioner_that_cannot_be_used_is_refused() {
    for line in ["price", "sweep", "boundary", "price --solver thomas", "scheme --solver sor"] {
        let rows = run(&format!("{line} {PUT} --vol 20% --preconditioner ilu0")).rows(1);
        assert!(rows[0]["status"].starts_with("preconditioner"), "{line}: {rows:?}");
    }
    let rows = run(&format!("implied {PUT} --quote 6 --preconditioner ilu0")).rows(1);
    assert!(rows[0]["status"].starts_with("preconditioner"), "{rows:?}");
}
