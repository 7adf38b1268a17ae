//! JSON objects with their keys in order and their numbers as written, the cells that they
//! make, and pandas's layouts of a table by column.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::fields::field::key;

/// An object's keys, and the text of each value.
pub(super) struct Object<'a>(pub(super) Vec<(String, &'a str)>);

impl<'a> Object<'a> {
    pub(super) fn parse(text: &'a str) -> serde_json::Result<Self> {
        serde_json::from_str(text)
    }

    pub(super) fn get(&self, name: &str) -> Option<&'a str> {
        self.0.iter().find(|member| member.0 == name).map(|member| member.1)
    }

    /// `{"columns": [...], "data": [[...], ...]}`
    pub(super) fn split_rows(&self) -> Option<Vec<String>> {
        let names: Vec<String> = serde_json::from_str(self.get("columns")?).ok()?;
        let row = |cells| {
            let cells = elements(cells).filter(|cells| cells.len() == names.len())?;
            Some(spelt(names.iter().map(String::as_str).zip(cells)))
        };
        elements(self.get("data")?)?.into_iter().map(row).collect()
    }

    /// `{"strike": [90, 100], ...}`, or pandas's `{"strike": {"0": 90, "1": 100}, ...}`.
    pub(super) fn column_rows(&self) -> Option<Vec<String>> {
        let column = |text: &'a str| {
            let by_label = || Some(Object::parse(text).ok()?.0.into_iter().unzip());
            by_label().or_else(|| Some((Vec::<String>::new(), elements(text)?)))
        };
        let columns: Vec<(Vec<String>, Vec<&str>)> =
            self.0.iter().map(|member| column(member.1)).collect::<Option<_>>()?;
        let (labels, first) = columns.first()?;
        let are_aligned = columns.iter().all(|it| it.0 == *labels && it.1.len() == first.len());
        let row = |row: usize| {
            spelt(self.0.iter().zip(&columns).map(|(member, it)| (member.0.as_str(), it.1[row])))
        };
        are_aligned.then(|| (0..first.len()).map(row).collect())
    }
}

/// The text of each element, if `text` is an array.
pub(super) fn elements(text: &str) -> Option<Vec<&str>> {
    let elements: Vec<&RawValue> = serde_json::from_str(text).ok()?;
    Some(elements.into_iter().map(RawValue::get).collect())
}

pub(super) fn spelt<'a>(members: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let members = members.map(|(name, value)| format!("{}:{value}", serde_json::Value::from(name)));
    format!("{{{}}}", members.collect::<Vec<_>>().join(","))
}

/// A value as a cell spells it.
pub(super) fn cell(value: &str) -> Cow<'_, str> {
    joined(value, &[" ", ":"])
}

/// Arrays are joined by the first of `joins`, and arrays within
/// them by the next, so that `[[0.25, 1.2], [0.75, "2%"]]` is `0.25:1.2 0.75:2%`.
fn joined<'a>(value: &'a str, joins: &[&str]) -> Cow<'a, str> {
    let join = |parts: Vec<&str>| {
        parts.into_iter().map(|it| joined(it, &joins[1..])).collect::<Vec<_>>().join(joins[0])
    };
    let spelt = match value.as_bytes().first() {
        Some(b'n') => return "".into(),
        Some(b'"') => serde_json::from_str(value).ok(),
        Some(b'[') if !joins.is_empty() => elements(value).map(join),
        Some(b'{') if joins.len() == 1 => timed_pair(value).map(join),
        _ => None,
    };
    spelt.map_or(value.into(), Cow::Owned)
}

/// The time and the amount of `{"time": 0.25, "amount": 1.2}`.
fn timed_pair(value: &str) -> Option<Vec<&str>> {
    let object = Object::parse(value).ok().filter(|object| object.0.len() == 2)?;
    let named = |names: &[&str]| {
        object.0.iter().find(|it| names.contains(&key(&it.0).as_str())).map(|it| it.1)
    };
    Some(vec![named(&["time", "t", "date", "exdate"])?, named(&["amount", "cash", "value"])?])
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with a key for each field")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = map.next_entry::<String, &RawValue>()? {
            self.0.push((name, value.get()));
        }
        Ok(self)
    }
}
