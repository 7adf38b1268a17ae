//! Cells that hold several values: curves, dividends and exercise times.

use std::borrow::Cow;

use thetagrid_pricing::{Curve, Dividend};

use super::error::spelt;
use super::field::Kind;
use super::literal::{is_literal, respelt};
use super::number::{DecimalMark, Marks, NumberFault, plain};
use super::scalars::{Measure, read};
use super::unit::Unit;
use super::{Field, FieldError, Fields, Value, excerpt, expand_range};
use crate::limits::MAX_LIST_ENTRIES;

impl Fields<'_> {
    /// A rate, a yield or a vol: one number, or `time:value` pairs.
    #[inline(always)]
    pub(super) fn curve(&self, field: Field) -> Result<Option<Curve>, FieldError> {
        match self.plain(field) {
            Some(flat) => Ok(Some(self.not_a_percentage(field, (flat, None))?.into())),
            None => self.spelt_curve(field),
        }
    }

    /// Whether the field is spelt as `time:value` pairs.
    pub(crate) fn has_pairs(&self, field: Field) -> bool {
        self.text(field).is_some_and(|text| text.contains(':') || is_literal(text))
    }

    fn spelt_curve(&self, field: Field) -> Result<Option<Curve>, FieldError> {
        if !self.has_pairs(field) {
            let flat = self.measure(field)?.map(|flat| self.not_a_percentage(field, flat));
            return Ok(flat.transpose()?.map(Curve::from));
        }
        Ok(Some(Curve::piecewise(self.knots(field)?)))
    }

    /// The `time:value` pairs of a curve.
    pub(super) fn knots(&self, field: Field) -> Result<Vec<(f64, f64)>, FieldError> {
        let unit = self.conventions(field).units[field as usize];
        self.list(field, |entry, marks| {
            let (time, value) =
                self.pair(field, entry, marks, "write time:value, as in 0.5:3% 1:4%")?;
            let value = self.part(field, value, read(value, Kind::Fraction, marks, unit))?;
            Ok((time, self.not_a_percentage(field, value)?))
        })
    }

    /// Refuses a bare number that is far likelier to be a percentage without its sign.
    #[inline(always)]
    pub(super) fn not_a_percentage(
        &self,
        field: Field,
        (value, unit): Measure,
    ) -> Result<f64, FieldError> {
        // A negative vol is wrong in any unit, as the pricer will say.
        let size = if field.is_vol() { value } else { value.abs() };
        if unit.is_some() || size <= field.largest_bare() {
            return Ok(value);
        }
        Err(self.bare_percentage(field, value))
    }

    #[cold]
    fn bare_percentage(&self, field: Field, value: f64) -> FieldError {
        let shifted = |power: i32| format!("{value}e{power}").parse().unwrap_or(value);
        let [value, fraction, percent] = [value, shifted(-2), shifted(2)].map(spelt);
        let column = match self.is_in_cell(field) && field != Field::LocalVol {
            true => format!(", or name the column `{field} %`"),
            false => String::new(),
        };
        let remedy =
            format!("a bare {value} would mean {percent}%; write {fraction} or {value}%{column}");
        self.refuse(field, remedy)
    }

    pub(super) fn dividends(&self) -> Result<Vec<Dividend>, FieldError> {
        const FORM: &str = "write time:amount, as in 0.25:1.2 0.75:2%; a continuous yield goes in \
                            the field yield";
        let field = Field::Dividends;
        if !self.has_pairs(field) && self.number(field) == Ok(Some(0.0)) {
            return Ok(Vec::new());
        }
        if let Some(dividends) = self.plain_dividends() {
            return Ok(dividends);
        }
        self.list(field, |entry, marks| {
            let (time, amount) = self.pair(field, entry, marks, FORM)?;
            let is_share = amount.ends_with('%');
            let kind = if is_share { Kind::Fraction } else { Kind::Money };
            let (size, _) = self.part(field, amount, read(amount, kind, marks, Unit::Natural))?;
            Ok(if is_share {
                Dividend::proportional(time, size)
            } else {
                Dividend::cash(time, size)
            })
        })
    }

    /// Cash dividends that are spelt as a program would write them: the fast path.
    fn plain_dividends(&self) -> Option<Vec<Dividend>> {
        let field = Field::Dividends;
        let text = self.text(field).filter(|_| self.conventions(field).marks.favour_point())?;
        let (mut dividends, mut start, mut time) = (Vec::new(), 0, None);
        for (at, byte) in text.bytes().chain([b' ']).enumerate() {
            if matches!(byte, b':' | b' ') {
                let number = plain(&text[start..at]).filter(|it| it.is_finite())?;
                match (byte, time.take()) {
                    (b':', None) if number < 1900.0 => time = Some(number),
                    (b' ', Some(time)) => dividends.push(Dividend::cash(time, number)),
                    _ => return None,
                }
                start = at + 1;
            }
        }
        (dividends.len() <= MAX_LIST_ENTRIES).then_some(dividends)
    }

    pub(super) fn exercise_times(&self) -> Result<Vec<f64>, FieldError> {
        let (field, mut times) = (Field::ExerciseTimes, Vec::new());
        self.list(field, |entry, marks| {
            // The colons of 2027-06-18T16:00 are a clock's.
            let has_clock =
                |it: &[u8]| it[0].is_ascii_digit() && it[1] == b'T' && it[2].is_ascii_digit();
            if entry.contains(':') && !entry.as_bytes().windows(3).any(has_clock) {
                return self.time_range(field, entry, marks, &mut times);
            }
            times.push(self.listed_time(field, entry, marks)?);
            Ok(())
        })?;
        Ok(times)
    }

    /// Adds the times of `start:step:stop` to `times`.
    fn time_range(
        &self,
        field: Field,
        entry: &str,
        marks: Marks,
        times: &mut Vec<f64>,
    ) -> Result<(), FieldError> {
        if entry.split(':').count() != 3 {
            let remedy = format!("at {}, write start:step:stop, as in 0.5:0.01:1", excerpt(entry));
            return Err(self.refuse(field, remedy));
        }
        let parts = entry.split(':').map(|part| self.listed_time(field, part, marks));
        let mut parts = parts.collect::<Result<Vec<_>, _>>()?.into_iter();
        let part = |_: &str| Ok(parts.next().unwrap_or(f64::NAN));
        expand_range(entry, part, MAX_LIST_ENTRIES, times).map_err(|it| self.refuse(field, it))
    }

    fn list<T>(
        &self,
        field: Field,
        mut read_entry: impl FnMut(&str, Marks) -> Result<T, FieldError>,
    ) -> Result<Vec<T>, FieldError> {
        let (text, marks) = match self.values[field as usize] {
            Value::Number(number) => (Cow::Owned(number.to_string()), Marks::LikelyPoint),
            _ => {
                let text = self.text(field).unwrap_or_default();
                match is_literal(text) {
                    true => (closed_up(&respelt(text)).into_owned().into(), Marks::LikelyPoint),
                    false => (closed_up(text), list_marks(text, self.conventions(field).marks)),
                }
            }
        };
        let entries: Vec<&str> = entries(&text).take(MAX_LIST_ENTRIES + 1).collect();
        if entries.len() > MAX_LIST_ENTRIES {
            return Err(self.refuse(
                field,
                format!("it has more than the limit of {MAX_LIST_ENTRIES} entries"),
            ));
        }
        entries.into_iter().map(|entry| read_entry(entry, marks)).collect()
    }

    /// The time before an entry's colon, and the text after it.
    fn pair<'e>(
        &self,
        field: Field,
        entry: &'e str,
        marks: Marks,
        form: &str,
    ) -> Result<(f64, &'e str), FieldError> {
        let (time, value) = entry.rsplit_once(':').ok_or_else(|| self.refuse(field, form))?;
        Ok((self.listed_time(field, time, marks)?, value))
    }

    fn listed_time(&self, field: Field, text: &str, marks: Marks) -> Result<f64, FieldError> {
        let years = read(text, Kind::Time, marks, Unit::Natural);
        if let Ok((years @ ..1900.0, _)) = years {
            return Ok(years);
        }
        match self.moment_in(field, text)? {
            Some(moment) => self.years_until(field, moment.date),
            None => Ok(self.part(field, text, years.and(Err(NumberFault::NotANumber)))?.0),
        }
    }

    /// Words the failure to read `text`, which is part of `field`.
    fn part(
        &self,
        field: Field,
        text: &str,
        measure: Result<Measure, NumberFault>,
    ) -> Result<Measure, FieldError> {
        measure.map_err(|fault| {
            let remedy = match fault {
                NumberFault::NotANumber => {
                    "write a number, or for a time a date such as 2027-06-18".into()
                }
                _ => self.number_remedy(field, fault),
            };
            self.refuse(field, format!("at {}, {remedy}", excerpt(text)))
        })
    }
}

