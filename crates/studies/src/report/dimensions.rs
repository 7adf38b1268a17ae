//! Where iteration overtakes factorisation, in one, two and three dimensions.

use thetagrid_solvers::{Options, Preconditioner};

use super::Topic;
use super::outcome::Outcome;
use super::page::{Finding, Page, Verdict};
use crate::compare::{Comparison, Laplacian, Resource, Standings, growth_chart};

pub(super) const DIMENSIONS: Topic = Topic {
    name: "dimensions",
    part: "Beyond the lectures",
    title: "Where iteration overtakes factorisation, from one dimension to three",
    build: dimensions,
};

/// Multigrid counts as level if no size takes more iterations than this, and as linear if the
/// exponent of its memory is this near to one.
const MOST_CYCLES: usize = 15;
const NEARLY_LINEAR: f64 = 0.15;

struct Case {
    name: &'static str,
    prose: &'static str,
    sides: [usize; 4],
    /// The names of the figures of time and of memory.
    figures: [&'static str; 2],
}

const CASES: [Case; 3] = [
    Case {
        name: "On a line",
        prose: "<b>On a line</b> elimination makes no fill. Its time and memory go as <i>N</i>, with \
                a constant that no iteration can match.",
        sides: [512, 1024, 2048, 4096],
        figures: ["line-time", "line-memory"],
    },
    Case {
        name: "On a square",
        prose: "<b>On a square</b> the best ordering leaves <i>N</i> log <i>N</i> entries, for \
                <i>N</i><sup>1.5</sup> operations. Conjugate gradients grows at the same rate, so \
                only multigrid is sure to pass it. The operations run at the speed of dense \
                products, which puts that off and keeps the measured exponent low.",
        sides: [32, 64, 128, 256],
        figures: ["square-time", "square-memory"],
    },
    Case {
        name: "In a cube",
        prose: "<b>In a cube</b> the factors have <i>N</i><sup>4/3</sup> entries and take \
                <i>N</i>² operations, while conjugate gradients takes <i>N</i><sup>4/3</sup>. \
                Iteration wins from the smallest meshes on.",
        sides: [4, 8, 16, 28],
        figures: ["cube-time", "cube-memory"],
    },
];

fn dimensions(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "Each further asset or random factor adds a dimension to the mesh. The model problem is \
         Poisson's equation, with <i>N</i> unknowns and <i>m</i> along each side. Conjugate \
         gradients needs some multiple of <i>m</i> iterations, and incomplete Cholesky only makes \
         the multiple smaller. With multigrid the iterations do not grow at all. Each table is for \
         the largest mesh, with the powers of <i>N</i> that were measured over the last three.",
    );
    page.equations(&[
        "<i>A</i> = <i>T</i> ⊗ <i>I</i> ⊗ <i>I</i> + <i>I</i> ⊗ <i>T</i> ⊗ <i>I</i> + \
         <i>I</i> ⊗ <i>I</i> ⊗ <i>T</i>, &emsp; <i>T</i> = tridiag(−1, 2, −1)",
    ]);
    // The verdict must not depend on how busy the machine is, so there is no time limit.
    let comparison = Comparison::new().with_options(Options::new()).with_repeats(3);
    let (mut holds, mut reason) =
        (true, "Multigrid's iterations stay level, and its memory linear.".to_owned());
    for (dimensions, Case { name, prose, sides, figures }) in (1..).zip(CASES) {
        let mut series = Vec::new();
        for side in sides {
            let problem = Laplacian::new(&vec![side; dimensions], &Options::new())?;
            series.push((side as f64, comparison.run(&problem)?));
        }
        page.prose(prose);
        holds &= tabulate(page, &series);
        for (figure, resource) in figures.into_iter().zip([Resource::Time, Resource::Memory]) {
            page.figure(figure, growth_chart(resource, &series))?;
        }
        let crossings = [Resource::Time, Resource::Memory].map(|it| it.crossing(&series));
        let crossings = Vec::from_iter(crossings.into_iter().flatten()).join(" ");
        reason += &format!(" {name}: {crossings}").replace(": In ", ", in ");

        let sides = sides.map(|side| side.to_string());
        let (shape, values) = (vec![&*sides[3]; dimensions].join("x"), sides.join(","));
        page.commands.push(format!(
            "thetagrid compare --laplacian {shape} --sweep size --values {values} --repeats 3"
        ));
    }
    Finding::Solved.given(holds, reason)
}

/// Returns whether every solver finished, and multigrid kept its promise.
fn tabulate(page: &mut Page, series: &[(f64, Standings)]) -> bool {
    page.table(&[
        "solver",
        "unknowns",
        "iterations",
        "milliseconds",
        "KiB",
        "time as N^",
        "memory as N^",
    ]);
    let mut holds = series.iter().all(|(_, it)| it.ranking().len() == it.entries.len());
    let largest = &series[series.len() - 1].1;
    for (entry, run) in largest.ranking() {
        let [time, memory] = [Resource::Time, Resource::Memory]
            .map(|it| it.exponent(series, &entry.contestant).unwrap_or(f64::INFINITY));
        if entry.preconditioner() == Some(Preconditioner::Amg) {
            holds &= run.iterations <= MOST_CYCLES && (memory - 1.0).abs() < NEARLY_LINEAR;
        }
        page.row(
            &entry.contestant,
            [
                largest.rows.to_string(),
                run.iterations.to_string(),
                format!("{:.2}", 1e3 * run.seconds()),
                (run.memory_bytes >> 10).to_string(),
                format!("{time:.2}"),
                format!("{memory:.2}"),
            ],
        );
    }
    holds
}
