//! The `--export-*` flags.

use std::path::{Path, PathBuf};

use thetagrid_pricing::scheme::{Solution, System};
use thetagrid_studies::export::{Export, Format};
use thetagrid_tables::Output;

use super::run::Run;
use crate::flags::OutputFlags;
use crate::outcome::{Fatal, warn};

#[derive(clap::Args)]
#[command(next_help_heading = "Exports")]
pub(super) struct ExportFlags {
    /// matA as .mtx, or as .mat together with the right-hand side and the step
    #[arg(long, value_name = "FILE")]
    export_matrix: Option<PathBuf>,
    /// The right-hand side of the first step back from expiry, as .mtx or .mat
    #[arg(long, value_name = "FILE")]
    export_rhs: Option<PathBuf>,
    /// The solution of that step, as .mtx or .mat
    #[arg(long, value_name = "FILE")]
    export_step: Option<PathBuf>,
    /// Today's value at every node, as .csv or .mat
    #[arg(long, value_name = "FILE")]
    export_curve: Option<PathBuf>,
    /// The value at every node and time, and whether it is exercised, as .csv or .mat
    #[arg(long, value_name = "FILE")]
    export_surface: Option<PathBuf>,
    /// The exercised nodes alone, as .csv, or the surface as .mat
    #[arg(long, value_name = "FILE")]
    export_exercised: Option<PathBuf>,
}

/// Where an export's contents come from.
#[derive(Clone, Copy)]
enum Source {
    FirstStep(fn(&System) -> Export<'_>),
    Today(fn(&Solution) -> Export<'_>),
    Surface(fn(&Solution) -> Export<'_>),
}

/// The files, opened before the work so that a bad path fails early.
pub(super) struct Exports(Vec<(Source, Format, Output)>);

impl ExportFlags {
    /// Opens each file, unless it would overwrite `input`, `output` or another export.
    pub(super) fn open(
        &self,
        input: Option<&Path>,
        output: &OutputFlags,
    ) -> Result<Exports, Fatal> {
        let asked = [
            (&self.export_matrix, Source::FirstStep(|it| Export::Matrix(it))),
            (&self.export_rhs, Source::FirstStep(|it| Export::RightSide(it))),
            (&self.export_step, Source::FirstStep(|it| Export::Step(it))),
            (&self.export_curve, Source::Today(|it| Export::Curve(it))),
            (&self.export_surface, Source::Surface(|it| Export::Surface(it))),
            (&self.export_exercised, Source::Surface(|it| Export::Exercised(it))),
        ];
        let (mut files, mut taken) = (Vec::new(), Vec::from_iter(output.path().map(place)));
        for (path, source) in asked {
            let Some(path) = path else { continue };
            let text = if matches!(source, Source::FirstStep(_)) { "mtx" } else { "csv" };
            let format = match path.extension().unwrap_or_default() {
                ending if ending.eq_ignore_ascii_case("mat") => Format::Mat,
                ending if ending.eq_ignore_ascii_case(text) => Format::Text,
                _ => {
                    return Err(format!(
                        "cannot export to {path:?}: end the name in .{text} or .mat"
                    )
                    .into());
                }
            };
            if taken.contains(&place(path)) {
                return Err(
                    format!("{path:?} is named for two outputs; give each its own file").into()
                );
            }
            taken.push(place(path));
            input.map(|input| Output::ensure_distinct(Some(path), input)).transpose()?;
            files.push((source, format, Output::create(path)?));
        }
        Ok(Exports(files))
    }
}

/// One spelling for a path, whether or not its file exists yet.
fn place(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.to_owned())
}

impl Exports {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn needs_surface(&self) -> bool {
        self.0.iter().any(|(source, ..)| matches!(source, Source::Surface(_)))
    }

    pub(super) fn write(self, run: &Run, solution: Option<&Solution>) -> Result<(), Fatal> {
        for (source, format, mut file) in self.0 {
            match (source, solution) {
                (Source::FirstStep(export), _) => {
                    export(&run.first_step()?).write(&mut file, format)?
                }
                (Source::Today(export) | Source::Surface(export), Some(solution)) => {
                    export(solution).write(&mut file, format)?;
                }
                (_, None) => {
                    warn("the values overflowed, so there are none to export");
                    continue;
                }
            }
            file.commit()?;
        }
        Ok(())
    }
}
