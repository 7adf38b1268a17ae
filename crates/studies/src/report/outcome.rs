//! How a topic's work ends.

/// Any error becomes the reason why the topic is not reproduced.
pub(super) type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
