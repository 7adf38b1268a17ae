//! Contracts on two assets, in flags and in books.

use crate::{assert_near, contents, folder_with, number, run, run_in};

const EXCHANGE: &str = "--type call --payoff spread --spot 100 --spot2 90 --strike 0 --expiry 1 \
                        --rate 3% --vol 15% --vol2 15% --correlation 0.5";

#[test]
fn an_exchange_option_has_margrabes_price_and_deltas() {
    let row = &run(&format!("price {EXCHANGE} --greeks")).rows(0)[0];
    assert_near(number(row, "price"), 12.021727, number(row, "error"));
    assert_near(number(row, "delta"), 0.781540, 2e-4);
    assert_near(number(row, "delta2"), -0.734802, 2e-4);
}

#[test]
fn a_book_mixes_one_asset_and_two_and_refuses_by_row() {
    let book = "payoff,strike,spot2,vol2,correlation,upper_barrier\n\
                vanilla,100,90,15%,0.5,\n\
                spread,0,90,15%,0.5,\n\
                spread,0,90,15%,1.5,\n\
                max,100,90,15%,0.5,130\n\
                basket,100,90,15%,,\n";
    let line = "price book.csv --type call --spot 100 --expiry 1 --rate 3% --vol 15% --greeks";
    let rows = run_in(folder_with(&[("book.csv", book)]), line).rows(1);
    assert_near(number(&rows[0], "price"), 7.485088, 1e-4);
    assert_eq!((rows[0]["status"].as_str(), rows[0]["delta2"].as_str()), ("ok", "0"));
    assert_near(number(&rows[1], "price"), 12.021727, 1e-3);
    for (row, cause) in rows[2..].iter().zip(["correlation", "barrier", "correlation"]) {
        assert!(row["price"].is_empty() && row["status"].contains(cause), "{row:?}");
    }
}

#[test]
fn the_plot_is_over_both_spots_with_the_exercise_region() {
    let folder = folder_with(&[]);
    let line = format!("price {EXCHANGE} --exercise american --yield 8% --tol 1e-2 --plot map.svg");
    run_in(&folder, &line).rows(0);
    let picture = contents(&folder, "map.svg").to_lowercase();
    assert!(picture.contains("exercise today") && picture.contains("spot2"), "{}", &picture[..400]);
}
