//! Learns a file's decimal mark and date order from the values that can be read only one way.

use super::records::Record;
use crate::fields::date::DateFault;
use crate::fields::field::Kind;
use crate::fields::number::Marks;
use crate::fields::symbol::Symbol;
use crate::fields::{date, lists, number};
use crate::{Columns, DateOrder, DecimalMark, Field};

/// After this many values that show a convention, more would not change the verdict.
const ENOUGH: usize = 64;

#[derive(Default)]
struct Votes {
    counts: [usize; 2],
    has_ambiguous: bool,
}

impl Votes {
    fn cast(&mut self, choice: Option<bool>) {
        match choice {
            Some(is_second) => self.counts[usize::from(is_second)] += 1,
            None => self.has_ambiguous = true,
        }
    }

    fn total(&self) -> usize {
        self.counts[0] + self.counts[1]
    }

    /// The choice with four votes in five. A stray value then fails alone, and a file that is
    /// really mixed has no convention by which to read an ambiguous value.
    fn winner<T: Copy>(&self, choices: [T; 2]) -> Option<T> {
        let wins = |&index: &usize| {
            self.counts[index] > 0 && self.counts[index] >= 4 * self.counts[1 - index]
        };
        (0..2).find(wins).map(|index| choices[index])
    }

    fn wants_more(&self) -> bool {
        self.has_ambiguous && self.total() == 0
    }
}

/// What a sample of rows shows.
#[derive(Default)]
pub(super) struct Evidence {
    marks: Votes,
    /// Columns that are not read may hold anything, so they only speak when the fields do not.
    other_marks: Votes,
    dates: Votes,
    other_dates: Votes,
}

impl Evidence {
    pub(super) fn gather<'a>(columns: &Columns, sample: impl Iterator<Item = Record<'a>>) -> Self {
        let mut kinds = vec![None; columns.names.len()];
        columns.bound.iter().for_each(|&(field, column)| kinds[column] = Some(field.entry().kind));
        let [expiry, symbol] = [Field::Expiry, Field::Symbol].map(|it| columns.position(it));
        let mut evidence = Self::default();
        // A row with too many cells has its values in the wrong columns.
        for row in sample.filter(|row| row.fault().is_none()) {
            let wants_marks = evidence.marks.total() < ENOUGH;
            for (column, &kind) in kinds.iter().enumerate() {
                let is_dated = match kind {
                    Some(kind) => {
                        matches!(kind, Kind::Time | Kind::Date | Kind::List | Kind::Curve)
                    }
                    None => evidence.dates.wants_more(),
                };
                if (wants_marks || is_dated) && !row.is_typed(column) {
                    evidence.note(row.cell(column), kind, wants_marks);
                }
            }
            if let (Some(expiry), Some(symbol), true) =
                (expiry, symbol, evidence.dates.wants_more())
            {
                evidence.note_symbol(row.cell(expiry), row.cell(symbol));
            }
        }
        evidence
    }

    /// A symbol has its date in a fixed order, which shows that of the expiry beside it.
    fn note_symbol(&mut self, expiry: &str, symbol: &str) {
        if let (Err(DateFault::Ambiguous(day, month)), Some(symbol)) =
            (date::parse(expiry, None), Symbol::parse(symbol))
            && [day, month].contains(&symbol.expiry)
        {
            self.dates.cast(Some(symbol.expiry == month));
        }
    }

    fn note(&mut self, cell: &str, kind: Option<Kind>, wants_marks: bool) {
        let could_be_date = || cell.bytes().filter(|byte| b"/.-".contains(byte)).count() >= 2;
        match kind {
            Some(Kind::Word) => {}
            Some(Kind::List | Kind::Curve) if kind == Some(Kind::List) || cell.contains(':') => {
                let parts = || lists::entries(cell).flat_map(|entry| entry.split(':'));
                // A list keeps its points in a file of commas, so only its commas are evidence.
                if wants_marks && cell.contains(':') && cell.contains(',') && !cell.contains('.') {
                    parts().for_each(|part| self.note_mark(part, kind.map(|_| Kind::Money)));
                }
                if could_be_date() {
                    parts().for_each(|part| self.note_date(part));
                }
            }
            Some(Kind::Time | Kind::Date) if could_be_date() => self.note_date(cell),
            None if could_be_date() && date::evidence(cell).is_some() => {
                self.other_dates.cast(date::evidence(cell).map(|it| it == DateOrder::MonthFirst));
            }
            _ if wants_marks => self.note_mark(cell, kind),
            _ => {}
        }
    }

    fn note_mark(&mut self, text: &str, kind: Option<Kind>) {
        if text.contains(['.', ',']) {
            let mark = number::evidence(text, kind.unwrap_or(Kind::Money));
            let votes = if kind.is_some() { &mut self.marks } else { &mut self.other_marks };
            if votes.total() < ENOUGH {
                votes.cast(mark.map(|mark| mark == DecimalMark::Comma));
            }
        }
    }

    fn note_date(&mut self, text: &str) {
        if self.dates.total() >= ENOUGH || text.parse::<f64>().is_ok() {
            return;
        }
        let order = date::evidence(text);
        if order.is_some() || matches!(date::parse(text, None), Err(DateFault::Ambiguous(..))) {
            self.dates.cast(order.map(|order| order == DateOrder::MonthFirst));
        }
    }

    /// Whether some values are ambiguous and rows further down might settle them.
    pub(super) fn wants_more(&self) -> bool {
        self.marks.wants_more() || self.dates.wants_more()
    }

    /// Whether some dates are ambiguous, and nothing shows their order.
    pub(super) fn leaves_order_open(&self) -> bool {
        self.dates.wants_more() && self.other_dates.total() == 0
    }

    /// The decimal mark, where `usual` is what this kind of file has when nothing shows.
    pub(super) fn marks(&self, usual: Marks) -> Marks {
        let choices = [DecimalMark::Point, DecimalMark::Comma];
        match (self.marks.total(), self.other_marks.winner(choices)) {
            // A note such as "1,2" is too little to overturn the usual point.
            (0, Some(DecimalMark::Comma)) if usual == Marks::LikelyPoint => Marks::Unknown,
            (0, other) => other.map_or(usual, Marks::Known),
            _ => self.marks.winner(choices).map_or(Marks::Unknown, Marks::Known),
        }
    }

    /// The date order, where `usual` is what this kind of file has when nothing shows.
    pub(super) fn date_order(&self, usual: Option<DateOrder>) -> Option<DateOrder> {
        let choices = [DateOrder::DayFirst, DateOrder::MonthFirst];
        match self.dates.total() {
            0 => self.other_dates.winner(choices).or(usual),
            _ => self.dates.winner(choices),
        }
    }
}
