use crate::{folder_with, run, run_in};

const PUT: &str = "--type put --spot 100 --strike 100 --expiry 1 --rate 5%";

#[test]
fn an_absurd_number_is_quoted_with_an_exponent() {
    for (name, flags) in [
        ("price", "--vol 1e300"),
        ("price", "--vol 0.2 --dividends 0.5:1e300"),
        ("implied", "--quote 1e300"),
        ("scheme", "--vol 0.2 --solver sor --omega 1e300"),
        ("compare", "--vol 0.2 --solver-tol 1e300"),
        ("compare", "--vol 0.2 --sweep size --values 1e300"),
    ] {
        let message = run(&format!("{name} {PUT} {flags}")).stderr;
        assert!(message.contains("1e300") && message.len() < 200, "{message}");
    }
}

#[test]
fn adi_is_only_for_heston() {
    run(&format!("compare {PUT} --vol 0.2 --solver thomas,adi")).assert_refused(&["adi", "Heston"]);
}

#[test]
fn endless_sweeps_are_refused() {
    let folder = folder_with(&[("A.mtx", "%%MatrixMarket matrix array real general\n1 1\n2\n")]);
    run_in(&folder, "solve A.mtx --solver jacobi --sweeps 99999999999")
        .assert_refused(&["sweeps", "at most"]);
}
