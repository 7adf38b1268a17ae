//! Reads one word, number, date or time, and words the message when it cannot be read.

use jiff::civil::Date;

use super::date::{self, DateFault, DateOrder};
use super::field::{Kind, key};
use super::number::{self, DecimalMark, Marks, NumberFault};
use super::unit::Unit;
use super::{Field, FieldError, Fields, Value};

/// A number of years this large is a date in figures, such as 20270618.
const COMPACT_DATES: std::ops::RangeFrom<f64> = 19_000_101.0..;

/// A number, and the unit that was written beside it or above its column.
pub(super) type Measure = (f64, Option<Unit>);

impl Fields<'_> {
    /// The field's finite number, if it is filled in.
    #[inline]
    pub fn number(&self, field: Field) -> Result<Option<f64>, FieldError> {
        if !self.is_filled(field) {
            return Ok(None);
        }
        match self.plain(field) {
            Some(number) => Ok(Some(number)),
            None => Ok(self.measure(field)?.map(|(number, _)| number)),
        }
    }

    /// The field's whole number, if it is filled in.
    pub fn count(&self, field: Field) -> Result<Option<u32>, FieldError> {
        let Some(number) = self.number(field)? else { return Ok(None) };
        let count = number as u32;
        if f64::from(count) != number {
            return Err(self.refuse(field, format!("it must be a whole number, 0 to {}", u32::MAX)));
        }
        Ok(Some(count))
    }

    /// What the field's word stands for among `choices`, whatever its case and punctuation. An
    /// error lists the first spelling of each meaning.
    #[inline]
    pub fn word<T: Copy + PartialEq>(
        &self,
        field: Field,
        choices: &[(&str, T)],
    ) -> Result<Option<T>, FieldError> {
        if !self.is_filled(field) {
            return Ok(None);
        }
        let text = self.text(field).unwrap_or_default();
        let exact = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text));
        let loose = || {
            let text = key(text);
            choices.iter().find(|(word, _)| key(word) == text)
        };
        let choice = exact.or_else(loose).ok_or_else(|| self.refuse(field, one_of(choices)))?;
        Ok(Some(choice.1))
    }

    #[inline]
    pub(super) fn required(&self, field: Field) -> Result<f64, FieldError> {
        self.number(field)?.ok_or_else(|| FieldError::missing(field))
    }

    /// The field's number, if it is spelt as a program would write it: the fast path.
    #[inline]
    pub(super) fn plain(&self, field: Field) -> Option<f64> {
        let conventions = self.conventions(field);
        let number = match self.values[field as usize] {
            _ if conventions.units[field as usize] != Unit::Natural => return None,
            Value::Text(text) if conventions.marks.favour_point() => number::plain(text)?,
            Value::Number(number) => number,
            _ => return None,
        };
        number.is_finite().then_some(number)
    }

    pub(super) fn measure(&self, field: Field) -> Result<Option<Measure>, FieldError> {
        if !self.is_filled(field) {
            return Ok(None);
        }

        let conventions = self.conventions(field);
        let (kind, unit) = (field.entry().kind, conventions.units[field as usize]);
        let measure = match self.values[field as usize] {
            Value::Number(number) => read(&number.to_string(), kind, Marks::LikelyPoint, unit),
            _ => read(self.text(field).unwrap_or_default(), kind, conventions.marks, unit),
        };
        measure.map(Some).map_err(|fault| self.refuse(field, self.number_remedy(field, fault)))
    }

    /// The years from today to the field's time, tenor or date.
    #[inline]
    pub(super) fn time(&self, field: Field) -> Result<Option<f64>, FieldError> {
        if let Some(years) = self.plain(field).filter(|&years| years < 1900.0) {
            return Ok(Some(years));
        }
        let Some(date) = self.date_of(field)? else {
            return match self.number(field)? {
                Some(years) if years >= 1900.0 => Err(self.refuse(
                    field,
                    "that is a year or a spreadsheet's serial number; write years from today, or \
                     a date such as 2027-06-18",
                )),
                years => Ok(years),
            };
        };
        let years = self.years_until(field, date)?;
        if years == 0.0 && self.text(field).is_some_and(date::has_clock) {
            return Err(
                self.refuse(field, "dates count in whole days; give a shorter time in years")
            );
        }
        Ok(Some(years))
    }

    /// The field's date, unless it is empty or a number of years.
    pub(super) fn date_of(&self, field: Field) -> Result<Option<Date>, FieldError> {
        match self.values[field as usize] {
            Value::Number(number) if COMPACT_DATES.contains(&number) => {
                self.date_in(field, &number.to_string())
            }
            Value::Text(text) => self.date_in(field, text),
            _ => Ok(None),
        }
    }

    /// The date that `text` spells, if it is one. It is all or part of `field`.
    pub(super) fn date_in(&self, field: Field, text: &str) -> Result<Option<Date>, FieldError> {
        let order = |order| match order {
            DateOrder::DayFirst => "day",
            DateOrder::MonthFirst => "month",
        };
        let remedy = match date::parse(text, self.conventions(field).date_order) {
            // The digits of 0.20270618 are no date.
            Ok(_) if text.parse::<f64>().is_ok_and(|it| it.fract() != 0.0) => return Ok(None),
            Ok(date) => return Ok(Some(date)),
            Err(DateFault::NotADate) => return Ok(None),
            Err(DateFault::Ambiguous(day, month)) => format!(
                "it is ambiguous; write {day} or {month}, or give --date-order dmy or --date-order mdy"
            ),
            Err(DateFault::Against(found)) => format!(
                "it has the {} first, and the other dates are read the other way round; spell \
                 them all alike, or give the right --date-order",
                order(found)
            ),
        };
        Err(self.refuse(field, remedy))
    }

    /// ACT/365 from the `date` field to `date`, which comes from `field`.
    pub(super) fn years_until(&self, field: Field, date: Date) -> Result<f64, FieldError> {
        if !self.is_filled(Field::Date) {
            let remedy = "a date counts from today's, so give --date YYYY-MM-DD or a date column";
            return Err(self.refuse(field, remedy));
        }
        let today = self.date_of(Field::Date)?;
        let today =
            today.ok_or_else(|| self.refuse(Field::Date, "write a date such as 2027-06-18"))?;
        Ok(date::years_between(today, date))
    }

    pub(super) fn number_remedy(&self, field: Field, fault: NumberFault) -> String {
        match fault {
            NumberFault::NotFinite => "it must be a finite number".into(),
            NumberFault::NotANumber => match field.entry().kind {
                Kind::Time => "write years (0.5), a tenor (6m) or a real date (2027-06-18)",
                Kind::Curve => "write a number (0.05), a percentage (5%) or a curve (0.5:3% 1:4%)",
                _ => "it must be a number",
            }
            .into(),
            NumberFault::Ambiguous(point, comma) if self.is_in_cell(field) => format!(
                "it is ambiguous; give --decimal point to read {point}, or --decimal comma to \
                 read {comma}"
            ),
            NumberFault::Ambiguous(point, comma) => {
                format!("it is ambiguous; write {point} or {comma}")
            }
            NumberFault::Against(_) if !self.is_in_cell(field) => {
                "write it with a decimal point".into()
            }
            NumberFault::Against(found) => {
                let (found, usual) = match found {
                    DecimalMark::Point => ("point", "comma"),
                    DecimalMark::Comma => ("comma", "point"),
                };
                format!(
                    "it has a decimal {found}, and this file is read with a decimal {usual}; \
                     correct it, or give --decimal {found} if the whole file is spelt so"
                )
            }
        }
    }
}

/// Reads a number in its own unit if it has one, and otherwise in `unit`.
pub(super) fn read(
    text: &str,
    kind: Kind,
    marks: Marks,
    unit: Unit,
) -> Result<Measure, NumberFault> {
    let (digits, stated) = match Unit::split(text, kind) {
        Some((digits, unit)) => (digits, Some(unit)),
        None => (text, Some(unit).filter(|&unit| unit != Unit::Natural)),
    };
    let unit = stated.unwrap_or_default();
    let plain = number::plain(digits).filter(|it| it.is_finite());
    let number = match plain.filter(|_| marks.favour_point() && unit.power() == 0) {
        Some(number) => number,
        None => number::parse(digits, kind, marks, unit.power())?,
    };
    Ok((unit.in_years(number), stated))
}

#[cold]
fn one_of<T: PartialEq>(choices: &[(&str, T)]) -> String {
    let is_first = |&index: &usize| choices[..index].iter().all(|it| it.1 != choices[index].1);
    let words: Vec<&str> =
        (0..choices.len()).filter(is_first).map(|index| choices[index].0).collect();
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => {
            format!("write {} or {last}", others.join(", "))
        }
        _ => format!("write {}", words.concat()),
    }
}
