//! `thetagrid price`.

use std::fs::File;

use crate::{ROOT, Run, assert_near, command, contents, folder_with, number, run, run_in};

const CALL: &str = "price --type call --spot 100 --strike 100 --expiry 1 --vol 20%";

#[test]
fn one_contract_from_flags_agrees_with_black_scholes() {
    let run = run(&format!("{CALL} --rate 0.05 --greeks"));
    let header = "type,spot,strike,expiry,rate,vol,price,error,delta,gamma,theta,vega,rho,status";
    assert_eq!((run.stdout.lines().next(), run.stderr.as_str()), (Some(header), ""));
    let row = &run.rows(0)[0];
    assert_near(number(row, "price"), 10.450_583_572, 1e-4);
    assert_near(number(row, "delta"), 0.636_830_651, 2e-4);
}

#[test]
fn negative_values_need_no_equals_sign() {
    let price = |rate| run(&format!("{CALL} --rate {rate}")).rows(0)[0]["price"].clone();
    assert_eq!([price("-1%"), price("-1e-2")], [price("-0.01"), price("-0.01")]);
}

#[test]
fn a_named_solver_gives_the_same_price() {
    let price =
        |solver| number(&run(&format!("{CALL} --rate 5% --solver {solver}")).rows(0)[0], "price");
    assert_near(price("sparse-lu"), price("auto"), 1e-4);
    run(&format!("{CALL} --rate 5% --solver magic")).assert_refused(&["sparse-lu"]);
}

#[test]
fn bad_usage_and_unreadable_files_exit_with_2() {
    run(CALL).assert_refused(&["--rate"]);
    run("price nowhere.csv").assert_refused(&["nowhere.csv"]);
    run("price data/books/implied.csv").assert_refused(&["--vol"]);
    run("price data/books/field.csv --column Level=strike").assert_refused(&["strike=Level"]);
    run(&format!("{CALL} --rate 0 --sheet Trades")).assert_refused(&["--sheet"]);
}

#[test]
fn bad_rows_fail_in_their_places_and_the_rest_are_priced() {
    let book = "id,S0,vol,price\na,100,0.2,1\nb,-5,0.2,2\nc,100,20,3\nd,100,0.2,4\n";
    let folder = folder_with(&[("book.csv", book)]);
    let run = run_in(&folder, "price book.csv --type call --strike 100 --expiry 1 --rate 5%");
    let rows = run.rows(1);
    assert_eq!(rows.iter().map(|row| &row["input_price"][..]).collect::<String>(), "1234");
    assert!(rows[1]["status"].starts_with("line 3, column S0: spot is -5"), "{:?}", rows[1]);
    assert!(rows[2]["status"].starts_with("line 4: vol is 20") && rows[2]["price"].is_empty());
    assert_eq!((&rows[3]["price"], &rows[3]["status"][..]), (&rows[0]["price"], "ok"));
    assert!(run.stderr.contains("2 of 4 rows failed"));
}

#[test]
fn a_price_short_of_its_tolerance_is_shown_and_is_not_ok() {
    let line = "price --type put --exercise american --spot 100 --strike 100 --expiry 1 --rate 5% --vol 20%";
    let row = &run(&format!("{line} --tol 1e-11")).rows(1)[0];
    assert!(row["status"].contains("not reached"), "{row:?}");
    assert_near(number(row, "price"), 6.090_37, 1e-4);
}

#[test]
fn a_long_book_comes_out_in_order_and_the_same_on_any_threads_and_from_standard_input() {
    let sample = contents(ROOT, "data/books/european.csv");
    let (header, rows) = sample.split_once('\n').unwrap();
    let book = format!("{header}\n{}", rows.repeat(25));
    let folder = folder_with(&[("book.csv", &book)]);
    let alone = run_in(&folder, "price book.csv --threads 1");
    assert_eq!(alone.rows(0).len(), 12_500);
    assert!(alone.stdout.lines().zip(book.lines()).all(|(answer, row)| answer.starts_with(row)));

    let input = File::open(folder.path().join("book.csv")).unwrap();
    assert!(Run::of(command(&folder, "price - --threads 3").stdin(input)).stdout == alone.stdout);
}

#[test]
fn json_out_reads_back_in_to_the_same_prices() {
    let folder = folder_with(&[("book.csv", &contents(ROOT, "data/books/european.csv"))]);
    assert_eq!(run_in(&folder, "price book.csv -o book.json").code, 0);
    let objects: serde_json::Value = serde_json::from_str(&contents(&folder, "book.json")).unwrap();
    assert!(objects[0]["strike"].is_number() && objects[0]["price"].is_number());
    let rows = run_in(&folder, "price book.json").rows(0);
    assert!(rows.len() == 500 && rows.iter().all(|row| row["price"] == row["input_price"]));
}

#[test]
fn completions_know_the_commands_and_the_fields() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = run(&format!("completions {shell}")).stdout;
        assert!(script.contains("implied") && script.contains("lower-barrier"), "{shell}");
    }
}
