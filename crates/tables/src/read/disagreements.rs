//! Warnings that two sources in a table disagree, or that a whole column is implausible. Each is
//! given once, with its likely cause and the flag that settles it.

use jiff::ToSpan;
use jiff::civil::Weekday;
use thetagrid_pricing::scheme::closed_form;
use thetagrid_pricing::{Contract, Market, OptionType};

use super::sample::Sample;
use super::units::{STRIKE_REACH, moneyness};
use super::{ReadOptions, row};
use crate::columns::contents::median;
use crate::fields::excerpt;
use crate::fields::symbol::unadjusted;
use crate::{Columns, Field, Fields, Purpose};

/// Vols that differ by this factor differ by more than dividends, early exercise or a count of
/// trading days (1.2) can explain.
const VOL_FACTOR: f64 = 1.3;
/// The quotes nearest the money whose vols are looked at, and how far out they may be in log strike.
const NEAREST: usize = 24;
const NEAR: f64 = 0.1;

type Check = fn(&Columns, &Sample<'_>) -> Option<String>;

pub(super) fn find(columns: &Columns, sample: &Sample<'_>, options: &ReadOptions) -> Vec<String> {
    let mut checks: Vec<Check> = vec![expiries, unix_days];
    if options.units.iter().all(|it| it.0 != Field::Strike) {
        checks.push(strikes);
    }
    match options.purpose {
        Purpose::Smile => return Vec::new(),
        // A chain is read whole, and its date, its underlying and its forwards are settled then.
        Purpose::Implied if !options.needs_market => checks.push(quotes),
        Purpose::Implied => {
            let prices: Check =
                |columns, sample| too_cheap(columns, sample).or_else(|| vols(columns, sample));
            checks.extend([weekend, underlyings, quotes, prices])
        }
        _ => checks.push(adjusted),
    }
    checks.iter().filter_map(|check| check(columns, sample)).collect()
}

fn most<T>(items: &[T], sample: &Sample<'_>) -> bool {
    2 * items.len() > sample.rows.len()
}

fn expiries(columns: &Columns, sample: &Sample<'_>) -> Option<String> {
    let column = columns.position(Field::Expiry).filter(|_| columns.has(Field::Symbol))?;
    let rivals = sample.gather(columns, |fields, row| {
        fields.rival_expiry().and(Some((row.cell(column), fields.symbol()?.expiry)))
    });
    let ((cell, date), name) = (rivals.first()?, &columns.names[column]);
    Some(format!(
        "column {} has {} where the symbol has {date}; check its unit (--unit expiry=days) and \
         today's date, or follow the symbols with --ignore '{name}'",
        excerpt(name),
        excerpt(cell)
    ))
}

/// A Unix time other than midnight falls on one of two dates, and only a zone tells which.
fn unix_days(columns: &Columns, sample: &Sample<'_>) -> Option<String> {
    let exchange = columns.cells.exchange;
    let is_known = exchange.zone.is_some() || exchange.expiry_time.is_some();
    let field = [Field::Expiry, Field::Date].into_iter().find(|&it| {
        columns.has(it) && !is_known && {
            let lone = sample.gather(columns, |fields, _| {
                let moments = [fields.expiry_moment()?, fields.moment(Field::Date).ok()??];
                let [own, other] = if it == Field::Expiry { [0, 1] } else { [1, 0] };
                (moments[own].is_unix() && moments[own].has_clock() && !moments[other].is_unix())
                    .then_some(())
            });
            !lone.is_empty()
        }
    })?;
    Some(format!(
        "column {} holds Unix times, which are read in UTC; if the exchange's day or clock \
         differs, write the {field} as a date, or give the other's zone",
        columns.shown(field)?
    ))
}

fn strikes(columns: &Columns, sample: &Sample<'_>) -> Option<String> {
    let ratio = moneyness(columns, sample).filter(|&ratio| ratio > 0.0)?;
    let size = match ratio {
        _ if ratio > STRIKE_REACH => format!("{ratio:.0} times"),
        _ if ratio < 1.0 / STRIKE_REACH => format!("1/{:.0} of", 1.0 / ratio),
        _ => return None,
    };
    let remedy = match columns.has(Field::Strike) {
        true => {
            "check the spot, or give --unit strike=thousandths, or strike=money if all is right"
        }
        false => "check the spot",
    };
    Some(format!("the strikes are about {size} the spot; {remedy}"))
}

fn adjusted(columns: &Columns, sample: &Sample<'_>) -> Option<String> {
    let roots = sample.gather(columns, |fields, _| {
        fields.root().filter(|root| unadjusted(root).is_some()).map(str::to_owned)
    });
    Some(format!(
        "the digit in {} marks an adjusted contract, whose spot is a hundredth of what it delivers",
        roots.first()?
    ))
}

fn weekend(columns: &Columns, sample: &Sample<'_>) -> Option<String> {
    let dates = sample.gather(columns, |fields, _| {
        // Coins trade every day.
        fields.expiry_moment().filter(|_| !fields.symbol().is_some_and(|it| it.is_crypto))?;
        let date = fields.moment(Field::Date).ok()??.date;
        matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday).then_some(date)
    });
    let date = dates.first().filter(|_| most(&dates, sample))?;
    let friday = date.checked_sub((date.weekday().to_monday_zero_offset() - 4).days()).ok()?;
    let ignore =
        columns.position(Field::Date).map(|it| format!(" --ignore '{}'", columns.names[it]));
    Some(format!(
        "{date} is a {:?}, so the quotes are probably Friday's, and short vols come out too high; \
         give --date {friday}{}",
        date.weekday(),
        ignore.unwrap_or_default()
    ))
}

