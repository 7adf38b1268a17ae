//! Formulas in the spot `s` and the time `t`, with MATLAB's precedence.

mod evaluate;
mod parse;
mod tree;

pub(crate) use evaluate::Evaluator;
pub(crate) use parse::parse;
pub(crate) use tree::Formula;
