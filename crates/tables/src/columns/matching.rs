//! Decides which column holds which field: first as the user says, then as a vendor's layout has
//! it, then by the usual names, and last by guessing.

use super::contents::Contents;
use super::heading::{Heading, near_miss, unit_of};
use super::vendor::Vendor;
use super::{Columns, guess, is_touch, listed};
use crate::fields::excerpt;
use crate::fields::field::{Claim, key};
use crate::fields::symbol::Symbol;
use crate::fields::unit::Unit;
use crate::{Field, Purpose, ReadError, ReadOptions};

pub(super) struct Matcher<'a> {
    columns: Columns,
    contents: &'a Contents<'a>,
    /// The columns that nothing has taken or set aside.
    is_free: Vec<bool>,
}

impl<'a> Matcher<'a> {
    pub(super) fn run(
        names: Vec<String>,
        options: &ReadOptions,
        contents: &'a Contents<'a>,
    ) -> Result<Columns, ReadError> {
        let is_free = vec![true; names.len()];
        let columns = Columns { names, ..Columns::of_defaults(options) };
        let mut matcher = Self { columns, contents, is_free };
        matcher.follow_user(options)?;
        if let Some(vendor) = Vendor::of(&matcher.columns.names) {
            matcher.follow_vendor(vendor);
        }
        matcher.follow_names()?;
        if let Some(column) = matcher.columns.position(Field::Payoff) {
            let payoffs = contents.cells(column);
            matcher.columns.has_only_touches = !payoffs.is_empty()
                && payoffs.len() >= contents.longest()
                && payoffs.iter().all(|it| is_touch(it));
        }
        // A last price makes a download look complete, though its bid and ask are still to be found.
        let symbols =
            matcher.columns.position(Field::Symbol).map_or(&[][..], |it| contents.cells(it));
        let is_crypto = symbols.iter().any(|it| Symbol::parse(it).is_some_and(|it| it.is_crypto));
        if !matcher.columns.missing().is_empty() || matcher.columns.vendor.is_some() || is_crypto {
            matcher.guess(Field::ALL)?;
        }
        // A trade's date in a book to price is not today's, but a quote's is.
        if options.purpose == Purpose::Implied {
            matcher.guess(&[Field::Date])?;
            matcher.find_given_vol();
        }
        matcher.warn_of_near_misses();
        matcher.set_units(options)?;
        matcher.columns.underlying = guess::underlying(&matcher.columns.names, contents);
        Ok(matcher.columns)
    }

    fn free(&self) -> impl Iterator<Item = (usize, &String)> {
        self.columns.names.iter().enumerate().filter(|it| self.is_free[it.0])
    }

    fn bind(&mut self, field: Field, column: usize) {
        self.is_free[column] = false;
        self.columns.bound.push((field, column));
        self.columns.cells.units[field as usize] = unit_of(&self.columns.names[column], field);
    }

    fn follow_user(&mut self, options: &ReadOptions) -> Result<(), ReadError> {
        for name in &options.ignored {
            self.named(name, "--ignore")?.into_iter().for_each(|it| self.is_free[it] = false);
        }
        for (field, name) in &options.mappings {
            let flag = format!("--column {field}={name}");
            let fault = match self.named(name, &flag)?.as_slice() {
                _ if !field.serves(options.purpose) => {
                    format!("this command does not read {field}")
                }
                _ if self.columns.has(*field) => format!("{field} is given two columns"),
                &[column] => {
                    self.bind(*field, column);
                    continue;
                }
                several => format!(
                    "several columns have that name; pick one by its place, as {field}=#{}",
                    several[0] + 1
                ),
            };
            return Err(ReadError::new(format!("{flag}: {fault}")));
        }
        Ok(())
    }

