//! `thetagrid implied`.

use crate::{ROOT, assert_near, contents, folder_with, number, parse_csv, run, run_in};

#[test]
fn downloaded_chains_give_their_expected_vols() {
    for (name, flags) in [
        ("yfinance", "--spot 187.4 --date 2026-03-02 --rate 0.04 --exercise american"),
        ("cboe", "--rate 0.04 --yield 0.013 --exercise european"),
        (
            "nse",
            "--spot 22480 --date 2026-03-02 --expiry 2026-04-28 --rate 0.065 --exercise european",
        ),
    ] {
        let run = run(&format!("implied data/chains/{name}.csv {flags}"));
        let (rows, expected) =
            (run.rows(0), parse_csv(&contents(ROOT, &format!("data/chains/{name}.expected.csv"))));
        assert_eq!((rows.len(), run.stderr.as_str()), (expected.len(), ""));
        for (row, expected) in rows.iter().zip(&expected) {
            assert!(
                ["type", "strike", "expiry"].iter().all(|&term| row[term] == expected[term]),
                "{row:?}"
            );
            assert_near(number(row, "implied_vol"), number(expected, "implied_vol"), 5e-5);
        }
    }
}

#[test]
fn a_book_of_bids_and_asks_gains_a_quote_and_an_impossible_one_fails_alone() {
    let folder =
        folder_with(&[("quotes.csv", "strike,bid,ask\n100,10.400583572,10.500583572\n50,1,2\n")]);
    let line =
        "implied quotes.csv --type call --spot 100 --expiry 1 --rate 5% --greeks --plot smile.svg";
    let rows = run_in(&folder, line).rows(1);
    assert_eq!(rows[0]["quote"], "10.450583572");
    assert_near(number(&rows[0], "implied_vol"), 0.2, 1e-5);
    assert_near(number(&rows[0], "vega"), 37.524, 0.08);
    assert!(rows[1]["status"].starts_with("line 3: ") && rows[1]["implied_vol"].is_empty());
    assert!(contents(&folder, "smile.svg").contains("Implied vol"));
}
