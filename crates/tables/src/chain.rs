//! A table's rows as one chain: one underlying, at one moment.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use thetagrid_pricing::Curve;
use thetagrid_surface::{Chain, Origin, Quote};

use crate::fields::excerpt;
use crate::fields::listing::{Carry, Stamp, Timing};
use crate::{Field, FieldError, Fields, Purpose};

/// A message names at most so many underlyings or dates.
const MOST_NAMED: usize = 12;

/// What became of one row of the table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ChainRow {
    /// It is the chain's quote at this place.
    Quote(usize),
    /// It cannot be read.
    Faulty(FieldError),
    /// It is of another underlying or date than the one that was picked.
    NotPicked,
}

/// A chain, and the rows that it came from.
#[derive(Clone, Debug)]
pub struct ChainRows {
    chain: Chain,
    rows: Vec<ChainRow>,
    /// By the bits of the years, which are positive and so sort as they do.
    expiries: BTreeMap<u64, Expiry>,
    warnings: Vec<String>,
}

/// What the first row of an expiry says.
#[derive(Clone, Debug)]
struct Expiry {
    label: String,
    carry: Carry,
}

impl ChainRows {
    /// Gathers `count` rows, of which `row` gives the fields and any name of the underlying. Where
    /// they have several underlyings or dates, `underlying` and `date` pick one.
    ///
    /// The clock always counts: options listed in the United States expire at the close or the
    /// open, and quotes saved while that market was shut are those of its last close.
    ///
    /// # Errors
    /// If there are several underlyings or moments and none is picked, or no row can be read.
    pub fn gather<'a>(
        count: usize,
        row: impl Fn(usize) -> Result<(Fields<'a>, Option<&'a str>), FieldError>,
        underlying: Option<&str>,
        date: Option<&str>,
    ) -> Result<Self, FieldError> {
        // Not generic, so that it is compiled once, here.
        Self::gather_from(count, &row, underlying, date)
    }

    fn gather_from<'a>(
        count: usize,
        row: &dyn Fn(usize) -> Result<(Fields<'a>, Option<&'a str>), FieldError>,
        underlying: Option<&str>,
        date: Option<&str>,
    ) -> Result<Self, FieldError> {
        let (mut rows, mut live) = (vec![ChainRow::NotPicked; count], Vec::with_capacity(count));
        for (index, fate) in rows.iter_mut().enumerate() {
            match row(index).and_then(|(fields, name)| Live::new(index, &fields, name, live.last()))
            {
                Ok(found) => live.push(found),
                Err(fault) => *fate = ChainRow::Faulty(fault),
            }
        }
        let name = pick_underlying(&mut live, underlying)?;
        let fields = |live: &Live<'_>| row(live.index).map(|it| it.0);
        let (now, is_stated) =
            pick_moment(&mut live, date, |it| Some(fields(it).ok()?.contract_key()))?;
        let first = live.first().map(fields).transpose()?;
        let timing =
            first.as_ref().zip(now.clone()).map(|(first, now)| first.timing(now, is_stated));
        let timing = timing.unwrap_or_default();

        let mut gathered =
            Self { chain: Chain::default(), rows, expiries: BTreeMap::new(), warnings: Vec::new() };
        let (mut quotes, mut spots) = (Vec::with_capacity(live.len()), Vec::new());
        for live in &live {
            let read = fields(live).and_then(|fields| {
                if live.stamp.as_ref().zip(now.as_ref()).is_some_and(|it| it.0.date < it.1.date) {
                    return Err(
                        fields.refuse(Field::Date, "it is older than the chain, so it is stale")
                    );
                }
                gathered.read(fields, &timing)
            });
            gathered.rows[live.index] = read.map_or_else(ChainRow::Faulty, |(quote, spot)| {
                spots.extend(spot);
                quotes.push(quote);
                ChainRow::Quote(quotes.len() - 1)
            });
        }
        if quotes.is_empty() {
            let fault = gathered.rows.into_iter().find_map(|row| match row {
                ChainRow::Faulty(fault) => Some(fault),
                _ => None,
            });
            return Err(fault
                .unwrap_or_else(|| FieldError::new(None, "there are no rows below the header")));
        }

        gathered.warnings.extend(timing.warning);
        if first.is_some_and(|fields| fields.may_be_american()) {
            let warning = "these are taken as European, but listed options on shares are American; \
                           give --exercise american or --exercise european";
            gathered.warnings.push(warning.into());
        }
        let mut origin = Origin::default();
        (origin.underlying, origin.date, origin.expiry_time) =
            (name, timing.date, timing.expiry_time);
        gathered.chain = gathered.with_market(Chain::new(quotes).with_origin(origin), spots);
        Ok(gathered)
    }

    /// The chain.
    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// What became of each row.
    pub fn rows(&self) -> &[ChainRow] {
        &self.rows
    }

    /// The date of the expiry that is so many years away, as a heading.
    #[doc(hidden)]
    pub fn label(&self, years: f64) -> String {
        let known = self.expiries.get(&years.to_bits()).map(|it| it.label.clone());
        known.unwrap_or_else(|| format!("{years:.4} years"))
    }

    /// What a user should hear, such as that the quotes were saved after hours.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A row's quote and spot.
    fn read<'a>(
        &mut self,
        mut fields: Fields<'a>,
        timing: &'a Timing,
    ) -> Result<(Quote, Option<f64>), FieldError> {
        if let Some(date) = &timing.date {
            fields.set(Field::Date, date.as_str());
        }
        if let Some(time) =
            timing.expiry_time.as_ref().filter(|_| !fields.is_filled(Field::ExpiryTime))
        {
            fields.set(Field::ExpiryTime, time.as_str());
        }
        let (quote, spot) = (fields.listed_quote()?, fields.listed_spot()?);
        if quote.expiry() > 0.0 && !self.expiries.contains_key(&quote.expiry().to_bits()) {
            let expiry =
                Expiry { label: fields.expiry_label(quote.expiry()), carry: fields.carry()? };
            self.expiries.insert(quote.expiry().to_bits(), expiry);
        }
        Ok((quote, spot))
    }

    fn with_market(&self, mut chain: Chain, mut spots: Vec<f64>) -> Chain {
        spots.sort_by(f64::total_cmp);
        chain = spots.get(spots.len() / 2).copied().into_iter().fold(chain, Chain::with_spot);
        chain = self.curve(|it| &it.rate).into_iter().fold(chain, Chain::with_rate);
        chain =
            self.curve(|it| &it.dividend_yield).into_iter().fold(chain, Chain::with_dividend_yield);
        // A row may list only the dividends before its own expiry.
        let lists = self.expiries.values().map(|it| &it.carry.dividends);
        chain.with_dividends(lists.max_by_key(|it| it.len()).cloned().unwrap_or_default())
    }

    /// The rows' one curve. Where each expiry has a number of its own, those are zero rates.
    fn curve(&self, of: fn(&Carry) -> &Option<Curve>) -> Option<Curve> {
        let given =
            || self.expiries.iter().filter_map(|(&bits, it)| Some((bits, of(&it.carry).as_ref()?)));
        let last = given().next_back()?.1;
        if given().all(|it| it.1 == last) || !last.knots().is_empty() {
            return Some(last.clone());
        }
        Curve::from_zero_rates(given().map(|(bits, it)| (f64::from_bits(bits), it.at(0.0)))).ok()
    }
}

