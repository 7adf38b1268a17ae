//! The surface file: JSON, as docs/fit.md describes it. Every version that was ever written must load.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use serde_json::{Value, json};
use thetagrid_pricing::{Curve, Dividend, Market};

use crate::chain::Origin;
use crate::error::FileError;
use crate::forwards::check;
use crate::local::Table;
use crate::stochastic::with_parameters;
use crate::surface::{Model, PARAMETERS, Surface};

const FORMAT: &str = "thetagrid-surface";
const VERSION: u64 = 1;
/// Far more than the largest fit writes.
const MOST_BYTES: u64 = 64 << 20;
const REMEDY: &str = "restore it, or make it again with `thetagrid fit CHAIN --save FILE`";

impl Surface {
    /// The text of its file.
    pub fn to_json(&self) -> String {
        let (market, origin) = (&self.market, &self.origin);
        let dividend = |it: &Dividend| match it.fraction() == 0.0 {
            true => json!({ "time": it.time(), "cash": it.amount() }),
            false => json!({ "time": it.time(), "fraction": it.fraction() }),
        };
        let curve = |curve: &Curve| match curve.knots() {
            [] => json!(curve.at(0.0)).to_string(),
            knots => lines(knots.iter().map(|knot| json!(knot))),
        };
        let mut entries = vec![
            ("format", json!(FORMAT).to_string()),
            ("version", VERSION.to_string()),
            ("underlying", json!(origin.underlying).to_string()),
            ("date", json!(origin.date).to_string()),
            ("expiry_time", json!(origin.expiry_time).to_string()),
            ("spot", json!(market.spot()).to_string()),
            ("rate", curve(market.rate())),
            ("yield", curve(market.dividend_yield())),
            ("dividends", lines(market.dividends().iter().map(dividend))),
            ("model", json!(self.model().name()).to_string()),
        ];
        entries.extend(self.parameters().into_iter().map(|(key, it)| (key, json!(it).to_string())));
        if let Some(Table { spots, times, vols }) = &self.table {
            entries.push(("spots", json!(spots).to_string()));
            entries.push(("times", json!(times).to_string()));
            entries.push(("local_vols", lines(vols.iter().map(|row| json!(row)))));
        }
        let entries: Vec<_> =
            entries.iter().map(|(key, it)| format!("  \"{key}\": {it}")).collect();
        format!("{{\n{}\n}}\n", entries.join(",\n"))
    }

    /// The surface that [`to_json`](Self::to_json) wrote.
    ///
    /// # Errors
    /// If the text is damaged, is no surface, or is of a later version.
    pub fn from_json(text: &str) -> Result<Self, FileError> {
        read(text).map_err(|cause| FileError(format!("the text {cause}")))
    }

    /// Writes its file, whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written. One that was there is then as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        static SAVED: AtomicU64 = AtomicU64::new(0);
        let named = path.as_ref();
        let path = fs::canonicalize(named).unwrap_or_else(|_| named.into());
        let (process, count) = (std::process::id(), SAVED.fetch_add(1, Ordering::Relaxed));
        let draft = path.with_file_name(format!(".thetagrid-{process}-{count}.tmp"));
        let written = File::create_new(&draft).and_then(|mut file| {
            let whole = (file.write_all(self.to_json().as_bytes()).and_then(|()| file.sync_all()))
                .and_then(|()| fs::rename(&draft, &path));
            whole.inspect_err(|_| drop(fs::remove_file(&draft)))
        });
        written.map_err(|cause| FileError(format!("cannot write {}: {cause}", named.display())))
    }

    /// Reads a file that [`save`](Self::save) wrote.
    ///
    /// # Errors
    /// If it cannot be read, is damaged, is no surface, or is of a later version.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let (name, mut bytes) = (path.as_ref().display(), Vec::new());
        File::open(&path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|cause| FileError(format!("cannot read {name}: {cause}")))?;
        if bytes.len() as u64 > MOST_BYTES {
            let limit = MOST_BYTES >> 20;
            return Err(FileError(format!("{name} is no surface file: it is over {limit} MB")));
        }
        read(&decoded(&bytes)).map_err(|cause| FileError(format!("{name} {cause}")))
    }
}

/// An array with an item on each line.
fn lines(items: impl Iterator<Item = Value>) -> String {
    let items: Vec<String> = items.map(|item| format!("\n    {item}")).collect();
    format!("[{}{}]", items.join(","), if items.is_empty() { "" } else { "\n  " })
}

/// UTF-8, or the UTF-16 in which Windows may have saved it again.
fn decoded(bytes: &[u8]) -> String {
    let unit = match bytes {
        [0xFF, 0xFE, ..] | [b'{', 0, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, b'{', ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&it| unit(it)).collect::<Vec<_>>())
}

