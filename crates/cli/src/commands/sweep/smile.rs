//! Vols by strike, from a file.

use std::path::Path;

use thetagrid_tables::{Field, FieldError, ReadOptions, Reader, Row};

use super::range::MAX_VALUES;
use crate::outcome::{Fatal, warn};

/// One expiry's vols: linear in the strike between the points, and level beyond the ends.
pub(super) struct Smile {
    /// None if it holds for every expiry.
    pub(super) expiry: Option<f64>,
    /// In rising order of strike, and never empty.
    points: Vec<(f64, f64)>,
}

impl Smile {
    /// The smiles in a file, one for each expiry that it names. A bad row refuses the whole file,
    /// since leaving it out would change its neighbours' vols.
    pub(super) fn read(path: &Path, options: &ReadOptions) -> Result<Vec<Self>, Fatal> {
        let in_file = |message: String| format!("{}: {message}", path.display());
        let mut reader = Reader::open(path, options)?;
        let mut rows = Vec::new();
        while let Some(batch) = reader.next_batch(4096)? {
            for row in batch.rows() {
                rows.push(point(&row).map_err(|error| in_file(row.locate(error.field(), &error)))?);
            }
            if rows.len() > MAX_VALUES {
                return Err(
                    in_file(format!("it has more than the limit of {MAX_VALUES} rows")).into()
                );
            }
        }
        reader.take_warnings().into_iter().for_each(warn);
        rows.sort_by(|a, b| a.partial_cmp(b).expect("the fields are finite"));
        rows.dedup();
        if let Some([(_, (strike, one)), (_, (_, other))]) =
            rows.windows(2).find(|pair| (pair[0].0, pair[0].1.0) == (pair[1].0, pair[1].1.0))
        {
            return Err(in_file(format!(
                "strike {strike} has two vols, {one} and {other}; keep one"
            ))
            .into());
        }
        let smile = |rows: &[(Option<f64>, (f64, f64))]| Self {
            expiry: rows[0].0,
            points: rows.iter().map(|row| row.1).collect(),
        };
        let smiles: Vec<Self> = rows.chunk_by(|a, b| a.0 == b.0).map(smile).collect();
        if smiles.is_empty() {
            return Err(in_file("there are no rows below the header".into()).into());
        }
        Ok(smiles)
    }

    pub(super) fn strikes(&self) -> Vec<f64> {
        self.points.iter().map(|point| point.0).collect()
    }

    /// The lowest and the highest strike.
    pub(super) fn span(&self) -> (f64, f64) {
        (self.points[0].0, self.points[self.points.len() - 1].0)
    }

    pub(super) fn vol(&self, strike: f64) -> f64 {
        let above = self.points.partition_point(|point| point.0 <= strike);
        match (self.points[..above].last(), self.points.get(above)) {
            (Some(&(left, from)), Some(&(right, to))) => {
                from + (to - from) * (strike - left) / (right - left)
            }
            _ => self.points[above.saturating_sub(1)].1,
        }
    }
}

/// A row's expiry, strike and vol.
fn point(row: &Row<'_>) -> Result<(Option<f64>, (f64, f64)), FieldError> {
    let fields = row.fields()?;
    let missing = |field| fields.refuse(field, "fill it in, or delete the row");
    let strike = fields.number(Field::Strike)?.ok_or_else(|| missing(Field::Strike))?;
    let vol = fields.flat_vol()?.ok_or_else(|| missing(Field::Vol))?;
    if let Some((field, _)) =
        [(Field::Strike, strike), (Field::Vol, vol)].iter().find(|it| it.1 < 0.0)
    {
        return Err(fields.refuse(*field, "it cannot be negative"));
    }
    Ok((fields.expiry()?, (strike, vol)))
}
