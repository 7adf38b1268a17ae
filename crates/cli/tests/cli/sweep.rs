//! `thetagrid sweep`.

use crate::{assert_near, contents, folder_with, number, run, run_in};

const PUT: &str = "--type put --exercise american --spot 100 --rate 5%";

fn column(line: &str, name: &str) -> String {
    let rows = run(&format!("sweep {PUT} --vol 20% {line}")).rows(0);
    rows.iter().map(|row| &row[name][..]).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_sweep_agrees_with_its_contracts_priced_one_by_one() {
    let sweep = run(&format!("sweep {PUT} --vol 20% --strikes 80:5:120 --expiries 0.25,1"));
    assert!(sweep.stdout.starts_with("strike,expiry,price,error,status\n80,0.25,"));
    let folder = folder_with(&[("sweep.csv", &sweep.stdout)]);
    let rows = run_in(&folder, &format!("price sweep.csv {PUT} --vol 20%")).rows(0);
    assert_eq!(rows.len(), 18);
    rows.iter().for_each(|row| assert_near(number(row, "price"), number(row, "input_price"), 2e-4));
}

#[test]
fn ranges_are_matlab_s_and_keep_their_decimals() {
    assert_eq!(column("--expiries 1 --strikes 99.7:0.1:100", "strike"), "99.7 99.8 99.9 100");
    assert_eq!(
        column("--expiries 1 --strikes 110:-4:100,90:91,85", "strike"),
        "110 106 102 90 91 85"
    );
    assert_eq!(
        column("--strikes 100 --expiries 0.1:0.1:0.3,6m,2027-01-01 --date 2026-01-01", "expiry"),
        "0.1 0.2 0.3 6m 2027-01-01"
    );
}

#[test]
fn a_sweep_longer_than_one_run_of_strikes_has_every_strike_in_order() {
    let run = run(
        "sweep --type put --spot 100 --rate 5% --vol 20% --strikes 60:0.001:140 --expiries 1 --tol 1e-2",
    );
    let strikes = run
        .stdout
        .lines()
        .skip(1)
        .map(|line| line.split(',').next().unwrap().parse::<f64>().unwrap());
    assert!(strikes.eq((60_000..=140_000).map(|thousandths| f64::from(thousandths) / 1000.0)));
}

#[test]
fn bad_ranges_are_refused_at_once() {
    for (strikes, cause) in [
        ("50:0:150", "never"),
        ("150:1:50", "never"),
        ("50:150:1", "start:step:stop"),
        ("50:150:100", "start:step:stop"),
        ("1:1e-9:1000", "limit"),
        ("1,000", "write 1000"),
        ("nan", "finite"),
    ] {
        run(&format!("sweep {PUT} --vol 20% --expiries 1 --strikes {strikes}"))
            .assert_refused(&["--strikes", cause]);
    }
    run(&format!("sweep {PUT} --vol 20% --strikes 1:1e6 --expiries 1:1000"))
        .assert_refused(&["limit"]);
}

#[test]
fn a_smile_is_linear_between_its_points_and_level_beyond() {
    let folder = folder_with(&[
        ("smile.csv", "K;IV\n110;18%\n90;0,26\n"),
        ("bare.txt", "90 0.26\n110 0.18\n"),
    ]);
    let sweep = |smile| {
        run_in(
            &folder,
            &format!("sweep {PUT} --smile {smile} --strikes 90,95,120 --expiries 1 --plot p.svg"),
        )
    };
    let smiled = sweep("smile.csv");
    assert!(
        smiled.stderr.contains("90 to 110") && contents(&folder, "p.svg").contains("put, T = 1")
    );
    assert_eq!(sweep("bare.txt").stdout, smiled.stdout);
    for (row, (strike, vol)) in smiled.rows(0).iter().zip([(90, 0.26), (95, 0.24), (120, 0.18)]) {
        let alone = run(&format!("price {PUT} --strike {strike} --expiry 1 --vol {vol}")).rows(0);
        assert_near(number(row, "vol"), vol, 1e-15);
        assert_near(number(row, "price"), number(&alone[0], "price"), 1e-9);
    }
}

#[test]
fn a_smile_can_bring_its_own_strikes_and_expiries() {
    let folder =
        folder_with(&[("smile.csv", "expiry,strike,vol\n1,100,0.3\n0.5,90,0.25\n0.5,100,0.2\n")]);
    let rows = run_in(&folder, &format!("sweep {PUT} --smile smile.csv")).rows(0);
    let terms: Vec<_> =
        rows.iter().map(|row| ["expiry", "strike", "vol"].map(|it| number(row, it))).collect();
    assert_eq!(terms, [[0.5, 90.0, 0.25], [0.5, 100.0, 0.2], [1.0, 100.0, 0.3]]);
    run_in(&folder, &format!("sweep {PUT} --smile smile.csv --expiries 2"))
        .assert_refused(&["no rows for it"]);
}

#[test]
fn a_bad_smile_is_refused_whole() {
    for (rows, cause) in
        [("90,25\n", "line 2: vol is 25"), ("90,0.2\n90,0.3\n", "two vols"), ("", "no rows")]
    {
        let folder = folder_with(&[("smile.csv", &format!("strike,vol\n{rows}"))]);
        run_in(&folder, &format!("sweep {PUT} --smile smile.csv --expiries 1"))
            .assert_refused(&["smile.csv", cause]);
    }
}