/// A row that may yet be in the chain.
struct Live<'a> {
    index: usize,
    underlying: Option<String>,
    date: Option<&'a str>,
    stamp: Option<Stamp>,
    has_own_date: bool,
}

impl<'a> Live<'a> {
    fn new(
        index: usize,
        fields: &Fields<'a>,
        name: Option<&str>,
        before: Option<&Self>,
    ) -> Result<Self, FieldError> {
        let name = name.filter(|it| !it.is_empty()).or_else(|| Some(fields.symbol()?.underlying()));
        let date = fields.text(Field::Date);
        let stamp = match before.filter(|it| date.is_some() && it.date == date) {
            Some(before) => before.stamp.clone(),
            None => fields.stamp()?,
        };
        let underlying = name.map(|it| it.trim().to_owned());
        Ok(Self { index, underlying, date, stamp, has_own_date: fields.is_in_cell(Field::Date) })
    }
}

/// Keeps the rows of one underlying, and gives its name.
fn pick_underlying(
    live: &mut Vec<Live<'_>>,
    pick: Option<&str>,
) -> Result<Option<String>, FieldError> {
    let names: BTreeSet<String> = live
        .iter()
        .filter_map(|it| it.underlying.as_deref())
        .collect::<BTreeSet<_>>()
        .into_iter()
        .map(Into::into)
        .collect();
    let all = || listed(names.iter().map(|it| excerpt(it)));
    let refusal = |message: String| Err(FieldError::new(None, message));
    let Some(pick) = pick else {
        return match names.len() {
            0 | 1 => Ok(names.first().cloned()),
            _ => refusal(format!("the rows are on {}: pick one with --underlying NAME", all())),
        };
    };
    match names.get(pick).or_else(|| names.iter().find(|it| it.eq_ignore_ascii_case(pick))) {
        Some(name) => {
            live.retain(|it| it.underlying.as_ref() == Some(name));
            Ok(Some(name.clone()))
        }
        None if names.is_empty() => Ok(Some(pick.into())),
        None => refusal(format!("no row is on {}: the rows are on {}", excerpt(pick), all())),
    }
}

