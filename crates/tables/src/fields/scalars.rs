//! Reads one word or number, and words the message when it cannot be read.

use super::field::{Kind, key};
use super::number::{self, DecimalMark, Marks, NumberFault};
use super::unit::Unit;
use super::{Field, FieldError, Fields, Value, tenor};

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
            _ => {
                let text = unmarked(field, self.text(field).unwrap_or_default());
                read(text, kind, conventions.marks, unit)
            }
        };
        measure.map(Some).map_err(|fault| self.refuse(field, self.number_remedy(field, fault)))
    }

    pub(super) fn number_remedy(&self, field: Field, fault: NumberFault) -> String {
        match fault {
            NumberFault::NotFinite => "it must be a finite number".into(),
            NumberFault::NotANumber => match field.entry().kind {
                Kind::Time => {
                    "write years (0.5, 133/252), a tenor (6m, 6.5h) or a real date (2027-06-18)"
                }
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

/// `text` without the letter that Barchart puts after a settlement price or a strike.
fn unmarked(field: Field, text: &str) -> &str {
    let bare = match field {
        Field::Last | Field::Quote => text.strip_suffix('s'),
        Field::Strike => text.strip_suffix(['C', 'P']),
        _ => None,
    };
    bare.filter(|it| it.ends_with(|c: char| c.is_ascii_digit())).unwrap_or(text)
}

/// Reads a number in its own unit if it has one, and otherwise in `unit`.
pub(super) fn read(
    text: &str,
    kind: Kind,
    marks: Marks,
    unit: Unit,
) -> Result<Measure, NumberFault> {
    let is_plain = unit == Unit::Natural && marks.favour_point();
    if let Some(number) =
        is_plain.then(|| number::plain(text)).flatten().filter(|it| it.is_finite())
    {
        return Ok((number, None));
    }
    if let Some(years) = (kind == Kind::Time).then(|| tenor::years(text, unit)).flatten() {
        return Ok((years, Some(Unit::Natural)));
    }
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