/// An error is what follows the file's name in a sentence.
fn read(text: &str) -> Result<Surface, String> {
    let foreign = || "is no surface file: `thetagrid fit CHAIN --save FILE` writes one".to_owned();
    let damaged = |cause: &dyn Display| format!("is damaged: {cause}; {REMEDY}");
    let text = text.trim_start_matches('\u{feff}');
    let file: Value = serde_json::from_str(text)
        .map_err(|cause| if text.contains(FORMAT) { damaged(&cause) } else { foreign() })?;
    if file["format"] != FORMAT {
        return Err(foreign());
    }
    match file["version"].as_f64() {
        Some(version) if version == VERSION as f64 => version_1(&file).map_err(|it| damaged(&it)),
        Some(version) if version > VERSION as f64 => Err(format!(
            "has format version {version}, and this thetagrid reads up to version {VERSION}; \
             upgrade it, or fit the chain again"
        )),
        _ => Err(damaged(&"`version` must be a whole number from 1")),
    }
}

fn version_1(file: &Value) -> Result<Surface, String> {
    let mut keys = Keys { file, read: vec!["format", "version"] };
    let mut text = |key| {
        keys.get(key, "text or null", |it| {
            it.as_str().map(|it| Some(it.into())).or(it.as_null().map(|()| None))
        })
    };
    let origin = Origin {
        underlying: text("underlying")?,
        date: text("date")?,
        expiry_time: text("expiry_time")?,
    };
    const CURVE: &str = "a number, or a list of [time, value]";
    const DIVIDENDS: &str = "a list in order of time, each with a time and a cash or a fraction";
    let market = Market::new(keys.get("spot", "a number", Value::as_f64)?)
        .with_rate(keys.get("rate", CURVE, curve)?)
        .with_dividend_yield(keys.get("yield", CURVE, curve)?)
        .with_dividends(keys.get("dividends", DIVIDENDS, |it| {
            list(it, dividend).filter(|all| all.is_sorted_by_key(Dividend::time))
        })?);
    let model =
        keys.get("model", "local-vol, heston or bates", |it| Model::from_name(it.as_str()?))?;
    let (market, table) = if model == Model::LocalVol {
        let numbers = |it: &Value| list(it, Value::as_f64);
        let table = Table {
            spots: keys.get("spots", "a list of numbers", numbers)?,
            times: keys.get("times", "a list of numbers", numbers)?,
            vols: keys.get("local_vols", "a list of lists of numbers", |it| list(it, numbers))?,
        };
        (market.with_local_vol(table.local_vol().map_err(|it| it.to_string())?), Some(table))
    } else {
        let names = &PARAMETERS[..if model == Model::Bates { 8 } else { 5 }];
        let values = names.iter().map(|key| keys.get(key, "a number", Value::as_f64));
        (with_parameters(market, &values.collect::<Result<Vec<_>, _>>()?), None)
    };
    let mut present = file.as_object().into_iter().flat_map(|object| object.keys());
    if let Some(key) = present.find(|key| !keys.read.contains(&key.as_str())) {
        let key: String = key.chars().take(40).collect();
        return Err(format!("{key:?} is no part of a {model} surface"));
    }
    check(&market, 1e-3).map_err(|it| it.to_string())?;
    Ok(Surface { origin, market, table })
}

/// A file's entries, and which of them have been read.
struct Keys<'a> {
    file: &'a Value,
    read: Vec<&'static str>,
}

impl Keys<'_> {
    fn get<T>(
        &mut self,
        key: &'static str,
        form: &str,
        read: impl Fn(&Value) -> Option<T>,
    ) -> Result<T, String> {
        self.read.push(key);
        let value = self.file.get(key).ok_or_else(|| format!("`{key}` is missing"))?;
        read(value).ok_or_else(|| format!("`{key}` must be {form}"))
    }
}

fn list<T>(value: &Value, item: impl Fn(&Value) -> Option<T>) -> Option<Vec<T>> {
    value.as_array()?.iter().map(item).collect()
}

fn curve(value: &Value) -> Option<Curve> {
    let knot = |it: &Value| <[f64; 2]>::try_from(list(it, Value::as_f64)?).ok().map(Into::into);
    let knots = || list(value, knot).filter(|knots| !knots.is_empty());
    value.as_f64().map(Curve::from).or_else(|| knots().map(Curve::piecewise))
}

fn dividend(value: &Value) -> Option<Dividend> {
    let time =
        value["time"].as_f64().filter(|_| value.as_object().is_some_and(|it| it.len() == 2))?;
    let cash = value["cash"].as_f64().map(|cash| Dividend::cash(time, cash));
    cash.or_else(|| Some(Dividend::proportional(time, value["fraction"].as_f64()?)))
}
