//! `fit`, `--surface` and `implied --parity`.

use std::collections::BTreeSet;

use crate::{
    ROOT, Row, Run, assert_near, command, contents, folder_with, number, parse_csv, run, run_in,
};

fn xyz() -> String {
    contents(ROOT, "data/market/xyz.csv")
}

/// The rows of one expiry of that chain, without their underlying and date.
fn slice(expiry: &str) -> Vec<Row> {
    parse_csv(&xyz()).into_iter().filter(|row| row["expiry"] == expiry).collect()
}

/// Those rows under OCC symbols with this root, quoted at `date`.
fn listed(root: &str, date: &str) -> String {
    let line = |row: &Row| {
        let (side, strike) = (row["type"][..1].to_uppercase(), 1000.0 * number(row, "strike"));
        format!("{root}260417{side}{strike:08},{date},{},{}\n", row["bid"], row["ask"])
    };
    slice("2026-04-17").iter().map(line).collect()
}

#[test]
fn made_up_chains_give_the_prices_of_contracts_that_they_do_not_quote() {
    for (name, flags, code) in
        [("index", "--spot 5000", 1), ("stock", "--spot 100 --exercise american", 0)]
    {
        let [chain, truth] =
            ["csv", "truth.csv"].map(|it| contents(ROOT, &format!("data/market/{name}.{it}")));
        let folder = folder_with(&[("chain.csv", &chain), ("truth.csv", &truth)]);
        let line = format!("fit chain.csv {flags} --date 2026-03-02 --rate 4% --save it.json");
        let dividends = ["--dividends", "2026-04-10:0.8 2026-07-10:0.8 2026-10-09:0.8"];
        let fit =
            Run::of(command(&folder, &line).args(dividends.iter().filter(|_| name == "stock")));
        let rows = fit.rows(code);
        let stale = rows.iter().filter(|row| row["status"].contains("stale")).count();
        assert_eq!((rows.len(), stale), (chain.lines().count() - 1, 4 * code as usize));
        assert_eq!(fit.stderr.contains("borrow cost is 1.1"), name == "stock", "{}", fit.stderr);
        for row in run_in(&folder, "price truth.csv --surface it.json").rows(0) {
            assert_near(
                number(&row, "price"),
                number(&row, "ref_price"),
                number(&row, "ref_error"),
            );
        }
    }
}

#[test]
fn a_surface_serves_price_sweep_and_boundary_and_refuses_a_rival_market() {
    let folder = folder_with(&[("xyz.csv", &xyz())]);
    let rows = run_in(&folder, "fit xyz.csv --save it.json").rows(0);
    let is_wanted =
        |row: &&Row| [&row["type"], &row["strike"], &row["expiry"]] == ["put", "90", "2026-06-19"];
    let fitted = number(rows.iter().find(is_wanted).unwrap(), "fitted_price");
    let on = |line: &str| run_in(&folder, &format!("{line} --type put --surface it.json"));
    let price = |line: &str| number(&on(line).rows(0)[0], "price");
    assert_near(price("price --strike 90 --expiry 2026-06-19"), fitted, 1e-3);
    assert_near(price("sweep --strikes 90,95 --expiries 2026-06-19"), fitted, 1e-3);
    assert!(price("price --strike 90 --expiry 2026-06-19 --spot 95") > 1.5 * fitted);
    assert!(
        (50.0..90.0)
            .contains(&number(&on("boundary --strike 100 --expiry 3m").rows(0)[0], "upper_spot"))
    );
    for (flag, said) in [("--vol 0.2", "surface supplies"), ("--date 2026-03-03", "2026-03-02")] {
        assert!(
            on(&format!("price --strike 90 --expiry 1 {flag}")).rows(1)[0]["status"].contains(said)
        );
    }
    on("price --strike 90 --expiry 1 -o it.json").assert_refused(&["it.json", "would be lost"]);
    run_in(&folder, "price --type put --strike 90 --expiry 1 --surface xyz.csv")
        .assert_refused(&["xyz.csv is no surface file"]);
}

#[test]
fn no_output_overwrites_the_chain_and_a_failed_fit_keeps_the_old_surface() {
    let few: String = xyz().lines().take(3).map(|line| format!("{line}\n")).collect();
    let folder = folder_with(&[("few.csv", &few), ("it.json", "old")]);
    run_in(&folder, "fit few.csv --save few.csv").assert_refused(&["would be lost"]);
    run_in(&folder, "fit few.csv --save a --report ./a").assert_refused(&["named twice"]);
    run_in(&folder, "fit few.csv --save it.json").assert_refused(&["of the 2 quotes", "needs 3"]);
    assert_eq!((contents(&folder, "few.csv"), contents(&folder, "it.json")), (few, "old".into()));
}

