//! The comparison's rows.

use thetagrid_solvers::Preconditioner;
use thetagrid_studies::compare::{Entry, Resource, Standings, Sweep};
use thetagrid_tables::{Cell, Output, TableWriter};

use super::{rounds::Round, subject::Subject};
use crate::flags::OutputFlags;
use crate::outcome::Fatal;

/// The columns for this kind of problem. A sweep of the grid leads with the grid.
pub(super) fn columns(subject: &Subject, sweep: Option<Sweep>) -> Vec<&'static str> {
    let grid: &[_] = match (sweep, subject) {
        (None | Some(Sweep::Omega), _) => &[],
        (_, Subject::Model { march, .. }) if march.is_plane() => {
            match march.request().market().heston() {
                Some(_) => &["space_steps", "variance_nodes", "time_steps"],
                None => &["space_steps", "second_nodes", "time_steps"],
            }
        }
        (_, Subject::Model { .. }) => &["space_steps", "time_steps"],
        (_, Subject::Laplacian(_)) => &["side"],
        _ => &["space_steps", "time_steps", "lambda"],
    };
    let price: &[_] = match subject {
        Subject::System(_) | Subject::Laplacian(_) => &[],
        Subject::March(_) | Subject::Model { .. } => &["price", "error"],
    };
    let solver = ["solver", "preconditioner", "omega", "setup_seconds", "solve_seconds"];
    let (size, growth): (&[_], &[_]) = match sweep {
        Some(Sweep::Size) => (&["unknowns"], &["time_exponent", "memory_exponent"]),
        _ => (&[], &[]),
    };
    let work = ["iterations", "memory_bytes", "backward_error"];
    [grid, size, &solver, &work, price, growth, &["status"]].concat()
}

/// One solver in one round.
struct Row<'a> {
    round: &'a Round,
    /// The results of that round, after those of the rounds before it.
    so_far: &'a [(f64, Standings)],
    entry: &'a Entry,
    status: String,
}

fn cell<'a>(column: &str, Row { round, so_far, entry, status }: &'a Row<'_>) -> Cell<'a> {
    let exponent = |of: Resource| of.exponent(so_far, &entry.contestant).map(Cell::Rough).into();
    let given_omega = entry.contestant.options().and_then(|options| options.omega());
    match (column, &round.subject, &entry.outcome) {
        ("space_steps", Subject::March(march), _) => march.scheme().space_steps().into(),
        ("time_steps", Subject::March(march), _) => march.scheme().time_steps().into(),
        ("lambda", Subject::March(march), _) => Cell::Rough(march.lambda()),
        ("space_steps", Subject::Model { march, .. }, _) => march.grid().spot_steps().into(),
        ("variance_nodes" | "second_nodes", Subject::Model { march, .. }, _) => {
            march.grid().variance_nodes().into()
        }
        ("time_steps", Subject::Model { march, .. }, _) => march.grid().time_steps().into(),
        ("side", Subject::Laplacian(shape), _) => shape.longest_side().into(),
        ("unknowns", subject, _) => subject.problem().rows().into(),
        ("solver", ..) => entry.solver().into(),
        ("preconditioner", ..) => entry.preconditioner().map(Preconditioner::name).into(),
        ("omega", _, Err(_)) => given_omega.into(),
        ("omega", _, Ok(run)) => run.omega.map(Cell::Rough).into(),
        ("setup_seconds", _, Ok(run)) => Cell::Rough(run.setup_seconds),
        ("solve_seconds", _, Ok(run)) => Cell::Rough(run.solve_seconds),
        ("iterations", _, Ok(run)) => run.iterations.into(),
        ("memory_bytes", _, Ok(run)) => run.memory_bytes.into(),
        // ADI and the kernel solve no system with matA.
        ("backward_error", ..) if entry.contestant.options().is_none() => Cell::Empty,
        ("backward_error", _, Ok(run)) => Cell::Rough(run.backward_error),
        ("price", _, Ok(run)) => run.price.into(),
        ("error", _, Ok(run)) => run.error.map(Cell::Rough).into(),
        ("time_exponent", ..) => exponent(Resource::Time),
        ("memory_exponent", ..) => exponent(Resource::Memory),
        ("status", ..) => status.as_str().into(),
        _ => Cell::Empty,
    }
}

/// Writes every round's entries to `table`. On a screen, columns with nothing in them are dropped.
pub(super) fn write(
    mut table: TableWriter<Output>,
    output: &OutputFlags,
    columns: &[&'static str],
    rounds: &[Round],
    series: &[(f64, Standings)],
) -> Result<(), Fatal> {
    let rows = rounds.iter().enumerate().flat_map(|(k, round)| {
        let (so_far, entries) = (&series[..=k], series[k].1.entries.iter());
        entries.map(move |entry| Row { round, so_far, entry, status: entry.status() })
    });
    let (rows, mut columns): (Vec<_>, _) = (rows.collect(), columns.to_vec());
    if output.is_table_on_screen() {
        columns.retain(|it| rows.iter().any(|row| cell(it, row) != Cell::Empty));
        table = output.table(&columns)?;
    }
    for row in &rows {
        table.write_row(columns.iter().map(|column| cell(column, row)))?;
    }
    Ok(table.finish()?.commit()?)
}

/// The verdict, after a line on the solvers that were left out.
pub(super) fn with_left_out(verdict: String, standings: &Standings) -> String {
    let names: Vec<_> = standings.left_out.iter().map(|it| it.contestant.to_string()).collect();
    if names.is_empty() {
        return verdict;
    }
    format!(
        "These do not apply, and say why if named with --solver: {}.\n{verdict}",
        names.join(", ")
    )
}
