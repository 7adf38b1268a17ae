//! JSON objects with their keys in order and their numbers as written, and the tables that a
//! single object can hold.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::Field;
use crate::fields::field::key;

/// An object's keys, and the text of each value.
pub(super) struct Object<'a>(pub(super) Vec<(String, &'a str)>);

impl<'a> Object<'a> {
    pub(super) fn parse(text: &'a str) -> serde_json::Result<Self> {
        serde_json::from_str(text)
    }

    fn get(&self, name: &str) -> Option<&'a str> {
        self.0.iter().find(|member| member.0 == name).map(|member| member.1)
    }

    /// The rows that this object wraps, each as JSON, if it is a table and not itself a row.
    pub(super) fn wrapped_rows(&self) -> Option<Vec<String>> {
        self.split_rows().or_else(|| self.listed_rows()).or_else(|| self.column_rows())
    }

    /// `{"columns": [...], "data": [[...], ...]}`
    fn split_rows(&self) -> Option<Vec<String>> {
        let names: Vec<String> = serde_json::from_str(self.get("columns")?).ok()?;
        let row = |cells| {
            let cells = elements(cells).filter(|cells| cells.len() == names.len())?;
            Some(spelt(names.iter().map(String::as_str).zip(cells)))
        };
        elements(self.get("data")?)?.into_iter().map(row).collect()
    }

    /// `{"spot": 100, "options": [{...}, ...]}`, or with one list `calls` and another `puts`.
    /// Fields beside the lists belong to every row that does not have its own.
    fn listed_rows(&self) -> Option<Vec<String>> {
        let is_field = |name: &str| Field::from_name(name).is_some();
        let shared: Vec<_> = self.0.iter().filter(|member| is_field(&member.0)).collect();
        let mut rows = None;
        for (name, list) in self.0.iter().filter(|member| !is_field(&member.0)) {
            let Some(list) =
                elements(list).filter(|it| it.first().is_some_and(|it| it.starts_with('{')))
            else {
                continue;
            };
            let side = match key(name).as_str() {
                "calls" => Some(("type", "\"call\"")),
                "puts" => Some(("type", "\"put\"")),
                _ => None,
            };
            let completed = |text: &str| {
                let Ok(row) = Object::parse(text) else { return text.to_owned() };
                let has = |name: &str| {
                    row.0.iter().any(|own| Field::from_name(&own.0) == Field::from_name(name))
                };
                let inherited = shared
                    .iter()
                    .map(|it| (it.0.as_str(), it.1))
                    .chain(side)
                    .filter(|it| !has(it.0));
                spelt(inherited.chain(row.0.iter().map(|it| (it.0.as_str(), it.1))))
            };
            rows.get_or_insert_with(Vec::new).extend(list.into_iter().map(completed));
        }
        rows
    }

    /// `{"strike": [90, 100], ...}`, or pandas's `{"strike": {"0": 90, "1": 100}, ...}`.
    fn column_rows(&self) -> Option<Vec<String>> {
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

fn spelt<'a>(members: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let members = members.map(|(name, value)| format!("{}:{value}", serde_json::Value::from(name)));
    format!("{{{}}}", members.collect::<Vec<_>>().join(","))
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
