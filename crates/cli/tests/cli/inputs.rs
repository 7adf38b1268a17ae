//! Files as vendors and libraries write them. `data/inputs/cases.json` has the right result of each.

use serde_json::Value;

use crate::{ROOT, assert_near, contents, folder_with, number, parse_csv, run, run_in};

#[test]
fn each_input_gives_its_values_or_says_why_not() {
    let cases: Vec<Value> =
        serde_json::from_str(&contents(ROOT, "data/inputs/cases.json")).unwrap();
    for case in cases {
        let text = |name: &str| case[name].as_str().unwrap_or_default();
        let file = text("file");
        if file.ends_with(".parquet") && !cfg!(feature = "parquet") {
            continue;
        }
        let run = run(&format!("{} data/inputs/{file}", text("command")));
        let rows = parse_csv(&run.stdout);
        // Nothing here is ours to mend, so every row must fail and say why.
        let refusal = match file {
            "stale-last.csv" => "stale",
            "uncalculated.xlsx" => "#UNCALCULATED",
            _ => text("says"),
        };
        assert!(!rows.is_empty(), "{file}: {}", run.stderr);
        if !refusal.is_empty() {
            assert!(rows.iter().all(|row| row["status"].contains(refusal)), "{file}: {rows:?}");
            continue;
        }
        let values = case["values"].as_array().unwrap();
        assert_eq!((run.code, rows.len()), (0, values.len()), "{file}: {}", run.stderr);
        for (row, value) in rows.iter().zip(values) {
            let miss = number(row, text("column")) - value.as_f64().unwrap();
            assert!(miss.abs() <= case["within"].as_f64().unwrap(), "{file}: {row:?}");
        }
    }
}

#[test]
fn a_unit_that_was_inferred_is_said_once_and_a_flag_settles_it() {
    let line = "implied data/inputs/expiry-in-days.csv --spot 100 --rate 0.04";
    let inferred = run(line);
    assert_eq!(inferred.stderr.matches("--unit expiry=years").count(), 1, "{}", inferred.stderr);
    let stated = run(&format!("{line} --unit expiry=days"));
    assert_eq!((stated.stdout, stated.stderr.as_str()), (inferred.stdout, ""));
    run(&format!("{line} --unit expiry=furlongs")).assert_refused(&["furlongs", "days"]);
    run(&format!("{line} --unit yield=percent")).assert_refused(&["no column", "yield"]);
}

#[test]
fn an_option_that_expires_today_is_priced_by_the_clock() {
    // Black and Scholes at a vol of 25%, for six and a half hours.
    let folder = folder_with(&[("today.csv", "symbol,quote\nXYZ260302C00100000,0.27316\n")]);
    let line = "implied today.csv --spot 100 --rate 4% --tol 1e-6 --date 2026-03-02";
    assert!(run_in(&folder, line).rows(1)[0]["status"].contains("--expiry-time"));
    let rows = run_in(&folder, &format!("{line}T09:30 --expiry-time 16:00")).rows(0);
    assert_near(number(&rows[0], "implied_vol"), 0.25, 2e-5);
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_that_was_written_reads_as_the_book_did() {
    let folder = folder_with(&[("book.csv", &contents(ROOT, "data/books/dividends.csv"))]);
    let direct = run_in(&folder, "price book.csv --tol 1e-2").rows(0);
    assert_eq!(run_in(&folder, "price book.csv --tol 1e-2 -o out.parquet").code, 0);
    let again = run_in(&folder, "price out.parquet --tol 1e-2").rows(0);
    assert_eq!(again.len(), direct.len());
    for (again, direct) in again.iter().zip(&direct) {
        assert_eq!([&again["price"], &again["input_price"]], [&direct["price"]; 2]);
    }
}
