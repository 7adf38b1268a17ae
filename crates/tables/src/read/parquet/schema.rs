//! The tree of a file's fields as columns: a struct's members get dotted names, and a list is one.

use super::arrow::{self, Hint};
use super::damaged;
use super::spelling::Spelling;
use crate::fields::excerpt;
use crate::fields::field::{Kind, key};
use crate::limits::{MAX_COLUMNS, MAX_JSON_DEPTH};
use crate::parquet::thrift::Node;
use crate::parquet::{OPTIONAL, REPEATED};
use crate::{Field, ReadError};

pub(super) struct Column {
    pub(super) name: String,
    /// One, but for a list of structs.
    pub(super) leaves: Vec<usize>,
    /// The times of a curve or of dividends, where pandas has stored a dict as a struct.
    pub(super) times: Vec<String>,
}

impl Column {
    fn new(name: &str) -> Self {
        Self { name: name.into(), leaves: Vec::new(), times: Vec::new() }
    }
}

/// A field that has values.
pub(super) struct Leaf {
    pub(super) physical: i64,
    /// The bytes in a value of fixed length.
    pub(super) length: usize,
    pub(super) spelling: Spelling,
    /// The definition level of a value that is there, and of an entry in the outermost list.
    pub(super) definition: u32,
    pub(super) entry_definition: u32,
    pub(super) repetition: u32,
}

#[derive(Clone, Default)]
struct Place {
    path: String,
    depth: usize,
    is_dict: bool,
    definition: u32,
    entry_definition: u32,
    repetition: u32,
}

struct Walk<'a> {
    elements: std::slice::Iter<'a, Node<'a>>,
    hints: Vec<(String, Hint)>,
    columns: Vec<Column>,
    leaves: Vec<Leaf>,
}

pub(super) fn read<'a>(footer: &'a Node<'a>) -> Result<(Vec<Column>, Vec<Leaf>), ReadError> {
    let (root, elements) = footer.list(2).split_first().ok_or_else(damaged)?;
    let hints = arrow::hints(footer.list(5));
    let mut walk =
        Walk { elements: elements.iter(), hints, columns: Vec::new(), leaves: Vec::new() };
    (0..root.size(5).unwrap_or(0)).try_for_each(|_| walk.field(Place::default()))?;
    if walk.leaves.is_empty() {
        return Err(ReadError::new("it has no columns"));
    }
    Ok((walk.columns, walk.leaves))
}

impl Walk<'_> {
    fn field(&mut self, mut place: Place) -> Result<(), ReadError> {
        let element = self.elements.next().ok_or_else(damaged)?;
        if self.leaves.len() == MAX_COLUMNS || place.depth > MAX_JSON_DEPTH {
            return Err(ReadError::new(format!(
                "it has more than the limit of {MAX_COLUMNS} columns, or of {MAX_JSON_DEPTH} levels in one"
            )));
        }
        let name = String::from_utf8_lossy(element.bytes(4).ok_or_else(damaged)?);
        let is_repeated = element.int(3) == Some(REPEATED);
        let children = element.size(5).unwrap_or(0);
        // The repeated group within a list or a map is only its machinery.
        if place.repetition == 0
            && !place.is_dict
            && !(is_repeated && place.depth > 0 && children > 0)
        {
            place.path =
                if place.depth == 0 { name.to_string() } else { format!("{}.{name}", place.path) };
        }
        place.depth += 1;
        place.definition += u32::from(is_repeated || element.int(3) == Some(OPTIONAL));
        place.repetition += u32::from(is_repeated);
        // A list and a map have an annotation, and a struct has none.
        let is_struct = children > 0 && element.int(6).is_none() && element.get(10).is_none();
        let is_list = |field: Field| matches!(field.entry().kind, Kind::List | Kind::Curve);
        if is_struct
            && place.depth == 1
            && !is_repeated
            && Field::from_name(&name).is_some_and(is_list)
        {
            place.is_dict = true;
            self.columns.push(Column::new(&place.path));
        } else if is_repeated && place.is_dict {
            return Err(ReadError::new(format!(
                "column {} holds lists by time; save it as text",
                excerpt(&place.path)
            )));
        } else if is_repeated && place.repetition == 1 {
            place.entry_definition = place.definition;
            self.columns.push(Column::new(&place.path));
        }
        if children > 0 {
            return (0..children).try_for_each(|_| self.field(place.clone()));
        }
        let Place { path, definition, entry_definition, repetition, is_dict, .. } = place;
        let hint = self.hints.iter().find(|hint| hint.0 == path).map(|hint| &hint.1);
        let spelling = Spelling::new(element, hint);
        if repetition == 0 && !is_dict {
            self.columns.push(Column::new(&path));
        }
        let Column { leaves: members, times, .. } = self.columns.last_mut().ok_or_else(damaged)?;
        times.extend(is_dict.then(|| name.to_string()));
        // A dividend is spelt with its time first.
        let is_time = ["time", "t", "date", "exdate"].contains(&key(&name).as_str());
        members.insert(if is_time && !is_dict { 0 } else { members.len() }, self.leaves.len());
        let (physical, length) =
            (element.int(1).ok_or_else(damaged)?, element.size(2).unwrap_or(0));
        self.leaves.push(Leaf {
            physical,
            length,
            spelling,
            definition,
            entry_definition,
            repetition,
        });
        Ok(())
    }
}
