//! The columns of a JSON table: the records' keys, the dotted paths within them, and what the
//! records inherit.
//!
//! A table that is complete with its plain keys is read by those alone, and an object in one of its
//! cells is passed through whole. Any other is read by paths.

use std::borrow::Cow;
use std::collections::HashMap;

use super::object::{Object, cell};
use crate::columns::guess::meaning;
use crate::fields::excerpt;
use crate::fields::field::Kind;
use crate::limits::{MAX_COLUMNS, MAX_JSON_DEPTH};
use crate::read::records::Records;
use crate::{Columns, Field, Purpose, ReadError, ReadOptions};

/// An inherited value that is this long, and comes to this much over all its rows, is not echoed.
const BULKY_BYTES: (usize, usize) = (1 << 10, 64 << 20);

/// The readings in which a member is a column, a bit each.
type Readings = u8;
const PLAIN: Readings = 1;
const BY_PATH: Readings = 2;

/// A member that rows inherit, spelt once for all of them.
struct Inherited {
    name: String,
    field: Option<Field>,
    text: String,
    is_typed: bool,
    readings: Readings,
}

struct Key {
    name: String,
    field: Option<Field>,
    readings: Readings,
    holds_objects: bool,
    repeated_bytes: usize,
}

/// The columns, in the order first met. A key is the same in any letter case.
#[derive(Default)]
pub(super) struct Keys {
    keys: Vec<Key>,
    by_name: HashMap<String, usize>,
    plain_count: usize,
    has_too_many_paths: bool,
    /// What the current row inherits, from the outermost object inwards.
    scopes: Vec<Vec<Inherited>>,
    reading: Readings,
}

type Member<'a> = (Cow<'a, str>, &'a str, Readings);

impl Keys {
    pub(super) fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    pub(super) fn open(&mut self, members: &str, is_usual: bool) {
        let inherited = |(name, value): (String, &str)| Inherited {
            field: meaning(&name).map(|it| it.0),
            name,
            text: cell(value).into_owned(),
            is_typed: !value.starts_with('"'),
            readings: if is_usual { PLAIN | BY_PATH } else { BY_PATH },
        };
        let members = Object::parse(members).map(|object| object.0).unwrap_or_default();
        self.scopes.push(members.into_iter().map(inherited).collect());
    }

    pub(super) fn close(&mut self) {
        self.scopes.pop();
    }

