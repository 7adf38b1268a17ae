//! `thetagrid boundary`.

use crate::{assert_near, contents, folder_with, number, run, run_in};

#[test]
fn a_put_s_boundary_starts_at_the_perpetual_one_and_rises_to_the_strike() {
    let folder = folder_with(&[]);
    let rows = run_in(
        &folder,
        "boundary --type put --strike 100 --expiry 40 --rate 10% --vol 20% --plot b.svg",
    )
    .rows(0);
    let (first, last) = (&rows[0], &rows[rows.len() - 1]);
    // Merton's perpetual put is exercised at K g / (1 + g), where g = 2 r / vol^2.
    assert_near(number(first, "upper_spot"), 100.0 * 5.0 / 6.0, 0.2);
    assert!(number(first, "lower_spot") == 0.0 && number(last, "upper_spot") > 95.0);
    assert!(contents(&folder, "b.svg").contains("exercise below"));
}

#[test]
fn a_call_without_dividends_is_never_exercised_early() {
    let rows = run("boundary --type call --strike 100 --expiry 1 --rate 5% --vol 20%").rows(0);
    let mut early = rows.iter().filter(|row| number(row, "time") < 1.0).peekable();
    assert!(early.peek().is_some() && early.all(|row| row["lower_spot"].is_empty()));
}
