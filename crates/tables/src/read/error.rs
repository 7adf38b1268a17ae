//! Why a file cannot be read at all.

/// A fault of the whole file, where a [`FieldError`](crate::FieldError) is a fault of one row.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ReadError {
    message: String,
}

impl ReadError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
    }

    pub(crate) fn in_file(self, name: &str) -> Self {
        Self::new(format!("{name}: {}", self.message))
    }
}

impl From<std::io::Error> for ReadError {
    fn from(error: std::io::Error) -> Self {
        Self::new(error.to_string())
    }
}
