//! A bad row is named by line, column and value, and costs no other row.

use std::io::Read;

use thetagrid_tables::Reader;
use thetagrid_tables::limits::{MAX_COLUMNS, MAX_LINE_BYTES};

use crate::{assert_mentions, options, read, refusal};

/// The status of `row`, which is put between good rows that must all survive.
#[track_caller]
fn status_of(row: &str) -> String {
    let good = "put,100,95,1,0.05,0.2,\"a, b\"";
    let reading =
        read(format!("type,spot,K,expiry,rate,vol,note\n{good}\n{row}\n{good}\n{good}\n"));
    assert_eq!(
        reading.rows.iter().map(Result::is_ok).collect::<Vec<_>>(),
        [true, false, true, true]
    );
    reading.status(1).to_owned()
}

#[test]
fn bad_values() {
    assert_eq!(
        status_of("put,100,abc,1,0.05,0.2,"),
        "line 3, column K: strike is `abc`: it must be a number"
    );
    assert_mentions(&status_of("put,NaN,95,1,0.05,0.2,"), &["line 3", "spot is NaN", "finite"]);
    assert_mentions(&status_of("put,100,95,1e999,0.05,0.2,"), &["expiry", "finite"]);
    assert_mentions(&status_of("put,100,95,1,#N/A,0.2,"), &["rate is `#N/A`"]);
    assert_mentions(&status_of("put,100,95,1,0.05,,"), &["vol is missing", "--vol"]);
    assert_mentions(&status_of("straddle,100,95,1,0.05,0.2,"), &["`straddle`", "call or put"]);
    assert_mentions(&status_of("put,100,95%,1,0.05,0.2,"), &["`95%`"]);
    assert_mentions(&status_of("put,100,95,2027-02-30,0.05,0.2,"), &["real date"]);
    assert_mentions(&status_of("put,100,95,2027-02-20,0.05,0.2,"), &["--date"]);
    assert_mentions(&status_of("put,100,95,46190,0.05,0.2,"), &["serial number"]);
}

#[test]
fn cells_out_of_place() {
    assert_mentions(&status_of("put,1,250,95,1,0.05,0.2,"), &["8 cells", "quotes"]);
    assert_mentions(&status_of("put,100,1,0.05,0.2,0.1"), &["6 of the header's 7"]);
}

#[test]
fn an_unclosed_quote_swallows_nothing() {
    assert_mentions(&status_of("put,100,95,1,0.05,0.2,\"oops"), &["cell 7", "not closed"]);
    let book = "type,spot,K,T,r,vol,note\np,9,9,1,0,1,\"x\np,9,9,1,0,1,y\np,9,9,1,0,1,5\"\np,9,9,1,0,1,\"z\n";
    assert_eq!(
        read(book).rows.iter().map(Result::is_ok).collect::<Vec<_>>(),
        [false, true, true, false]
    );
}

#[test]
fn limits() {
    let long = "x".repeat(MAX_LINE_BYTES);
    assert_mentions(&status_of(&format!("put,100,95,1,0.05,0.2,{long}")), &["line 3", "limit"]);
    let endless = Reader::new(std::io::repeat(b'x').take(u64::MAX), "stream", &options());
    assert_mentions(&endless.unwrap_err().to_string(), &["line 1", "limit"]);
    assert_mentions(
        &refusal(format!("type,spot{}\n", ",c".repeat(MAX_COLUMNS))),
        &["limit", "columns"],
    );
}

#[test]
fn files_that_are_no_table() {
    assert_mentions(&refusal(""), &["book", "empty"]);
    assert_mentions(&refusal("1,2,3\n4,5,6\n"), &["`1,2,3`", "header"]);
    assert_mentions(&refusal(b"\x28\xb5\x2f\xfd"), &["compressed"]);
    assert_mentions(&refusal(b"\xd0\xcf\x11\xe0\xa1\xb1"), &[".xls", "save"]);
}
