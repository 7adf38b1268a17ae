//! A formula's terms, each after those that it is made from.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unary {
    Negate,
    Square,
    Exp,
    Log,
    Sqrt,
    Tanh,
    Abs,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

impl Unary {
    #[inline(always)]
    pub(super) fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Square => x * x,
            Self::Exp => x.exp(),
            Self::Log => x.ln(),
            Self::Sqrt => x.sqrt(),
            Self::Tanh => x.tanh(),
            Self::Abs => x.abs(),
        }
    }
}

impl Binary {
    /// `min` and `max` keep a NaN, so that it is reported.
    #[inline(always)]
    pub(super) fn apply(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Add => x + y,
            Self::Subtract => x - y,
            Self::Multiply => x * y,
            Self::Divide => x / y,
            Self::Power => x.powf(y),
            Self::Min if x < y || x.is_nan() => x,
            Self::Max if x > y || x.is_nan() => x,
            Self::Min | Self::Max => y,
        }
    }
}

/// An operand is the index of an earlier term.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operation {
    Number(f64),
    Spot,
    Time,
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Term {
    pub(super) operation: Operation,
    pub(super) has_spot: bool,
    pub(super) has_time: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Formula {
    pub(crate) text: String,
    /// The last is the whole.
    pub(super) terms: Vec<Term>,
}

impl Formula {
    /// Adds a term, and returns its index.
    pub(super) fn push(&mut self, operation: Operation) -> usize {
        let of = |index: usize| (self.terms[index].has_spot, self.terms[index].has_time);
        let (has_spot, has_time) = match operation {
            Operation::Number(_) => (false, false),
            Operation::Spot => (true, false),
            Operation::Time => (false, true),
            Operation::Unary(_, x) => of(x),
            Operation::Binary(_, x, y) => (of(x).0 || of(y).0, of(x).1 || of(y).1),
        };
        self.terms.push(Term { operation, has_spot, has_time });
        self.terms.len() - 1
    }

    pub(crate) fn has_time(&self) -> bool {
        self.terms.last().is_some_and(|whole| whole.has_time)
    }

    /// Its value at one spot and time.
    pub(crate) fn at(&self, spot: f64, time: f64) -> f64 {
        let mut values = Vec::with_capacity(self.terms.len());
        for term in &self.terms {
            values.push(match term.operation {
                Operation::Number(number) => number,
                Operation::Spot => spot,
                Operation::Time => time,
                Operation::Unary(unary, x) => unary.apply(values[x]),
                Operation::Binary(binary, x, y) => binary.apply(values[x], values[y]),
            });
        }
        values.pop().unwrap_or(f64::NAN)
    }
}