    /// The columns that a flag means by `name`: exactly, else by place as `#3`, else loosely, else
    /// as the end of a longer path.
    fn named(&self, name: &str, flag: &str) -> Result<Vec<usize>, ReadError> {
        let names = &self.columns.names;
        let place = name.strip_prefix('#').and_then(|place| place.parse::<usize>().ok());
        let those =
            |test: &dyn Fn(usize) -> bool| (0..names.len()).filter(|&it| test(it)).collect();
        let keys: Vec<String> = names.iter().map(|name| key(name)).collect();
        let exact: [Vec<usize>; 2] =
            [those(&|it| names[it] == name), those(&|it| place == Some(it + 1))];
        let loose = endings(name).map(|ending| those(&|it| keys[it] == ending));
        let found = exact.into_iter().chain(loose).find(|it| !it.is_empty()).unwrap_or_default();
        if found.is_empty() {
            let (name, names) = (excerpt(name), listed(names.iter()));
            let fault = format!("there is no column {name}; the columns are {names}");
            return Err(ReadError::new(format!("{flag}: {fault}")));
        }
        Ok(found)
    }

    /// A flag comes before a vendor's column, as it does before Cboe's title.
    fn follow_vendor(&mut self, vendor: &'static Vendor) {
        self.columns.follow(vendor);
        for &(field, names) in vendor.columns {
            let find = |name| self.free().find(|it| Vendor::key(it.1) == name).map(|it| it.0);
            let found: Vec<usize> = names.split(' ').filter_map(find).collect();
            found.iter().for_each(|&column| self.is_free[column] = false);
            let mut found = found.into_iter().filter(|&it| {
                self.contents.cells(it).iter().any(|cell| cell.parse() != Ok(0.0))
                    || (!self.contents.has_rows()
                        || matches!(field, Field::Rate | Field::Bid | Field::Ask))
            });
            if !field.serves(self.columns.purpose) {
                self.columns.given_vol =
                    self.columns.given_vol.or(found.next().filter(|_| field == Field::Vol));
            } else if !self.columns.supplies(field)
                && let Some(best) = found.next()
            {
                self.columns.spares.extend(found.rev().map(|column| (field, column)));
                self.bind(field, best);
            }
        }
    }