/// The entries of a list. A comma parts them only where it cannot be a decimal or thousands mark:
/// before a space, or between entries that have points.
pub(crate) fn entries(text: &str) -> impl Iterator<Item = &str> {
    let words =
        text.trim_matches(['[', ']']).split(|c: char| c.is_whitespace() || c == ';' || c == '|');
    let parts = words.flat_map(|word| {
        let word = word.trim_end_matches(',');
        let commas_part = word.contains(',')
            && match word.matches(':').count() {
                0 => word.contains(['.', '-', '/']),
                colons => {
                    colons == word.split(',').count() && word.split(',').all(|it| it.contains(':'))
                }
            };
        word.split(move |c| commas_part && c == ',')
    });
    parts.filter(|entry| !entry.is_empty())
}

/// `text` without the spaces around its colons and before its percent signs.
fn closed_up(text: &str) -> Cow<'_, str> {
    if [" :", ": ", " %"].iter().any(|gap| text.contains(gap)) {
        Cow::Owned(text.replace(" :", ":").replace(": ", ":").replace(" %", "%"))
    } else {
        Cow::Borrowed(text)
    }
}

/// A list is text to a spreadsheet, so it keeps its points in a file whose numbers get commas.
fn list_marks(text: &str, marks: Marks) -> Marks {
    match marks {
        Marks::Known(DecimalMark::Comma) | Marks::Unknown if !text.contains(',') => {
            let mut parts = entries(text).flat_map(|entry| entry.split(':'));
            let shows_point =
                |part| super::number::evidence(part, Kind::Money) == Some(DecimalMark::Point);
            if parts.any(shows_point) { Marks::LikelyPoint } else { Marks::Unknown }
        }
        _ => marks,
    }
}
