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
    let expected = [Ok((Call, 187.4, 190.0, 10.0, 1.5)), Ok((Put, 187.4, 190.0, 10.0, 4.5))];
    for sides in [
        "put_bid,put_ask,call_bid,call_ask",
        "[P_BID],[P_ASK],[C_BID],[C_ASK]",
        "pbidpx,paskpx,cbidpx,caskpx",
        "pBidPx,pAskPx,cBidPx,cAskPx",
        "PE.bidprice,PE.askPrice,CE.bidprice,CE.askPrice",
        "Bid (Put),Ask (Put),Bid (Call),Ask (Call)",
        "bidPut,askPut,bidCall,askCall",
        "bid,ask,bid_call,ask_call",
    ] {
        let chain = chain.replace("put_bid,put_ask,call_bid,call_ask", sides);
        assert_eq!(quotes(&chain, &TODAY), expected, "{sides}");
    }
    for chain in [
        "expiry,strike,Bid,Ask,Bid.1,Ask.1\n2026-03-12,190,1,2,4,5",
        "expiry,bid,strike,call_bid,call_ask,put_bid,put_ask\n2026-03-12,187,190,1,2,4,5",
    ] {
        assert_eq!(quotes(chain, &TODAY), expected, "{chain}");
    }
    let typed = "expiry,Type,Last,Strike,Type,Last\n2026-03-12,Put,4.5s,190,Call,1.5s";
    assert!(quotes(typed, &TODAY).iter().rev().eq(&expected));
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

#[test]
fn a_last_price_beyond_the_one_side_that_is_quoted_is_stale() {
    let chain = "type,strike,expiry,bid,ask,last\nput,175,1,0,0.05,1.8\nput,175,1,4,0,3";
    let read = quotes(chain, &TODAY);
    assert_mentions(read[0].as_ref().unwrap_err(), &["above the ask", "stale"]);
    assert_mentions(read[1].as_ref().unwrap_err(), &["below the bid", "stale"]);
}

#[test]
fn symbols_in_each_spelling_and_under_any_name() {
    for symbol in
        ["O:XYZ260312P00190000", "XYZ_031226P190", "XYZ|20260312|190.00P", "XYZ7260312P00190000"]
    {
        let read = quotes(&format!("instrument,quote\n{symbol},4.5"), &TODAY);
        assert_eq!(read, [Ok((Put, 187.4, 190.0, 10.0, 4.5))], "{symbol}");
    }
}

#[test]
fn an_adjusted_contract_needs_its_root_stated() {
    let chain = "symbol,quote\nXYZ1260312P00190000,4.5";
    assert_mentions(quotes(chain, &TODAY)[0].as_ref().unwrap_err(), &["XYZ1", "--root XYZ"]);
    assert!(quotes(chain, &[TODAY[0], TODAY[1], (Field::Root, "XYZ")])[0].is_ok());
}

#[test]
fn premiums_are_in_coins_only_where_they_cannot_be_in_money() {
    let of = |symbol: &str, price: f64| {
        let chain = format!("instrument_name,index_price,quote\n{symbol},50000,{price}");
        quotes(&chain, &TODAY[1..])[0].as_ref().unwrap().4
    };
    assert_eq!(of("BTC-12MAR26-50000-C", 0.02), 1000.0);
    assert_eq!(of("BTC-260312-50000-C", 1000.0), 1000.0);
    assert_eq!(of("BTC_USDC-12MAR26-90000-C", 0.5), 0.5);
}

#[test]
fn the_order_of_dates_is_shown_by_any_column_or_by_the_symbols() {
    for chain in [
        "type,strike,expiry,quote,listed\nput,190,03/12/2026,4.5,01/30/2026",
        "symbol,expiry,quote\nXYZ260312P00190000,12/03/2026,4.5",
    ] {
        assert_eq!(quotes(chain, &TODAY), [Ok((Put, 187.4, 190.0, 10.0, 4.5))], "{chain}");
    }
}

#[test]
fn a_layouts_usual_order_of_dates_is_taken_with_a_warning() {
    let chain = "date,stock_price_close,option_expiration,strike,call/put,quote
        03/02/2026,100,06/01/2026,100,C,5.46";
    let reading = try_read(chain, &options(&[])).unwrap();
    assert_eq!(reading.requests()[0].contract().expiry(), 91.0 / 365.0);
    assert_mentions(&reading.warnings[0], &["month", "--date-order dmy"]);
}

#[test]
fn the_spot_comes_from_the_snapshot_that_the_quotes_do() {
    let chain = "underlying_ask_eod,underlying_bid_eod,underlying_ask_1545,underlying_bid_1545,\
        quote_date,bid_1545,ask_1545,symbol\n91,89,101,99,2026-03-02,4,5,XYZ260312P00100000";
    assert_eq!(quotes(chain, &[]), [Ok((Put, 100.0, 100.0, 10.0, 4.5))]);
}

#[test]
fn one_letter_within_a_path_is_no_field() {
    let chain = r#"{"XYZ260312P00190000":{"quote":{"bp":4,"ap":5},"trade":{"s":150,"t":1}}}"#;
    let refusal = try_read(chain, &options(&TODAY[1..])).unwrap_err().to_string();
    assert_mentions(&refusal, &["no column for spot"]);
    assert_eq!(quotes(chain, &TODAY), [Ok((Put, 187.4, 190.0, 10.0, 4.5))]);
}

#[test]
fn nse_may_leave_out_a_side_or_its_terms() {
    let chain = r#"{"records":{"timestamp":"02-Mar-2026 15:30:00","underlyingValue":100,"data":[
        {"expiryDates":"12-Mar-2026","strikePrice":95,
         "CE":{"expiryDate":"12-03-2026","optionType":null,"changeinOpenInterest":0,
               "impliedVolatility":0,"lastPrice":9,"buyPrice1":5,"sellPrice1":6}},
        {"expiryDates":"12-Mar-2026","strikePrice":99,
         "PE":{"expiryDate":null,"optionType":null,"changeinOpenInterest":0,
               "impliedVolatility":0,"lastPrice":9,"buyPrice1":1,"sellPrice1":2}}]},
        "filtered":{"data":[{"strikePrice":95,"CE":{"lastPrice":9}}]}}"#;
    assert_eq!(
        quotes(chain, &[]),
        [Ok((Call, 100.0, 95.0, 10.0, 5.5)), Ok((Put, 100.0, 99.0, 10.0, 1.5))]
    );
}

#[test]
fn deribits_best_quotes_come_before_its_last_price() {
    let chain = "instrument_name,underlying_price,last_price,best_bid_price,best_ask_price
        BTC-12MAR26-50000-C,50000,0.05,0.019,0.021";
    let options = ReadOptions::new(Purpose::Implied).with_default(Field::Date, "2026-03-02");
    let reading = try_read(chain, &options).unwrap();
    assert_mentions(&reading.echo, &["call,50000,2026-03-12,1000,"]);
    assert_eq!(reading.warnings, [""; 0]);
}
