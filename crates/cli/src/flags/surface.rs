//! `--surface`.

use std::path::PathBuf;

use thetagrid_pricing::Request;
use thetagrid_surface::Surface;
use thetagrid_tables::{FieldError, Fields};

use super::OutputFlags;
use crate::outcome::Fatal;

#[derive(clap::Args)]
pub(crate) struct SurfaceFlag {
    /// A file from `thetagrid fit --save`, which supplies the date, the spot, the curves, the
    /// dividends and the model
    #[arg(long, value_name = "FILE", help_heading = "Market")]
    surface: Option<PathBuf>,
}

/// Where a contract's market comes from: a surface, or else its own fields.
pub(crate) struct Source(Option<Surface>);

impl SurfaceFlag {
    /// Reads the surface, if one is named and `output` would not overwrite it.
    pub(crate) fn load(&self, output: &OutputFlags) -> Result<Source, Fatal> {
        let Some(path) = &self.surface else { return Ok(Source(None)) };
        output.protect(path)?;
        Ok(Source(Some(Surface::load(path)?)))
    }
}

impl Source {
    pub(crate) fn has_market(&self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub(crate) fn request(&self, fields: &Fields<'_>) -> Result<Request, FieldError> {
        match &self.0 {
            Some(surface) => fields.request_on(surface),
            None => fields.request(),
        }
    }
}
