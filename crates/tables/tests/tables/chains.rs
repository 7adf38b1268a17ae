//! Option chains as downloaded.

use std::io::Cursor;

use thetagrid_pricing::OptionType::{self, Call, Put};
use thetagrid_tables::{Field, Purpose, ReadOptions, Reader};

use crate::{assert_mentions, try_read};

/// Type, spot, strike, days to expiry, and quote.
type Quoted = (OptionType, f64, f64, f64, f64);

fn options(flags: &[(Field, &str)]) -> ReadOptions {
    let options = ReadOptions::new(Purpose::Implied).with_default(Field::Rate, "4%");
    flags.iter().fold(options, |options, &(field, text)| options.with_default(field, text))
}

fn quotes(chain: &str, flags: &[(Field, &str)]) -> Vec<Result<Quoted, String>> {
    let mut reader = Reader::new(Cursor::new(chain.to_owned()), "chain", &options(flags)).unwrap();
    let batch = reader.next_batch(1000).unwrap().unwrap();
    let quoted = batch.rows().map(|row| {
        let fields = row.fields()?;
        let (request, quote) = (fields.request()?, fields.quote()?);
        let contract = request.contract();
        let days = (contract.expiry() * 365.0).round();
        Ok((contract.option_type(), request.market().spot(), contract.strike(), days, quote))
    });
    quoted
        .map(|row: Result<_, thetagrid_tables::FieldError>| row.map_err(|it| it.to_string()))
        .collect()
}

fn download(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../../data/chains/{name}.csv", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

const TODAY: [(Field, &str); 2] = [(Field::Spot, "187.4"), (Field::Date, "2026-03-02")];

#[test]
fn yfinance_has_its_terms_in_the_symbol() {
    let chain = download("yfinance");
    assert_eq!(quotes(&chain, &TODAY)[0], Ok((Put, 187.4, 175.0, 108.0, 4.75)));
    let echo = try_read(&chain, &options(&TODAY)).unwrap().echo;
    assert_mentions(
        &echo,
        &["type,strike,expiry,quote,,contractSymbol,", "\nput,175,2026-06-18,4.75,0,XYZ"],
    );
    let contradicted = quotes(&chain.replace(",175.0,", ",170.0,"), &TODAY);
    assert_mentions(contradicted[0].as_ref().unwrap_err(), &["strike is 170.0", "symbol has 175"]);
}

#[test]
fn cboe_has_the_spot_and_the_date_in_its_title_and_flags_replace_them() {
    let rows = quotes(&download("cboe"), &[]);
    assert_eq!(
        rows[..2],
        [Ok((Call, 5210.37, 5000.0, 46.0, 318.3)), Ok((Put, 5210.37, 5000.0, 46.0, 91.3))]
    );
    let flags = [(Field::Spot, "5200"), (Field::Date, "2026-03-03")];
    assert_eq!(quotes(&download("cboe"), &flags)[0], Ok((Call, 5200.0, 5000.0, 45.0, 318.3)));
}

#[test]
fn older_cboe_has_the_month_first_and_vol_for_volume() {
    let chain = "\
^EXI (Example Index),2811.87,-69.53,
May 03 2019 @ 16:15 ET,Bid,2800.1,Ask,2820.2,Size,1x1,Vol,,
Expiration Date,Calls,Last Sale,Net,Bid,Ask,Vol,IV,Delta,Gamma,Open Int,Strike,Puts,Last Sale,Net,Bid,Ask,Vol,IV,Delta,Gamma,Open Int
06/07/2019,EXI190607C02800000,0,0,60,61,3,0.16,0.5,0,9,2800.000,EXI190607P02800000,0,0,45,46,2,0.17,-0.5,0,9
";
    assert_eq!(
        quotes(chain, &[]),
        [Ok((Call, 2811.87, 2800.0, 35.0, 60.5)), Ok((Put, 2811.87, 2800.0, 35.0, 45.5))]
    );
    let priced =
        try_read(chain, &crate::options().with_default(Field::Rate, "4%")).unwrap().requests();
    assert_eq!(priced[1].market().vol(), Some(&0.17.into()));
}

#[test]
fn the_oldest_cboe_has_its_terms_in_a_description() {
    let chain = "\
EXI (EXAMPLE INDEX),2684.79,+2.17,
Dec 28 2017 @ 11:12 ET,
Calls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,
18 Jan 2692.50 (EXI1819A2692.5-E),0.0,0.0,15,16,0,5,18 Jan 2692.50 (EXI1819M2692.5-E),0.0,0.0,22,23,0,7,
";
    assert_eq!(
        quotes(chain, &[]),
        [Ok((Call, 2684.79, 2692.5, 22.0, 15.5)), Ok((Put, 2684.79, 2692.5, 22.0, 22.5))]
    );
}

#[test]
fn nse_is_mirrored_about_the_strike() {
    let flags =
        [(Field::Spot, "22480"), (Field::Date, "2026-03-02"), (Field::Expiry, "28-Apr-2026")];
    let (call, put) = ((22480.0, 21500.0, 57.0, 1604.2), (22480.0, 21500.0, 57.0, 407.05));
    let side =
        |option_type, (spot, strike, days, quote)| Ok((option_type, spot, strike, days, quote));
    assert_eq!(quotes(&download("nse"), &flags)[..2], [side(Call, call), side(Put, put)]);
    let swapped = download("nse").replace("CALLS,,PUTS", "PUTS,,CALLS");
    assert_eq!(quotes(&swapped, &flags)[..2], [side(Call, put), side(Put, call)]);
}

#[test]
fn sides_can_be_named_in_the_header() {
    let chain = "expiry,strike,put_bid,put_ask,call_bid,call_ask\n2026-03-12,190,4,5,1,2\n";
    assert_eq!(
        quotes(chain, &TODAY),
        [Ok((Call, 187.4, 190.0, 10.0, 1.5)), Ok((Put, 187.4, 190.0, 10.0, 4.5))]
    );
}

#[test]
fn the_quote_is_the_mid_else_the_last_price() {
    let rows = ["4.7,4.8,9", "0,0.05,0.02", "-,-,3", "0,0.05,0", "-,4.8,-", "5,4,9"];
    let chain: String = rows.iter().map(|prices| format!("put,175,1,{prices}\n")).collect();
    let read = quotes(&format!("type,strike,expiry,bid,ask,last\n{chain}"), &TODAY);
    assert_eq!(
        read[..3].iter().map(|row| row.as_ref().unwrap().4).collect::<Vec<_>>(),
        [4.75, 0.02, 3.0]
    );
    for (row, cause) in [(3, "no quote"), (4, "no quote"), (5, "above the ask")] {
        assert_mentions(read[row].as_ref().unwrap_err(), &[cause]);
    }
}
