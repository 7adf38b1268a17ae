//! Finds the rows in a document that nests them, as in `{"spot": 100, "calls": [...], "puts": [...]}`
//! or a broker's map of expiries to strikes to contracts. What stands beside a list of rows belongs
//! to each row that does not have its own.

use super::object::{Object, elements, spelt};
use crate::columns::guess::{is_of_underlying, meaning};
use crate::columns::matching::endings;
use crate::fields::date;
use crate::fields::field::key;
use crate::fields::request::words::TYPES;
use crate::fields::symbol::Symbol;
use crate::limits::{MAX_COLUMNS, MAX_JSON_DEPTH};
use crate::read::chain::{side_named, sided};
use crate::{Field, ReadOptions};

/// A document, in the order in which it is read.
pub(super) enum Piece {
    Row(String),
    /// An object whose members the rows inherit until the matching `Close`. Those of a usual one
    /// have the fields' own names, and are read in any table.
    Open {
        members: String,
        is_usual: bool,
    },
    Close,
}

/// The keys of every ending of the paths that the user has mapped to fields.
pub(super) struct Finder(Vec<String>);

impl Finder {
    pub(super) fn new(options: &ReadOptions) -> Self {
        Self(options.mappings.iter().flat_map(|mapping| endings(&mapping.1)).collect())
    }

    fn is_mapped(&self, name: &str) -> bool {
        !self.0.is_empty() && self.0.contains(&key(name))
    }

    /// The rows of a file that is one object, unless that is itself a row.
    pub(super) fn in_document(&self, text: &str) -> Option<Vec<Piece>> {
        let object = Object::parse(text).ok()?;
        let rows = |rows: Vec<String>| rows.into_iter().map(Piece::Row).collect();
        let is_named = |name: &str| meaning(name).is_some() || self.is_mapped(name);
        let by_column = || object.column_rows().map(rows);
        let nested =
            |is_lenient| Some(self.within(&object, 0, is_lenient)).filter(|it| !it.is_empty());
        let has_lists =
            object.0.iter().any(|it| is_list_of_objects(it.1) && Field::from_name(&it.0).is_none());
        let is_by_column = !has_lists && object.0.iter().any(|member| is_named(&member.0));
        object
            .split_rows()
            .map(rows)
            .or_else(|| is_by_column.then(by_column)?)
            .or_else(|| nested(false))
            .or_else(|| nested(true))
            .or_else(by_column)
    }

    /// The rows inside one element of a list, unless it is itself a row.
    pub(super) fn in_record(&self, object: &Object<'_>, depth: usize) -> Vec<Piece> {
        let is_side = |it: &(String, &str)| it.1.starts_with('[') && side_named(&it.0).is_some();
        let names_itself = |it: &(String, &str)| {
            !it.1.starts_with(['[', '{'])
                && (is_symbol(it.1)
                    || self.is_mapped(&it.0)
                    || meaning(&it.0).is_some_and(|it| it.0 == Field::Strike))
        };
        let is_flat =
            object.0.iter().all(|it| !it.1.starts_with(['[', '{']) || !it.1[1..].contains('{'));
        if is_flat || (object.0.iter().any(names_itself) && !object.0.iter().any(is_side)) {
            return Vec::new();
        }
        self.within(object, depth, false)
    }

    /// The rows under an object's members. If `is_lenient`, any list of objects is one of rows.
    fn within(&self, object: &Object<'_>, depth: usize, is_lenient: bool) -> Vec<Piece> {
        let (mut pieces, mut beside) = (Vec::new(), Vec::new());
        for (name, value) in object.0.iter().filter(|_| depth < MAX_JSON_DEPTH) {
            // NSE repeats the nearest expiry.
            if name == "filtered" && object.get("records").is_some() {
                continue;
            }
            let side = side_named(name).or(sided(name).map(|it| it.0)).filter(|_| name.len() > 1);
            let rows = match value.as_bytes()[0] {
                _ if Field::from_name(name).is_some() => Vec::new(),
                b'[' => self.in_list(value, depth + 1, is_lenient || side_named(name).is_some()),
                b'{' => self.in_member(name, value, depth + 1),
                _ => Vec::new(),
            };
            if rows.is_empty() {
                beside.push((name.as_str(), *value));
                continue;
            }
            let side = side.map(|side| ("type", ["\"call\"", "\"put\""][side]));
            let label = label(name, value);
            let rows = under(label.iter().map(|it| (it.0, it.1.as_str())).collect(), false, rows);
            pieces.extend(under(Vec::from_iter(side), true, rows));
        }
        if pieces.is_empty() {
            return pieces;
        }
        beside.truncate(MAX_COLUMNS);
        let (usual, others): (Vec<_>, Vec<_>) = beside
            .into_iter()
            .partition(|it| Field::from_name(it.0).is_some_and(|field| !field.is_of_quote()));
        let mut extra = Vec::new();
        others
            .into_iter()
            .for_each(|(name, value)| self.inherit(name.into(), value, depth, &mut extra));
        let extra = extra.iter().map(|(name, value)| (name.as_str(), *value)).take(MAX_COLUMNS);
        under(usual, true, under(extra.collect(), false, pieces))
    }

