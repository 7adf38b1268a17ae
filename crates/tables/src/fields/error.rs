//! Why a row's fields make no request.

use super::Field;

/// A field that is missing, misspelt, ambiguous or impossible to honour, or a row that could not
/// be split into fields. The message names the value, the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct FieldError {
    field: Option<Field>,
    message: String,
}

impl FieldError {
    pub(crate) fn new(field: Option<Field>, message: impl Into<String>) -> Self {
        Self { field, message: message.into() }
    }

    pub(crate) fn missing(field: Field) -> Self {
        let message = format!("{field} is missing: fill it in, or give {}", field.flag());
        Self::new(Some(field), message)
    }

    /// The field at fault, unless it is the whole row.
    pub fn field(&self) -> Option<Field> {
        self.field
    }
}

/// A user's text as a message shows it: on one line, and cut short if it is long.
pub(crate) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 60;
    let shown = text.chars().take(SHOWN).map(|c| if c.is_control() { ' ' } else { c });
    let cut = if text.chars().nth(SHOWN).is_some() { "..." } else { "" };
    format!("`{}{cut}`", shown.collect::<String>())
}

/// `number` for a message, with an exponent in place of a long run of zeros.
pub(super) fn spelt(number: f64) -> String {
    let text = format!("{number:?}");
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}
