//! Less usual names, paths such as `details.strike_price`, and columns known by what they hold.
//!
//! These are tried only for a vendor's table or one that lacks a field under the usual names, and
//! a flag comes before them. So no column of a complete book is ever read by surprise.

use super::contents::Contents;
use super::heading::Heading;
use crate::Field;
use crate::fields::field::{Claim, key};

/// Each field's less usual names, as keys, the surest first.
#[rustfmt::skip]
const NAMES: &[(Field, &str)] = &[
    (Field::Spot, "unadjustedstockprice underlyingspot underlyingspotprice underlyinglastprice \
        activeunderlyingprice underlyingmid underlyingmark underlyingclose underlyingcloseprice \
        stockpriceclose stockclose adjustedstockcloseprice underlyingpx undprice undpx ulprice \
        regularmarketprice currentprice indexprice underlying"),
    (Field::Strike, "strikepx optionstrike strk strikekey"),
    (Field::Expiry, "expiredate optionexpiration optionexpiry expirdate expirationtimestamp \
        expirytimestamp expirationdatetime expirydatetime expirationtime expirytime expirydt expdt \
        expire expirydates exp yte datekey"),
    (Field::Date, "quotedatetime quotetimestamp quotetime datadate snapshotdate snapshottime \
        tradedate regularmarkettime timestamp datetime"),
    (Field::Bid, "bestbidprice bidpx bideod closebid buyprice1 bp"),
    (Field::Ask, "bestaskprice askpx askeod closeask offerprice sellprice1 ap"),
    (Field::Last, "settlementprice settleprice settlement settle markprice mark midpoint latest \
        lasttradeprice lasttradedprice optionclose closeprice close"),
    (Field::Vol, "midiv markiv implvolatility ivol"),
];

/// How surely `name` means a field: the lower the rank, the surer.
pub(crate) fn meaning(name: &str) -> Option<(Field, usize)> {
    let listed = |name: &str| {
        let key = key(name);
        NAMES.iter().find_map(|&(field, names)| {
            Some((field, 1 + names.split_whitespace().position(|it| it == key)?))
        })
    };
    // Yahoo can give each number as `{"raw": 4.7, "fmt": "4.70"}`.
    let name = name.strip_suffix(".raw").unwrap_or(name);
    let (path, leaf) = name.rsplit_once('.').unwrap_or(("", name));
    if is_of_underlying(path) {
        let prices = ["price", "last", "lastprice", "value", "mark", "close"];
        let price = prices.iter().position(|&it| it == key(leaf)).map(|rank| (Field::Spot, rank));
        return price.or_else(|| listed(leaf).filter(|it| it.0 == Field::Spot));
    }
    // Within a path one letter may be anything: a trade's `s` is its size.
    let usual = || {
        let Heading { field, claim, .. } =
            Heading::parse(leaf).filter(|_| path.is_empty() || leaf.len() > 1)?;
        Some((field, if claim == Claim::Sure { 0 } else { usize::MAX }))
    };
    listed(name).or_else(|| listed(leaf)).or_else(usual)
}

/// Whether the object at `path` describes the underlying, so that its bid is not the option's.
pub(crate) fn is_of_underlying(path: &str) -> bool {
    let object = key(path.rsplit('.').next().unwrap_or(path));
    ["underl", "stock"].iter().any(|word| object.starts_with(word))
}

/// The columns among `free` that have an equal and best claim to `field`.
pub(super) fn candidates(
    field: Field,
    free: &[(usize, Option<(Field, usize)>)],
    contents: &Contents<'_>,
) -> Vec<usize> {
    // Nothing else looks like these, whatever its name.
    let is_telling = matches!(field, Field::Type | Field::Symbol) && contents.has_rows();
    let rank = |meaning: Option<(Field, usize)>| match meaning {
        Some((meant, rank)) if meant == field => Some(rank),
        _ => is_telling.then_some(usize::MAX),
    };
    let ranked = free.iter().filter_map(|&(column, meaning)| Some((column, rank(meaning)?)));
    let ranked: Vec<_> = ranked.filter(|it| contents.suit(it.0, field)).collect();
    let best = ranked.iter().map(|it| it.1).min();
    ranked.into_iter().filter(|it| Some(it.1) == best).map(|it| it.0).collect()
}

/// The columns of the underlying's bid and ask, whose mid is a spot. Of several snapshots, it is
/// that of the option's `bid`: `underlying_bid_1545` goes with `bid_1545`.
pub(super) fn underlying_sides(names: &[String], bid: Option<usize>) -> Option<[usize; 2]> {
    let keys: Vec<String> = names.iter().map(|name| key(name)).collect();
    let own = bid.and_then(|column| keys[column].strip_prefix("bid"));
    let any = keys.iter().filter_map(|key| key.strip_prefix("underlyingbid"));
    own.into_iter().chain(["", "price"]).chain(any).filter(|it| !it.contains("size")).find_map(
        |snapshot| {
            let side =
                |side| keys.iter().position(|it| *it == format!("underlying{side}{snapshot}"));
            Some([side("bid")?, side("ask")?])
        },
    )
}

/// The column that names each row's underlying.
pub(super) fn underlying(names: &[String], contents: &Contents<'_>) -> Option<usize> {
    const NAMES: &str = "underlyingsymbol underlyingassetticker underlyingticker underlying \
        tckrsymb ticker actsymbol symbol secid";
    let is_name = |column: usize| {
        let is_price = contents.suit(column, Field::Spot) && key(&names[column]) != "secid";
        !(is_price || contents.suit(column, Field::Symbol))
    };
    let keys: Vec<String> = names.iter().map(|name| key(name)).collect();
    NAMES
        .split_whitespace()
        .find_map(|name| (0..keys.len()).find(|&it| keys[it] == name && is_name(it)))
}
