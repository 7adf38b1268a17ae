//! The studies, through their public interface.

mod plot;
