//! Reads a formula by recursive descent.
//!
//! ```text
//! sum     = product (("+" | "-") product)*
//! product = sign* power (("*" | "/") sign* power)*
//! power   = atom ("^" sign* atom)*
//! atom    = number | "s" | "t" | function "(" sum ("," sum)* ")" | "(" sum ")"
//! ```
//!
//! As in MATLAB, `-2^2` is -4, `2^3^2` is 64, and `.*`, `./` and `.^` are the plain operators.

use super::tree::{Binary, Formula, Operation, Unary};
use crate::error::PricingError;

const MOST_CHARACTERS: usize = 1000;
const MOST_DEPTH: usize = 32;

/// The index of the term that was read, or why there is none.
type Parsed = Result<usize, String>;

pub(crate) fn parse(text: &str) -> Result<Formula, PricingError> {
    let length = text.chars().count();
    if length > MOST_CHARACTERS {
        let remedy = format!("a formula may have {MOST_CHARACTERS}; shorten it, or give a table");
        return Err(PricingError::invalid(
            "local_vol",
            format_args!("{length} characters long"),
            remedy,
        ));
    }
    let formula = Formula { text: text.to_owned(), terms: Vec::new() };
    let mut parser = Parser { rest: text.trim_start(), depth: 0, formula };
    let fault = match parser.sum() {
        Ok(_) if parser.rest.is_empty() => return Ok(parser.formula),
        Ok(_) if parser.rest.starts_with(')') => "this bracket was never opened".to_owned(),
        Ok(_) => "an operator is missing, such as * for a product".to_owned(),
        Err(fault) => fault,
    };
    let place = match parser.rest.chars().count() {
        0 => "at its end".to_owned(),
        left => format!("at character {}", length - left + 1),
    };
    Err(PricingError::invalid("local_vol", text, format!("{place}, {fault}")))
}

struct Parser<'a> {
    /// What is still to be read, without leading space.
    rest: &'a str,
    depth: usize,
    formula: Formula,
}

impl Parser<'_> {
    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    /// Reads one of these spellings, if it comes next.
    fn take(&mut self, spellings: &[&str]) -> bool {
        let found = spellings.iter().find(|spelling| self.rest.starts_with(**spelling));
        found.map(|spelling| self.skip(spelling.len())).is_some()
    }

    /// Operands joined from the left by any of `operators`.
    fn chain(
        &mut self,
        operators: &[(&[&str], Binary)],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let mut left = operand(self)?;
        while let Some(&(_, binary)) = operators.iter().find(|(spellings, _)| self.take(spellings))
        {
            let right = operand(self)?;
            left = self.formula.push(Operation::Binary(binary, left, right));
        }
        Ok(left)
    }

    fn sum(&mut self) -> Parsed {
        self.chain(&[(&["+"], Binary::Add), (MINUS, Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        let operators: [(&[&str], _); 2] =
            [(&["*", ".*"], Binary::Multiply), (&["/", "./"], Binary::Divide)];
        self.chain(&operators, |parser| parser.signed(Self::power))
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut is_negative = false;
        loop {
            if self.take(MINUS) {
                is_negative = !is_negative;
            } else if !self.take(&["+"]) {
                break;
            }
        }
        let term = operand(self)?;
        Ok(if is_negative {
            self.formula.push(Operation::Unary(Unary::Negate, term))
        } else {
            term
        })
    }

    fn power(&mut self) -> Parsed {
        let mut base = self.atom()?;
        while self.take(&["^", ".^"]) {
            let exponent = self.signed(Self::atom)?;
            base = self.formula.push(match self.formula.terms[exponent].operation {
                Operation::Number(2.0) => Operation::Unary(Unary::Square, base),
                _ => Operation::Binary(Binary::Power, base, exponent),
            });
        }
        Ok(base)
    }

    fn atom(&mut self) -> Parsed {
        let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
        let name = self.rest.split(|letter| !is_in_name(letter)).next().unwrap_or_default();
        let unary = match name {
            _ if self.rest.starts_with('(') => return self.arguments(None),
            _ if self.rest.starts_with(|it: char| it.is_ascii_digit() || it == '.') => {
                return self.number();
            }
            "" if self.rest.starts_with('*') => {
                return Err("a value is missing; a power is written ^".into());
            }
            "" => return Err("a number, s, t, a function or a bracket is missing".into()),
            "s" | "S" | "t" => {
                self.skip(1);
                return Ok(self.formula.push(if name == "t" {
                    Operation::Time
                } else {
                    Operation::Spot
                }));
            }
            "min" | "max" => {
                self.skip(3);
                return self.arguments(Some(if name == "min" { Binary::Min } else { Binary::Max }));
            }
            "exp" => Unary::Exp,
            "log" | "ln" => Unary::Log,
            "sqrt" => Unary::Sqrt,
            "tanh" => Unary::Tanh,
            "abs" => Unary::Abs,
            _ => {
                let known =
                    "s (the spot), t (years from today), exp, log, sqrt, tanh, abs, min or max";
                return Err(format!("{name} is unknown; use {known}"));
            }
        };
        self.skip(name.len());
        let argument = self.arguments(None)?;
        Ok(self.formula.push(Operation::Unary(unary, argument)))
    }

    /// A sum in brackets, or several of them joined by `binary`.
    fn arguments(&mut self, binary: Option<Binary>) -> Parsed {
        if self.depth == MOST_DEPTH {
            return Err(format!("brackets may be {MOST_DEPTH} deep; simplify it"));
        } else if !self.take(&["("]) {
            return Err("a function's opening bracket is missing".into());
        }
        self.depth += 1;
        let mut whole = self.sum()?;
        if let Some(binary) = binary {
            if !self.rest.starts_with(',') {
                return Err("min and max need two values or more, with commas between".into());
            }
            while self.take(&[","]) {
                let next = self.sum()?;
                whole = self.formula.push(Operation::Binary(binary, whole, next));
            }
        }
        self.depth -= 1;
        self.take(&[")"])
            .then_some(whole)
            .ok_or_else(|| "a closing bracket or an operator is missing".into())
    }

    /// A decimal number, which may have an exponent or be a percentage.
    fn number(&mut self) -> Parsed {
        let is_in_number = |it: char| it.is_ascii_digit() || ".eE+-".contains(it);
        let longest = self.rest.find(|it| !is_in_number(it)).unwrap_or(self.rest.len());
        let mut prefixes = (1..=longest)
            .rev()
            .filter_map(|end| Some((end, self.rest[..end].parse::<f64>().ok()?)));
        let (end, number) = prefixes.next().ok_or("a digit is missing")?;
        self.skip(end);
        let number = if self.take(&["%"]) { number / 100.0 } else { number };
        Ok(self.formula.push(Operation::Number(number)))
    }
}

/// The hyphen, and the minus sign that a typeset formula has.
const MINUS: &[&str] = &["-", "\u{2212}"];
