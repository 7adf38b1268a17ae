//! Finds the units that a column's name does not give, from its values and their neighbours.
//! Whatever is not a vendor's known habit is said, with the flag that undoes it.

use super::ReadOptions;
use super::sample::Sample;
use crate::columns::contents::median;
use crate::fields::date::{self, years_between};
use crate::fields::field::key;
use crate::fields::unit::Unit;
use crate::{Columns, Field, Fields, Purpose};

/// The strikes of a chain lie within this factor of the spot, taken all in all.
pub(super) const STRIKE_REACH: f64 = 20.0;
/// Expiries in years: the longest that is usual on an exchange, in a book, and anywhere, and the
/// longest that the pricer takes.
const LONGEST_LISTED: f64 = 6.0;
const LONGEST_BOOKED: f64 = 10.0;
const LONGEST: f64 = 30.0;
const LONGEST_PRICED: f64 = 200.0;

pub(super) fn infer(columns: &mut Columns, sample: &Sample<'_>, options: &ReadOptions) {
    let is_open = |field: Field| {
        !options.units.iter().any(|it| it.0 == field || (it.0.is_of_quote() && field.is_of_quote()))
    };
    if is_open(Field::Expiry) {
        expiry(columns, sample);
    }
    if is_open(Field::Strike) {
        strike(columns, sample);
    }
    crypto(columns, sample, is_open(Field::Quote));
    if !options.mappings.iter().any(|it| it.0 == Field::Quote) {
        premium_for_a_contract(columns, sample);
    }
}

fn expiry(columns: &mut Columns, sample: &Sample<'_>) {
    let Some(column) = columns.position(Field::Expiry) else { return };
    let cells = sample.rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
    let numbers: Vec<f64> =
        cells.clone().filter_map(|it| it.replace(',', ".").parse().ok()).collect();
    if 2 * numbers.len() <= cells.count() {
        return;
    }
    let found = match are_milliseconds(&numbers, columns, sample) {
        true => Some((
            Unit::Milliseconds,
            "holds no likely dates, and is read as milliseconds from today, which is how pandas \
             writes a timedelta; if it holds Unix times, give --unit expiry=date",
        )),
        false if columns.unit(Field::Expiry) == Unit::Natural => days(&numbers, columns, sample),
        false => None,
    };
    if let Some((unit, finding)) = found {
        columns.set_unit(Field::Expiry, unit);
        say(columns, Field::Expiry, finding);
    }
}

/// The unit of bare expiries that look like days, and what to say. A stray value fails its own row,
/// and must not change the meaning of the others.
fn days(numbers: &[f64], columns: &Columns, sample: &Sample<'_>) -> Option<(Unit, &'static str)> {
    if let Some(agree) = days_by_symbol(columns, sample) {
        let finding = "is read as days, which agrees with the symbols; --unit expiry=days says so";
        return agree.then_some((Unit::Days, finding));
    }
    // From 1900 up they are calendar years or serial numbers, which their rows refuse.
    let mut long: Vec<f64> =
        numbers.iter().copied().filter(|it| *it > LONGEST_LISTED && *it < 1900.0).collect();
    let are_most = 2 * long.len() > numbers.len();
    long.sort_by(f64::total_cmp);
    long.dedup();
    let longest = *long.last().filter(|_| are_most || long.len() > 2)?;
    let are_whole = numbers.iter().all(|number| number.fract() == 0.0);
    let (doubtful, impossible) = match columns.purpose {
        Purpose::Implied => (LONGEST_LISTED, LONGEST),
        _ => (LONGEST_BOOKED, LONGEST_PRICED),
    };
    if are_whole && longest > impossible {
        let finding = "has only whole numbers, too large for years, and is read as days; if they \
                       are years, give --unit expiry=years";
        return Some((Unit::Days, finding));
    }
    let finding = "is read as years, though it looks like days; give --unit expiry=days or \
                   --unit expiry=years";
    (longest > if are_whole { doubtful } else { LONGEST }).then_some((Unit::Natural, finding))
}

/// Whether the numbers are pandas's timedeltas, and not dates in figures or Unix times.
fn are_milliseconds(numbers: &[f64], columns: &Columns, sample: &Sample<'_>) -> bool {
    let is_round = |number: f64| number % 60_000.0 == 0.0;
    // Up to 8 digits and from 12, any other number may be a date in some order, such as 18062026.
    let is_length = |number: f64| match is_round(number) {
        true => (60_000.0..1e12).contains(&number),
        false => (1e8..1e11).contains(&number) && number % 86_400.0 != 0.0,
    };
    let most = |test: &dyn Fn(f64) -> bool| {
        2 * numbers.iter().filter(|&&number| test(number)).count() > numbers.len()
    };
    if !most(&is_length) {
        return false;
    }
    let today = sample.gather(columns, |fields, _| Some(fields.moment(Field::Date).ok()??.date));
    let is_likely_date = |number: f64| {
        date::parse(&number.to_string(), None).is_ok_and(|date| match today.is_empty() {
            true => !is_round(number) && date.year() < 2040,
            false => {
                today.iter().any(|&it| (-1.0..LONGEST_BOOKED).contains(&years_between(it, date)))
            }
        })
    };
    // As Unix dates, whole days would be a thousand days apart.
    let are_days = numbers.iter().all(|number| number % 86_400_000.0 == 0.0);
    (are_days && numbers.iter().any(|it| *it != numbers[0])) || !most(&is_likely_date)
}

