//! Option chains with a call and a put on each row.

use super::records::{Record, Records};
use crate::Field;
use crate::columns::guess;
use crate::fields::field::key;

/// How one two-sided row becomes two rows of one contract each.
#[derive(Debug)]
pub(super) struct Chain {
    /// The unfolded columns, `type` first.
    pub(super) names: Vec<String>,
    /// Where each side gives its own type, if it does.
    types: Option<[usize; 2]>,
    /// For each column after `type`, where the call's cell is and where the put's.
    sources: Vec<[usize; 2]>,
    /// Whether anything in the file says which side is the calls.
    pub(super) is_labelled: bool,
    /// Whether a side with no values is no contract, as a record without its `PE` is.
    pub(super) drops_empty_sides: bool,
}

/// The side, 0 for calls and 1 for puts, and the rest of a name such as `call_bid`, `[P_ASK]`,
/// `CE.lastPrice`, `cBidPx`, `bid_put` or `Ask (Call)`.
pub(super) fn sided(name: &str) -> Option<(usize, &str)> {
    const JOINS: [char; 5] = [' ', '_', '.', '-', '('];
    let name = name.trim_matches(['[', ']']);
    let humps = || {
        let is_hump = |pair: &[u8]| pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase();
        (1..name.len()).filter(move |&at| is_hump(&name.as_bytes()[at - 1..=at]))
    };
    let prefixes = [name.split_once(JOINS), humps().next().map(|at| name.split_at(at))];
    let suffixes = [
        name.trim_end_matches(')').rsplit_once(JOINS),
        humps().next_back().map(|at| name.split_at(at)),
    ];
    let suffixes = suffixes.map(|split| split.map(|(rest, word)| (word, rest)));
    let mut splits = prefixes.into_iter().chain(suffixes).flatten();
    // A database may have taken the capitals from `cBidPx`.
    let run_together = |length| {
        let (word, rest) = name.split_at_checked(length)?;
        let side = side_named(word).filter(|_| field(name).is_none())?;
        matches!(field(rest)?, Field::Bid | Field::Ask | Field::Vol).then_some((side, rest))
    };
    let split = splits.find_map(|(word, rest)| Some((side_named(word)?, rest.trim())));
    split.or_else(|| (1..=4).find_map(run_together))
}

pub(super) fn side_named(word: &str) -> Option<usize> {
    let sides = [["call", "calls", "c", "ce"], ["put", "puts", "p", "pe"]];
    sides.iter().position(|names| names.iter().any(|name| name.eq_ignore_ascii_case(word)))
}

fn field(name: &str) -> Option<Field> {
    guess::meaning(name).map(|meaning| meaning.0)
}

impl Chain {
    /// A chain, if the header has its prices twice, and its `type` twice or not at all.
    pub(super) fn recognise<'a>(
        header: &[String],
        titles: impl Iterator<Item = Record<'a>>,
    ) -> Option<Self> {
        // pandas numbers a repeated name.
        let unnumbered = |name: &'_ String| {
            name.strip_suffix(".1").filter(|bare| header.iter().any(|it| it == bare)).map(str::len)
        };
        let labelled: Vec<(Option<usize>, &str)> = header
            .iter()
            .map(|name| match (side_named(name), sided(name)) {
                (Some(side), _) if name.len() > 2 => (Some(side), "symbol"),
                (_, Some((side, rest))) if Field::from_name(name).is_none() => (Some(side), rest),
                _ => (None, &name[..unnumbered(name).unwrap_or(name.len())]),
            })
            .collect();
        let is_type =
            |it: &usize| labelled[*it].0.is_none() && field(labelled[*it].1) == Some(Field::Type);
        let types = match (0..header.len()).filter(is_type).collect::<Vec<_>>()[..] {
            [] => None,
            [one, other] if labelled[one].1 == labelled[other].1 => Some([one, other]),
            _ => return None,
        };
        let keys: Vec<String> = labelled.iter().map(|(_, name)| key(name)).collect();
        let title_sides =
            titles.flat_map(Record::cells).filter(|it| it.len() > 2).filter_map(side_named);
        let first_side = labelled.iter().filter_map(|it| it.0).chain(title_sides).next();
        let first_side = if types.is_some() { Some(0) } else { first_side };

        let mut names = vec!["type".to_owned()];
        let mut sources: Vec<[usize; 2]> = Vec::new();
        let mut is_taken = vec![false; header.len()];
        types.iter().flatten().for_each(|&column| is_taken[column] = true);
        for (column, &(side, name)) in labelled.iter().enumerate() {
            if name.is_empty() || is_taken[column] || field(name) == Some(Field::Type) {
                continue;
            }
            let namesakes =
                || (0..keys.len()).filter(|&it| it != column && keys[it] == keys[column]);
            let mut later = namesakes().filter(|&other| {
                other > column && !is_taken[other] && (side.is_none() || labelled[other].0 != side)
            });
            // A lone `Bid` may have its twin in `Put Bid`, but not if there is a `Call Bid` too.
            let is_alike = |other: &usize| labelled[*other].0.is_some() == side.is_some();
            let twin = later
                .clone()
                .find(is_alike)
                .or_else(|| later.next().filter(|_| namesakes().count() == 1));
            let mut pair = [column, twin.unwrap_or(column)];
            pair.iter().for_each(|&column| is_taken[column] = true);
            let facing = labelled[pair[1]].0.map(|side| 1 - side);
            if side.or(facing).or(first_side) == Some(1) {
                pair.reverse();
            }
            // Where the row and each side both give a term the row's stands, and a price the side's.
            let is_rivalled = namesakes().count() == 2 && namesakes().any(|it| !is_alike(&it));
            if is_rivalled && field(name).is_some_and(|it| it.is_of_quote() == side.is_none()) {
                continue;
            }
            sources.push(pair);
            names.push(match twin {
                // Beside a bid and an ask, `Vol` is the volume.
                Some(_) if keys[column] == "vol" => "Volume".into(),
                Some(_) => name.into(),
                None => header[column].clone(),
            });
        }
        let has_two_prices = names[1..].iter().zip(&sources).any(|(name, [call, put])| {
            call != put && matches!(field(name), Some(Field::Bid | Field::Last | Field::Quote))
        });
        let is_labelled = first_side.is_some();
        has_two_prices.then_some(Self {
            names,
            types,
            sources,
            is_labelled,
            drops_empty_sides: false,
        })
    }

    pub(super) fn unfold(&self, row: Record<'_>, into: &mut Records) {
        for (side, option_type) in ["call", "put"].into_iter().enumerate() {
            let mut own = self.sources.iter().filter(|pair| pair[0] != pair[1]);
            if self.drops_empty_sides
                && row.fault().is_none()
                && own.all(|pair| row.cell(pair[side]).is_empty())
            {
                continue;
            }
            let given = self.types.map(|types| row.cell(types[side])).filter(|it| !it.is_empty());
            into.start_row(row.number());
            into.push_cell(given.unwrap_or(option_type), false);
            for source in &self.sources {
                into.push_cell(row.cell(source[side]), row.is_typed(source[side]));
            }
            if let Some(fault) = row.fault() {
                into.fail_row(fault);
            }
        }
    }
}