/// Keeps the rows of one moment, and gives it, and whether the user stated its time of day.
///
/// Some vendors stamp each quote with its last change. Such rows are of one moment, the latest, as
/// long as no contract comes twice.
fn pick_moment(
    live: &mut Vec<Live<'_>>,
    pick: Option<&str>,
    key: impl Fn(&Live<'_>) -> Option<String>,
) -> Result<(Option<Stamp>, bool), FieldError> {
    let stamps = |live: &[Live<'_>]| -> BTreeMap<_, Stamp> {
        let changes = live.chunk_by(|a, b| a.stamp == b.stamp).filter_map(|it| it[0].stamp.clone());
        changes.map(|it| ((it.date, it.time()), it)).collect()
    };
    let choices = |stamps: &BTreeMap<_, Stamp>| {
        let dates: BTreeSet<_> = stamps.values().map(|it| it.date).collect();
        match dates.len() {
            1 => stamps.values().map(Stamp::spelt).collect::<Vec<_>>(),
            _ => dates.iter().map(ToString::to_string).collect(),
        }
    };
    let mut flag = Fields::new(Purpose::Implied);
    flag.set(Field::Date, pick.unwrap_or_default());
    // A flag whose day and month only the file's options can tell has filled the rows already.
    let picked = if live.iter().any(|it| it.has_own_date) { flag.stamp()? } else { None };
    if let Some(picked) = &picked {
        let before = stamps(live);
        let is_picked = |own: &Stamp| {
            own.date == picked.date
                && own.time().zip(picked.time()).is_none_or(|(own, picked)| {
                    own.duration_since(picked).as_secs() == 0
                        || picked.second() == 0
                            && (own.hour(), own.minute()) == (picked.hour(), picked.minute())
                })
        };
        live.retain(|it| it.stamp.as_ref().is_some_and(is_picked));
        if live.is_empty() {
            let remedy = format!(
                "the rows are of {}; pick one, or --ignore their column",
                listed(choices(&before))
            );
            return Err(flag.refuse(Field::Date, remedy));
        }
    }
    let stamps = stamps(live);
    let is_repeated = || {
        let mut seen = HashMap::new();
        live.iter().any(|it| *seen.entry(key(it)).or_insert(&it.stamp) != &it.stamp)
    };
    if stamps.len() > 1 && (stamps.values().all(|it| it.clock.is_none()) || is_repeated()) {
        let choices = choices(&stamps);
        let (all, last) = (listed(choices.clone()), &choices[choices.len() - 1]);
        let last = if last.contains(' ') { format!("'{last}'") } else { last.clone() };
        let message = format!("the rows are of {all}: pick one, as with --date {last}");
        return Err(FieldError::new(Some(Field::Date), message));
    }
    let latest = stamps.into_values().next_back();
    Ok(match picked.filter(|it| it.clock.is_some()) {
        Some(picked) if latest.as_ref().is_some_and(|it| it.clock.is_none()) => {
            (Some(picked), true)
        }
        _ => (latest, pick.is_some() && live.iter().all(|it| !it.has_own_date)),
    })
}

fn listed(names: impl IntoIterator<Item = String>) -> String {
    let mut names: Vec<String> = names.into_iter().collect();
    if names.len() > MOST_NAMED {
        let more = names.split_off(MOST_NAMED - 1).len();
        names.push(format!("{more} more"));
    }
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}
