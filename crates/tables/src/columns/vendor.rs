//! The layouts of data vendors, as far as the general rules for names do not cover them.

use crate::DateOrder;
use crate::Field::{self, Ask, Bid, Date, Expiry, Last, Rate, Spot, Strike, Type, Vol, Yield};
use crate::fields::Exchange;
use crate::fields::clock::NEW_YORK;
use crate::fields::field::key;
use crate::fields::unit::Unit;

/// One layout. Names are [`key`]s, parted by spaces, as they stand once the sides are unfolded.
#[derive(Debug)]
pub(crate) struct Vendor {
    /// The names by which it is known. All must be there.
    marks: &'static str,
    /// The columns of each field, the best first. In each row the best that is filled is read.
    pub(crate) columns: &'static [(Field, &'static str)],
    pub(crate) units: &'static [(Field, Unit)],
    /// The order of its dates, if it writes them in figures.
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) exchange: Exchange,
    /// The column of the type, if the file also lists futures, whose type is empty or `XX`.
    pub(crate) futures_in: &'static str,
}

const ANY: Vendor = Vendor {
    marks: "",
    columns: &[],
    units: &[],
    date_order: None,
    exchange: Exchange::UNKNOWN,
    futures_in: "",
};
const AMERICAN: Vendor =
    Vendor { exchange: Exchange { zone: Some(NEW_YORK), ..Exchange::UNKNOWN }, ..ANY };
const MONTH_FIRST: Vendor = Vendor { date_order: Some(DateOrder::MonthFirst), ..AMERICAN };

pub(crate) const CBOE: Vendor = Vendor { marks: "lastsale", ..MONTH_FIRST };

#[rustfmt::skip]
const VENDORS: &[Vendor] = &[
    // Cboe DataShop's end of day. Its own vols are those of 15:45, when the spreads are narrower.
    Vendor {
        marks: "quotedate bid1545 ask1545",
        columns: &[(Bid, "bid1545"), (Ask, "ask1545"), (Vol, "impliedvolatility1545"), (Spot, "activeunderlyingprice1545")],
        exchange: Exchange { quote_time: Some("15:45 ET"), ..AMERICAN.exchange },
        ..AMERICAN
    },
    // OptionMetrics.
    Vendor {
        marks: "exdate cpflag strikeprice bestbid bestoffer",
        units: &[(Strike, Unit::Thousandths)],
        ..ANY
    },
    // OptionsDX, which has snapshots through the day.
    Vendor {
        marks: "quotedate underlyinglast expiredate",
        columns: &[(Date, "quotereadtime quotedate"), (Expiry, "expiredate")],
        exchange: Exchange { expiry_time: Some("16:00"), ..AMERICAN.exchange },
        ..AMERICAN
    },
    // IVolatility.
    Vendor {
        marks: "stockpriceclose optionexpiration",
        columns: &[(Spot, "stockpriceclose"), (Expiry, "optionexpiration")],
        ..MONTH_FIRST
    },
    // ORATS's files, and then its API. For an index the stock's price is each expiry's forward.
    Vendor {
        marks: "stkpx expirdate",
        columns: &[
            (Spot, "spotpx stkpx"), (Expiry, "expirdate"), (Date, "tradedate"), (Bid, "bidpx"),
            (Ask, "askpx"), (Vol, "midiv"), (Rate, "irate"), (Yield, "divrate"),
        ],
        ..MONTH_FIRST
    },
    Vendor {
        marks: "stockprice expirdate tradedate",
        columns: &[(Spot, "spotprice stockprice"), (Expiry, "expirdate"), (Date, "tradedate"), (Vol, "midiv")],
        ..AMERICAN
    },
    // NSE's bhavcopy since July 2024, and before. An untraded contract has only a settlement price.
    Vendor {
        marks: "xprydt strkpric optntp",
        columns: &[
            (Type, "optntp"), (Strike, "strkpric"), (Expiry, "xprydt"), (Date, "traddt"),
            (Spot, "undrlygpric"), (Last, "sttlmpric clspric"),
        ],
        futures_in: "optntp",
        ..ANY
    },
    Vendor {
        marks: "expirydt strikepr optiontyp",
        columns: &[
            (Type, "optiontyp"), (Strike, "strikepr"), (Expiry, "expirydt"), (Date, "timestamp"),
            (Last, "settlepr close"),
        ],
        futures_in: "optiontyp",
        ..ANY
    },
    // NSE's option chain in JSON.
    Vendor {
        marks: "underlyingvalue impliedvolatility changeinopeninterest",
        columns: &[(Date, "timestamp"), (Expiry, "expirydates"), (Bid, "buyprice1"), (Ask, "sellprice1")],
        units: &[(Vol, Unit::Percent)],
        date_order: Some(DateOrder::DayFirst),
        ..ANY
    },
    // TD Ameritrade and Schwab.
    Vendor {
        marks: "putcall strikeprice expirationdate daystoexpiration",
        columns: &[(Date, "quotetimeinlong"), (Rate, "interestrate"), (Yield, "dividendyield")],
        units: &[(Rate, Unit::Percent), (Yield, Unit::Percent), (Vol, Unit::Percent)],
        ..AMERICAN
    },
    // Tradier, whose `trade_date` is that of the last trade.
    Vendor {
        marks: "rootsymbol optiontype expirationdate expirationtype",
        columns: &[(Type, "optiontype"), (Date, "askdate biddate")],
        ..AMERICAN
    },
    // Polygon, and Yahoo.
    Vendor {
        marks: "detailscontracttype detailsexpirationdate",
        columns: &[(Date, "lastquotelastupdated underlyingassetlastupdated")],
        ..AMERICAN
    },
    Vendor {
        marks: "contractsymbol quoteregularmarketprice",
        columns: &[(Date, "quoteregularmarkettime")],
        ..AMERICAN
    },
    // Deribit. Its symbols tell the rest.
    Vendor {
        marks: "markiv underlyingprice",
        columns: &[(Date, "timestamp creationtimestamp"), (Vol, "markiv")],
        units: &[(Vol, Unit::Percent)],
        ..ANY
    },
    // Barchart's screeners.
    Vendor { marks: "price~", columns: &[(Spot, "price~")], ..MONTH_FIRST },
];

impl Vendor {
    /// The layout that a table with these columns has.
    pub(crate) fn of(names: &[String]) -> Option<&'static Self> {
        let keys: Vec<String> = names.iter().map(|name| Self::key(name)).collect();
        let has = |mark: &str| keys.iter().any(|key| key == mark);
        VENDORS.iter().find(|vendor| vendor.marks.split(' ').all(has))
    }

    /// A name as the layouts spell it. Only its tilde tells Barchart's spot from a price.
    pub(crate) fn key(name: &str) -> String {
        key(name) + if name.ends_with('~') { "~" } else { "" }
    }
}