#[test]
fn underlyings_dates_and_snapshots_are_never_blended() {
    let one = listed("ABC", "2026-03-02 11:00");
    for (other, named, flag, value) in [
        (listed("DEF", "2026-03-02 11:00"), ["ABC", "DEF"], "--underlying", "abc"),
        (listed("ABC", "2026-03-03 11:00"), ["2026-03-02", "2026-03-03"], "--date", "2026-03-02"),
        (listed("ABC", "2026-03-02 12:00"), ["11:00", "12:00"], "--date", "2026-03-02 11:00"),
    ] {
        let folder = folder_with(&[("two.csv", &format!("symbol,date,bid,ask\n{one}{other}"))]);
        for line in ["fit two.csv", "implied two.csv --parity"] {
            run_in(&folder, line).assert_refused(&[named[0], named[1], flag]);
        }
        let picked = Run::of(command(&folder, "fit two.csv").args([flag, value]));
        assert_eq!(picked.rows(0).len(), one.lines().count());
        assert!(picked.stderr.contains("--exercise american"), "{}", picked.stderr);
    }
}

#[test]
fn the_clock_counts_from_the_last_close_to_each_settlement() {
    // From Friday's close in winter time, to the open and the close of a Friday in summer time.
    let saved = "2026-02-28 20:09 EST";
    let chain = format!("symbol,date,bid,ask\n{}{}", listed("SPX", saved), listed("SPXW", saved));
    let folder = folder_with(&[("spx.csv", &chain)]);
    let fit = run_in(&folder, "fit spx.csv --save it.json");
    let hours = |row: &Row| (number(row, "years") * 365.0 * 24.0 * 10.0).round() as i64;
    let found: BTreeSet<_> = fit.rows(0).iter().map(hours).collect();
    assert_eq!(found, [49 * 240 - 75, 49 * 240 - 10].into());
    assert!(fit.stderr.contains("times count from 2026-02-27 16:00 ET"), "{}", fit.stderr);
    let price = |terms: &str| {
        number(&run_in(&folder, &format!("price --surface it.json {terms}")).rows(0)[0], "price")
    };
    let by_hours = price("--type put --strike 100 --expiry 1168.5h");
    assert_near(price("--symbol SPX260417P00100000"), by_hours, 1e-6);
}

#[test]
fn the_report_needs_no_other_file_and_keeps_text_as_text() {
    let chain = xyz().replace("XYZ", "<script>x</script>")
        + "<script>x</script>,2026-03-02,<img src=x>,1,1,1,2\n";
    let folder = folder_with(&[("xyz.csv", &chain)]);
    run_in(&folder, "fit xyz.csv --report it.html").rows(1);
    let page = contents(&folder, "it.html");
    assert!(page.contains("&lt;script&gt;") && page.contains("&lt;img src=x&gt;"));
    assert!(!["<script", "<img", "<link", "href=\"http", "NaN"].iter().any(|it| page.contains(it)));
    // Four of the whole, two of the carry, and two for each expiry.
    assert_eq!(page.matches("<svg").count(), 4 + 2 + 2 * 6);
}

#[test]
fn with_parity_calls_and_puts_agree() {
    let folder = folder_with(&[("xyz.csv", &xyz())]);
    let rows = parse_csv(&run_in(&folder, "implied xyz.csv --parity --plot it.svg").stdout);
    let central: Vec<_> = rows.iter().filter(|row| row["strike"] == "100").collect();
    assert_eq!(central.len(), 12);
    for pair in central.chunks(2) {
        assert_near(number(pair[0], "implied_vol"), number(pair[1], "implied_vol"), 1e-3);
    }
    let years: f64 = 473.0 / 365.0;
    assert_near(number(central[11], "forward"), 100.0 * (0.025 * years).exp(), 0.03);
    assert_near(number(central[11], "discount"), (-0.04 * years).exp(), 1e-3);
    assert!(contents(&folder, "it.svg").contains("moneyness"));
    run("implied data/market/xyz.csv --underlying XYZ").assert_refused(&["--parity"]);
}