/// Whether the expiries are the days to the symbols' dates, if there are symbols to tell.
fn days_by_symbol(columns: &Columns, sample: &Sample<'_>) -> Option<bool> {
    let verdicts = sample.gather(columns, |fields, _| {
        let today = fields.moment(Field::Date).ok()??.date;
        let days = 365.0 * years_between(today, fields.symbol()?.expiry);
        let number = fields.number(Field::Expiry).ok()??;
        (days > 0.0).then_some((number - days).abs() <= 1.0 && (number - days / 365.0).abs() > 0.5)
    });
    (!verdicts.is_empty()).then(|| 2 * verdicts.iter().filter(|&&it| it).count() > verdicts.len())
}

/// The median of the strikes over the spot.
pub(super) fn moneyness(columns: &Columns, sample: &Sample<'_>) -> Option<f64> {
    let ratio =
        |fields: &Fields<'_>, _| Some(fields.strike().ok()? / fields.number(Field::Spot).ok()??);
    median(sample.gather(columns, ratio).into_iter())
}

fn strike(columns: &mut Columns, sample: &Sample<'_>) {
    let Some(ratio) = moneyness(columns, sample).filter(|_| columns.has(Field::Strike)) else {
        return;
    };
    let is_near = |ratio: f64| (0.2..5.0).contains(&ratio);
    match columns.unit(Field::Strike) {
        // Somebody has divided them already.
        Unit::Thousandths if columns.vendor.is_some() && is_near(1000.0 * ratio) => {
            columns.set_unit(Field::Strike, Unit::Natural);
        }
        Unit::Natural if columns.purpose == Purpose::Implied && is_near(ratio / 1000.0) => {
            columns.set_unit(Field::Strike, Unit::Thousandths);
            say(
                columns,
                Field::Strike,
                "is about 1,000 times the spot, and is read as thousandths; if it is right, give --unit strike=money",
            );
        }
        _ => {}
    }
}

/// Options on coins expire at 08:00 UTC, have the forward as their underlying, and unless they
/// settle in a stablecoin have their premiums in coins.
fn crypto(columns: &mut Columns, sample: &Sample<'_>, may_be_coins: bool) {
    let rows = sample.gather(columns, |fields, _| {
        let symbol = fields.symbol().filter(|symbol| symbol.is_crypto)?;
        let is_stable = ["USDC", "USDT"].iter().any(|it| symbol.root.contains(it));
        // No call is worth more than one coin, nor any put more than its strike.
        let spot = fields.number(Field::Spot).ok()??;
        let bound = (symbol.strike / spot).max(1.0);
        Some(fields.quote().ok().map(|quote| !is_stable && spot > 50.0 && quote <= bound))
    });
    if 2 * rows.len() <= sample.rows.len() {
        return;
    }
    let spot = columns.position(Field::Spot).map(|column| key(&columns.names[column]));
    let verdicts: Vec<bool> = rows.into_iter().flatten().collect();
    let are_coins = may_be_coins && !verdicts.is_empty() && verdicts.iter().all(|&it| it);
    let is_deribit = are_coins || columns.vendor.is_some();
    let exchange = &mut columns.cells.exchange;
    exchange.expiry_time = Some("08:00 UTC");
    exchange.spot_is_forward = is_deribit && spot.as_deref() == Some("underlyingprice");
    if are_coins {
        columns.set_unit(Field::Quote, Unit::Coins);
        // Against the forward, the vol of a premium in coins is the same at any rate.
        if columns.cells.exchange.spot_is_forward {
            columns.defaults.insert(0, (Field::Rate, "0".into()));
        }
    }
}

/// Sets aside a quote that is many times the row's other prices, as Barchart's `Premium` is.
fn premium_for_a_contract(columns: &mut Columns, sample: &Sample<'_>) {
    /// Just under the smallest multiplier.
    const MULTIPLE: f64 = 8.0;
    let Some(column) = columns.position(Field::Quote) else { return };
    if columns.names[column] == Field::Quote.name() {
        return;
    }
    let ratios = sample.gather(columns, |fields, _| {
        let price = |field| fields.number(field).ok().flatten().filter(|&price| price > 0.0);
        Some(price(Field::Quote)? / price(Field::Ask).or_else(|| price(Field::Last))?)
    });
    let is_multiple = 10 * ratios.iter().filter(|&&it| it > MULTIPLE).count() > 9 * ratios.len();
    if let Some(ratio) = median(ratios.into_iter()).filter(|_| is_multiple) {
        let finding = format!(
            "is {ratio:.0} times the other prices, so it is for a whole contract, and is not read"
        );
        say(columns, Field::Quote, &finding);
        columns.bound.retain(|bound| bound.0 != Field::Quote);
    }
}

fn say(columns: &mut Columns, field: Field, finding: &str) {
    let warning = columns.shown(field).map(|name| format!("column {name} {finding}"));
    columns.warnings.extend(warning);
}