fn underlyings(columns: &Columns, sample: &Sample<'_>) -> Option<String> {
    let has_one_spot =
        columns.defaults.iter().any(|it| it.0 == Field::Spot) && !columns.has(Field::Spot);
    let mut names = sample.rows.iter().filter_map(|&it| row::underlying(columns, it));
    let first = names.next().filter(|_| has_one_spot)?;
    let other = names.find(|&name| name != first)?;
    Some(format!(
        "one spot serves every row, yet they are on {}, {} and perhaps more; keep the rows of one, \
         or add a spot column",
        excerpt(first),
        excerpt(other)
    ))
}

fn quotes(columns: &Columns, sample: &Sample<'_>) -> Option<String> {
    let name = &columns.names[columns.position(Field::Quote)?];
    let are_outside = sample.gather(columns, |fields, _| {
        let ((bid, ask), quote) = (fields.bid_and_ask().ok()?, fields.quote().ok()?);
        Some(!(bid?..=ask?).contains(&quote))
    });
    (2 * are_outside.iter().filter(|&&it| it).count() > are_outside.len()).then(|| {
        format!(
            "column {} is mostly outside the bid and the ask, so it may be stale or a model's; \
             --ignore '{name}' takes their mid",
            excerpt(name)
        )
    })
}

/// Most quotes well in the money are far below what exercise would pay.
fn too_cheap(columns: &Columns, sample: &Sample<'_>) -> Option<String> {
    let shares = sample.gather(columns, |fields, _| {
        let (spot, strike) = (fields.number(Field::Spot).ok()??, fields.strike().ok()?);
        let is_call = fields.option_type().ok()? == OptionType::Call;
        let payoff = if is_call { spot - strike } else { strike - spot };
        (payoff > 0.02 * spot).then_some(fields.quote().ok()? / payoff)
    });
    (median(shares.into_iter())? < 0.1).then(|| {
        "the quotes in the money are far below their payoffs; they may be in coins (--unit \
         quote=coins), or the spot may be wrong"
            .into()
    })
}

/// Compares the vols near the money with the table's own, or else with what any market has.
fn vols(columns: &Columns, sample: &Sample<'_>) -> Option<String> {
    let mut near = sample.gather(columns, |fields, row| {
        let distance = (fields.strike().ok()? / fields.number(Field::Spot).ok()??).ln().abs();
        (distance < NEAR && fields.quote().is_ok()).then_some((distance, row))
    });
    near.sort_by(|one, other| one.0.total_cmp(&other.0));
    let near = Sample { rows: near.into_iter().take(NEAREST).map(|it| it.1).collect() };
    let pairs = near.gather(columns, |fields, row| {
        let given =
            columns.given_vol.map(|it| row.cell(it).trim_end_matches('%').replace(',', "."));
        // Vendors put a tiny or a negative number where they have no vol.
        let given = given.and_then(|it| it.parse().ok()).filter(|&vol: &f64| vol > 0.002);
        Some((rough_vol(fields)?, given))
    });
    let ours = median(pairs.iter().map(|it| it.0))?;
    if let Some(theirs) = median(pairs.iter().filter_map(|it| it.1)) {
        let is_percent = theirs > Field::Vol.largest_bare() || theirs > (50.0 * ours).max(1.0);
        let scale = if is_percent { 0.01 } else { 1.0 };
        let ratio = median(pairs.iter().filter_map(|it| Some(it.0 / (scale * it.1?))))?;
        let cause = match ratio {
            _ if (1.0 / VOL_FACTOR..VOL_FACTOR).contains(&ratio) => return None,
            0.035..0.08 => "the expiry may be in days (--unit expiry=days)",
            ..0.035 => "the quotes may be in coins (--unit quote=coins)",
            10.0.. => "the quotes may be for a whole contract",
            _ => "check the spot, the date and the expiry, and for a short one give --expiry-time",
        };
        let name = excerpt(&columns.names[columns.given_vol?]);
        let (ours, theirs) = (100.0 * ours, 100.0 * ours / ratio);
        return Some(format!(
            "near the money the vols are about {ours:.1}%, and column {name} has {theirs:.1}%; {cause}"
        ));
    }
    let cause = match ours {
        ..0.005 => {
            "the quotes may be in coins (--unit quote=coins), or the expiry in days (--unit expiry=days)"
        }
        5.0.. => "the quotes may be for a whole contract, or the expiry too short",
        _ => return None,
    };
    Some(format!("near the money the vols are about {:.1}%; {cause}", 100.0 * ours))
}

/// The Black-Scholes vol of an option at or out of the money, to a few digits. It is held within
/// limits that no market reaches.
fn rough_vol(fields: &Fields<'_>) -> Option<f64> {
    let (request, quote) = (fields.request().ok()?, fields.quote().ok()?);
    let (contract, market) = (request.contract(), request.market());
    let (spot, strike, expiry) = (market.spot(), contract.strike(), contract.expiry());
    let is_call = contract.option_type() == OptionType::Call;
    if expiry <= 0.0 || (strike != spot && is_call == (strike < spot)) {
        return None;
    }
    let european = Contract::new(contract.option_type(), strike, expiry);
    let flat = Market::new(spot)
        .with_rate(market.rate().at(0.0))
        .with_dividend_yield(market.dividend_yield().at(0.0));
    let (mut low, mut high) = (1e-5_f64, 20.0_f64);
    for _ in 0..16 {
        let vol = (low * high).sqrt();
        match closed_form(&european, &flat.clone().with_vol(vol))? < quote {
            true => low = vol,
            false => high = vol,
        }
    }
    Some(low)
}