    fn follow_names(&mut self) -> Result<(), ReadError> {
        let headings: Vec<_> = self
            .free()
            .filter_map(|(column, name)| Some((column, Heading::parse(name)?)))
            .collect();
        // The choice of an expiry depends on whether there is a date.
        let others = Field::ALL.iter().copied().filter(|&field| field != Field::Expiry);
        for field in others.chain([Field::Expiry]) {
            let claims = headings.iter().filter(|it| it.1.field == field);
            let claims = self.credible(field, claims.map(|it| (it.0, it.1.claim)).collect());
            if let Some(best) = claims.iter().map(|claim| claim.1).max() {
                let rivals = claims.iter().filter(|it| it.1 == best).map(|it| it.0);
                self.settle(field, best, &rivals.collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }

    /// The claims to `field` that the columns' contents bear out.
    fn credible(&self, field: Field, claims: Vec<(usize, Claim)>) -> Vec<(usize, Claim)> {
        let contents = self.contents;
        let keep = |test: &dyn Fn(usize) -> bool| -> Vec<_> {
            claims.iter().copied().filter(|claim| test(claim.0)).collect()
        };
        let kept = match field {
            Field::Symbol | Field::ExpiryTime => return keep(&|it| contents.suit(it, field)),
            // Cboe's `option` is a symbol, and Tradier's `type` is `option`.
            Field::Type
                if claims
                    .iter()
                    .all(|it| contents.has_rows() && contents.suit(it.0, Field::Symbol)) =>
            {
                return Vec::new();
            }
            Field::Type => keep(&|it| contents.cells(it).is_empty() || contents.suit(it, field)),
            Field::Expiry => {
                let is_days = |it: usize| unit_of(&self.columns.names[it], field) == Unit::Days;
                let are_dates = |it: usize| contents.are_dates(it);
                match self.columns.supplies(Field::Date) {
                    true if claims.iter().any(|it| are_dates(it.0)) => {
                        keep(&|it| are_dates(it) || !is_days(it))
                    }
                    false if claims.iter().any(|it| is_days(it.0)) && !self.could_guess_date() => {
                        keep(&|it| !are_dates(it))
                    }
                    false if claims.iter().any(|it| are_dates(it.0)) => keep(&|it| !is_days(it)),
                    _ => Vec::new(),
                }
            }
            _ => Vec::new(),
        };
        if kept.is_empty() { claims } else { kept }
    }

    fn could_guess_date(&self) -> bool {
        self.columns.purpose == Purpose::Implied
            && !guess::candidates(Field::Date, &self.meanings(), self.contents).is_empty()
    }

    /// Binds `field` to the one column among `rivals`, which have an equal claim.
    fn settle(&mut self, field: Field, claim: Claim, rivals: &[usize]) -> Result<(), ReadError> {
        let Columns { names, purpose, .. } = &self.columns;
        let Some(first) = rivals.first().map(|&column| &names[column]) else { return Ok(()) };
        if self.columns.has(field) || !self.columns.could_need(field) {
            return Ok(());
        }
        if !field.serves(*purpose) && !field.hinders(*purpose) {
            if first == if *purpose == Purpose::Implied { "vol" } else { "quote" } {
                let warning = format!("column {} is passed through, not used", excerpt(first));
                self.columns.warnings.push(warning);
            }
            return Ok(());
        }
        // Beside real quotes, a column called `price` is somebody's model price.
        let is_quoted = self.columns.has(Field::Quote) || self.columns.has(Field::Bid);
        if field == Field::Last && claim == Claim::Fallback && is_quoted {
            return Ok(());
        }
        if let (&[one, other, ..], false) = (rivals, matches!(field, Field::Symbol | Field::Root)) {
            let choice = |column: usize| match names[one] == names[other] {
                true => format!("--column {field}=#{}", column + 1),
                false => format!("--column '{field}={}'", names[column]),
            };
            return Err(ReadError::new(format!(
                "columns {} and {} both mean {field}: choose with {} or {}",
                excerpt(first),
                excerpt(&names[other]),
                choice(one),
                choice(other)
            )));
        }
        self.bind(field, rivals[0]);
        Ok(())
    }

    fn meanings(&self) -> Vec<(usize, Option<(Field, usize)>)> {
        self.free().map(|(column, name)| (column, guess::meaning(name))).collect()
    }

    fn guess(&mut self, fields: &[Field]) -> Result<(), ReadError> {
        let (meanings, purpose) = (self.meanings(), self.columns.purpose);
        for &field in fields.iter().filter(|field| field.serves(purpose)) {
            let is_other_quote = field.is_of_quote() && self.columns.has(Field::Quote);
            if self.columns.supplies(field) || is_other_quote {
                continue;
            }
            let mut rivals = guess::candidates(field, &meanings, self.contents);
            let rank = |column| meanings.iter().find(|it| it.0 == column)?.1.map(|it| it.1);
            let is_usual = rivals.first().is_some_and(|&column| rank(column) == Some(0));
            if field == Field::Date && !is_usual && fields.len() > 1 {
                continue;
            }
            if field == Field::Type {
                rivals.truncate(if is_usual { 2 } else { 1 });
            }
            self.settle(field, if is_usual { Claim::Sure } else { Claim::Fallback }, &rivals)?;
            if let Some(column) = self.columns.position(field) {
                self.columns.is_download |= field != Field::Date;
                // Either could be something else: a trade's date, or the underlying's code.
                let name = &self.columns.names[column];
                if (field == Field::Date && !is_usual) || key(name) == "underlying" {
                    let (name, flag) = (excerpt(name), field.flag());
                    let warning =
                        format!("{field} is taken from column {name}; {flag} replaces it");
                    self.columns.warnings.push(warning);
                }
            }
        }
        if !self.columns.supplies(Field::Spot) {
            self.columns.spot_sides =
                guess::underlying_sides(&self.columns.names, self.columns.position(Field::Bid));
        }
        Ok(())
    }

    fn find_given_vol(&mut self) {
        let guessed = guess::candidates(Field::Vol, &self.meanings(), self.contents);
        self.columns.given_vol = self.columns.given_vol.or(guessed.first().copied());
    }

    fn set_units(&mut self, options: &ReadOptions) -> Result<(), ReadError> {
        let columns = &mut self.columns;
        for &(field, unit) in columns.vendor.map_or(&[][..], |vendor| vendor.units) {
            let is_mapped = options.mappings.iter().any(|it| it.0 == field);
            if columns.unit(field) == Unit::Natural && !is_mapped {
                columns.set_unit(field, unit);
            }
        }
        for (field, word) in &options.units {
            let (flag, kind) = (format!("--unit {field}={word}"), field.entry().kind);
            let unit =
                Unit::named(word, kind).filter(|&it| it != Unit::Coins || field.is_of_quote());
            let choices = Unit::choices(kind);
            let unknown = || ReadError::new(format!("{flag}: the units of {field} are {choices}"));
            columns.set_unit(*field, unit.ok_or_else(unknown)?);
            let is_read =
                |it: &(Field, usize)| it.0 == *field || (it.0.is_of_quote() && field.is_of_quote());
            if !columns.bound.iter().any(is_read) {
                return Err(ReadError::new(format!("{flag}: no column is read as {field}")));
            }
        }
        Ok(())
    }

    fn warn_of_near_misses(&mut self) {
        let columns = &self.columns;
        let is_wanted = |field: &Field| {
            field.serves(columns.purpose)
                && !columns.has(*field)
                && columns.could_need(*field)
                && match field {
                    Field::ExpiryTime | Field::Root | Field::Spot2 => false,
                    Field::PastFixings | Field::PastAverage => columns.supplies(Field::Payoff),
                    Field::ExerciseFrom => columns.supplies(Field::Exercise),
                    Field::FuturesPrice => !columns.supplies(Field::Spot),
                    Field::ZeroRates => !columns.supplies(Field::Rate),
                    _ => true,
                }
        };
        let wanted: Vec<Field> = Field::ALL.iter().copied().filter(is_wanted).collect();
        let is_quoted = columns.has(Field::Quote);
        let unknown = self.free().filter(|it| Heading::parse(it.1).is_none());
        let warning = |(_, name): (usize, &String)| {
            // A name that we know is no slip. Only unread sides matter, for want of a live quote.
            let is_lost = |it: &Field| {
                matches!(it, Field::Bid | Field::Ask) && wanted.contains(it) && !is_quoted
            };
            let suspect = match guess::meaning(name) {
                Some((field, 1..)) => Some(field).filter(is_lost),
                _ => near_miss(name, &wanted)
                    .filter(|&it| it != Field::Last || !columns.has(Field::Bid)),
            };
            let (field, meaning) = match suspect? {
                Field::LowerBarrier | Field::UpperBarrier => {
                    ("FIELD", "lower_barrier or upper_barrier")
                }
                field => (field.name(), field.name()),
            };
            Some(format!(
                "column {} is not read; if it means {meaning}, give --column '{field}={name}', \
                 and if not, --ignore '{name}'",
                excerpt(name)
            ))
        };
        let warnings: Vec<String> = unknown.filter_map(warning).collect();
        self.columns.warnings.extend(warnings);
    }
}

/// The keys of a dotted path and of its ever shorter ends, since a column's name starts at its row
/// and a user's path may start further out.
pub(crate) fn endings(path: &str) -> impl Iterator<Item = String> {
    let starts = [0].into_iter().chain(path.match_indices('.').map(|it| it.0));
    starts.map(|start| key(&path[start..]))
}