    fn in_list(&self, text: &str, depth: usize, is_lenient: bool) -> Vec<Piece> {
        let Some(list) = is_list_of_objects(text).then(|| elements(text)).flatten() else {
            return Vec::new();
        };
        let objects = || list.iter().filter_map(|text| Object::parse(text).ok());
        let mut inner: Vec<Vec<Piece>> = Vec::new();
        for text in &list {
            inner
                .push(Object::parse(text).map(|it| self.in_record(&it, depth)).unwrap_or_default());
        }
        // Among rows, whatever else is in the list is a row too, and fails as one.
        let is_of_rows = inner.iter().any(Vec::is_empty)
            && match inner.iter().all(Vec::is_empty) {
                true => is_lenient || objects().any(|it| self.is_contract(&it, 2)),
                false => true,
            };
        let is_bare = |text: &str| {
            Object::parse(text).is_ok_and(|it| {
                it.0.iter().any(|it| it.1.starts_with('[')) && !self.is_contract(&it, 0)
            })
        };
        let has_groups = inner.iter().any(|it| !it.is_empty());
        let pieces = list.iter().zip(inner).flat_map(|(&text, inner)| {
            match inner.is_empty() && is_of_rows && !(has_groups && is_bare(text)) {
                true => vec![Piece::Row(text.into())],
                false => inner,
            }
        });
        pieces.collect()
    }

    /// An object under a name is a row only in a map, whose keys are symbols or numbers.
    fn in_member(&self, name: &str, text: &str, depth: usize) -> Vec<Piece> {
        let Ok(object) = Object::parse(text) else { return Vec::new() };
        if !(Symbol::parse(name).is_some() || name.parse::<f64>().is_ok()) {
            return self.within(&object, depth, false);
        }
        match self.in_record(&object, depth) {
            inner if inner.is_empty() && (is_symbol(name) || self.is_contract(&object, 1)) => {
                vec![Piece::Row(text.into())]
            }
            inner => inner,
        }
    }

    /// Whether the object, or one so many levels within it, says something that only a contract does.
    fn is_contract(&self, object: &Object<'_>, levels: usize) -> bool {
        use Field::{Ask, Bid, Quote, Strike, Vol};
        object.0.iter().any(|(name, value)| match value.as_bytes()[0] {
            b'[' => false,
            b'{' => {
                levels > 0
                    && !is_of_underlying(name)
                    && Object::parse(value).is_ok_and(|it| self.is_contract(&it, levels - 1))
            }
            _ => {
                matches!(meaning(name), Some((Strike | Bid | Ask | Quote | Vol, _)))
                    || self.is_mapped(name)
                    || is_symbol(value)
                    || TYPES[..2]
                        .iter()
                        .any(|it| it.0.eq_ignore_ascii_case(value.trim_matches('"')))
            }
        })
    }

    /// Adds what the rows can use of a member that stands beside them, by its dotted path.
    fn inherit<'a>(
        &self,
        path: String,
        value: &'a str,
        depth: usize,
        into: &mut Vec<(String, &'a str)>,
    ) {
        let field = meaning(&path).map(|it| it.0);
        // Yahoo's `quote` is the share's, with its own bid and its yield in percent.
        let is_of_share = path.starts_with("quote.");
        let is_wanted = match field {
            Some(Field::Spot | Field::Date) => !value.starts_with('['),
            Some(field) => !field.is_of_quote() && !is_of_share && path.contains('.'),
            None => key(&path) == "underlyingsymbol",
        };
        if let Some(object) = Object::parse(value).ok().filter(|_| depth < MAX_JSON_DEPTH) {
            for (name, value) in object.0 {
                let path = if name == "raw" { path.clone() } else { format!("{path}.{name}") };
                self.inherit(path, value, depth + 1, into);
            }
        } else if value != "null" && (is_wanted || self.is_mapped(&path)) {
            into.push((path, value));
        }
    }
}

fn is_list_of_objects(text: &str) -> bool {
    text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with('{'))
}

fn is_symbol(value: &str) -> bool {
    Symbol::parse(value.trim_matches('"')).is_some()
}

/// The term that a map's key gives to the rows under it: `XYZ260618P00175000`, `2026-06-18:108`
/// or `175.0`. A whole number may only be an index, unless it has several rows under it.
fn label(name: &str, value: &str) -> Option<(&'static str, String)> {
    let day = name.split(':').next()?;
    let (column, text) = match name.parse::<f64>() {
        _ if is_symbol(name) => ("symbol", name),
        _ if date::parse(day, None).is_ok() => ("date_key", day),
        Ok(_) if name.contains('.') || value.starts_with('[') => ("strike_key", name),
        _ => return None,
    };
    Some((column, serde_json::Value::from(text).to_string()))
}

fn under(members: Vec<(&str, &str)>, is_usual: bool, mut rows: Vec<Piece>) -> Vec<Piece> {
    if !members.is_empty() {
        rows.insert(0, Piece::Open { members: spelt(members.into_iter()), is_usual });
        rows.push(Piece::Close);
    }
    rows
}