    /// What a row with these members inherits, by scope and place: what neither it nor a nearer
    /// object has.
    fn inheritance(&self, own: &[Member<'_>]) -> Vec<(usize, usize)> {
        if self.scopes.is_empty() {
            return Vec::new();
        }
        let field = |name: &str| match self.by_name.get(name) {
            Some(&column) => self.keys[column].field,
            None => Field::from_name(name),
        };
        let mut has: Vec<Field> = own.iter().filter_map(|member| field(&member.0)).collect();
        let mut taken: Vec<(usize, usize)> = Vec::new();
        for (depth, scope) in self.scopes.iter().enumerate().rev() {
            let is_new = |it: &Inherited| {
                !(it.field.is_some_and(|field| has.contains(&field))
                    || own.iter().any(|own| own.0 == it.name))
            };
            let new: Vec<usize> = (0..scope.len()).rev().filter(|&it| is_new(&scope[it])).collect();
            has.extend(new.iter().filter_map(|&it| Field::from_name(&scope[it].name)));
            taken.extend(new.into_iter().map(|place| (depth, place)));
        }
        taken.reverse();
        taken
    }

    /// Adds the keys of one record.
    pub(super) fn gather(&mut self, record: &Object<'_>) -> Result<(), ReadError> {
        let own = members(record);
        for (depth, place) in self.inheritance(&own) {
            let Inherited { name, text, readings, .. } = &self.scopes[depth][place];
            let (name, bytes, readings) = (name.clone(), text.len(), *readings);
            if let Some(key) = self.add(&name, readings, &own)? {
                key.repeated_bytes += if bytes > BULKY_BYTES.0 { bytes } else { 0 };
            }
        }
        for (name, _, readings) in &own {
            if let Some(key) = self.add(name, *readings, &own)? {
                key.holds_objects |= *readings == PLAIN;
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        name: &str,
        readings: Readings,
        own: &[Member<'_>],
    ) -> Result<Option<&mut Key>, ReadError> {
        let column = match self.by_name.get(name) {
            Some(&column) => column,
            None if readings == BY_PATH && self.by_name.len() >= MAX_COLUMNS => {
                self.has_too_many_paths = true;
                return Ok(None);
            }
            None => {
                self.plain_count += usize::from(readings & PLAIN != 0);
                if self.plain_count > MAX_COLUMNS {
                    return Err(too_many());
                }
                let is_same = |known: &Key| {
                    known.name.trim().eq_ignore_ascii_case(name.trim())
                        && own.iter().all(|it| it.0 != known.name)
                };
                let column = self.keys.iter().position(is_same).unwrap_or_else(|| {
                    let field = Field::from_name(name);
                    let key = Key {
                        name: name.into(),
                        field,
                        readings,
                        holds_objects: false,
                        repeated_bytes: 0,
                    };
                    self.keys.push(key);
                    self.keys.len() - 1
                });
                self.by_name.insert(name.into(), column);
                column
            }
        };
        self.keys[column].readings |= readings;
        Ok(Some(&mut self.keys[column]))
    }

    /// Chooses between plain keys and paths, once all the records have been seen.
    pub(super) fn settle(&mut self, options: &ReadOptions) -> Result<(), ReadError> {
        self.reading = PLAIN;
        let is_complete = |columns: Columns| {
            let keys: Vec<&Key> = self.columns().collect();
            let is_date = |key: &Key| meaning(&key.name).is_some_and(|it| it.0 == Field::Date);
            let lacks_date = options.purpose == Purpose::Implied
                && !columns.supplies(Field::Date)
                && self.keys.iter().any(is_date);
            !(columns.is_download || columns.vendor.is_some() || lacks_date)
                && columns.positions().all(|column| !keys[column].holds_objects)
        };
        if !Columns::new(&self.names().collect::<Vec<_>>(), options).is_ok_and(is_complete) {
            self.reading = BY_PATH;
        }
        if self.reading == BY_PATH && self.has_too_many_paths { Err(too_many()) } else { Ok(()) }
    }

    fn columns(&self) -> impl Iterator<Item = &Key> {
        self.keys.iter().filter(|key| key.readings & self.reading != 0)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.columns().map(|key| key.name.as_str())
    }

    pub(super) fn bulky(&self) -> Vec<String> {
        let bulky = self.columns().filter(|key| key.repeated_bytes > BULKY_BYTES.1);
        bulky.map(|key| key.name.clone()).collect()
    }

    /// Adds a record's cells to the row that has been started.
    pub(super) fn push(&self, record: &Object<'_>, records: &mut Records) {
        let own = members(record);
        let mut cells: Vec<Option<(Cow<'_, str>, bool)>> = vec![None; self.keys.len()];
        for (name, value, _) in own.iter().filter(|member| member.2 & self.reading != 0) {
            let spelt = (cell(value), !value.starts_with('"'));
            if cells[self.by_name[name.as_ref()]].replace(spelt).is_some() {
                records.fail_row(format!("the key {} comes twice; remove one", excerpt(name)));
            }
        }
        let inherited = self.inheritance(&own).into_iter().rev().map(|it| &self.scopes[it.0][it.1]);
        for it in inherited.filter(|it| it.readings & self.reading != 0) {
            cells[self.by_name[&it.name]].get_or_insert((it.text.as_str().into(), it.is_typed));
        }
        for (cell, _) in cells.iter().zip(&self.keys).filter(|it| it.1.readings & self.reading != 0)
        {
            let (text, is_typed) = cell.as_ref().map_or(("", true), |it| (&it.0, it.1));
            records.push_cell(text, is_typed);
        }
    }
}

fn too_many() -> ReadError {
    ReadError::new(format!("it has more than the limit of {MAX_COLUMNS} keys"))
}

/// A record's members, and after each that is an object the members within it.
fn members<'a>(record: &'a Object<'a>) -> Vec<Member<'a>> {
    let mut members = Vec::with_capacity(record.0.len());
    for (name, value) in &record.0 {
        if is_nested(name, value) {
            members.push((name.into(), *value, PLAIN));
            flatten(name.clone(), value, 1, &mut members);
        } else {
            members.push((name.into(), *value, PLAIN | BY_PATH));
        }
    }
    members
}

/// Whether `value` is an object of fields, and not a curve or dividends by date.
fn is_nested(name: &str, value: &str) -> bool {
    let is_list = |field: Field| matches!(field.entry().kind, Kind::List | Kind::Curve);
    value.starts_with('{')
        && (value.contains("\"raw\"") || !Field::from_name(name).is_some_and(is_list))
}

fn flatten<'a>(path: String, value: &'a str, depth: usize, into: &mut Vec<Member<'a>>) {
    let leaf = path.rsplit('.').next().unwrap_or_default();
    let is_open = depth < MAX_JSON_DEPTH && is_nested(leaf, value);
    match is_open.then(|| Object::parse(value).ok()).flatten() {
        // Yahoo can give each number as `{"raw": 4.7, "fmt": "4.70"}`.
        Some(object) => match object.get("raw") {
            Some(raw) => into.push((path.into(), raw, BY_PATH)),
            None => {
                for (name, value) in object.0 {
                    flatten(format!("{path}.{name}"), value, depth + 1, into);
                }
            }
        },
        None => into.push((path.into(), value, BY_PATH)),
    }
}
