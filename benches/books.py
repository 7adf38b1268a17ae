"""The reference books, copies of them at any length, and the rule that they are held to."""

import csv
import io
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from harness import BOOKS, binary

Row = dict[str, str]
MONEY = [
    "spot",
    "spot2",
    "strike",
    "quote",
    "lower_barrier",
    "upper_barrier",
    "rebate",
    "ref_price",
]


def load(name: str) -> list[Row]:
    with (BOOKS / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def scaled(row: Row, factor: float) -> Row:
    """The same contract in another currency, with its reference price to match."""
    copy = row | {name: f"{float(row[name]) * factor:.10g}" for name in MONEY if row.get(name)}
    if row.get("dividends"):
        pairs = (dividend.split(":") for dividend in row["dividends"].split())
        copy["dividends"] = " ".join(
            f"{when}:{size if size.endswith('%') else format(float(size) * factor, '.10g')}"
            for when, size in pairs
        )
    return copy


def lengthened(rows: Sequence[Row], length: int) -> list[Row]:
    """Distinct rows: each pass through the book is scaled by another factor from 0.95 to 1.05."""
    passes = -(-length // len(rows))
    factors = [round(0.95 + 0.1 * (index + 0.5) / passes, 5) for index in range(passes)]
    return [scaled(row, factor) for factor in factors for row in rows][:length]


@contextmanager
def saved(rows: Sequence[Row]) -> Iterator[Path]:
    """A file of the rows, without their reference columns."""
    names = [name for name in rows[0] if not name.startswith("ref_") and name != "kind"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "book.csv"
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, names, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(rows)
        yield path


def process_seconds(
    arguments: Sequence[object],
    variables: Mapping[str, str] | None = None,
    build: Path | None = None,
) -> float:
    """One run of the command from start to exit, writing its CSV to a file."""
    command = [str(build or binary("thetagrid")), *map(str, arguments), "--format", "csv"]
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        subprocess.run(command, stdout=output, stderr=subprocess.PIPE, env=variables, check=True)
        return time.perf_counter() - start


def prices(path: Path) -> list[float]:
    output = subprocess.check_output([binary("thetagrid"), "price", path, "--format", "csv"])
    return [float(row["price"]) for row in csv.DictReader(io.StringIO(output.decode()))]


def with_references(rows: Sequence[Row], tolerance: float) -> tuple[list[Row], float]:
    """The rows with our prices as references, and their largest estimated error."""
    with saved(rows) as path:
        command = ["price", str(path), "--tol", str(tolerance), "--format", "csv"]
        output = subprocess.run([binary("thetagrid"), *command], capture_output=True, text=True)
    answers = list(csv.DictReader(io.StringIO(output.stdout)))
    if len(answers) != len(rows) or not all(answer["price"] for answer in answers):
        raise SystemExit(f"error: some references are missing\n{output.stdout}{output.stderr}")
    priced = [
        row | {"ref_price": got["price"], "ref_error": got["error"]}
        for row, got in zip(rows, answers, strict=True)
    ]
    return priced, max(float(answer["error"]) for answer in answers)


@dataclass(frozen=True)
class Accuracy:
    """Errors against a book's references: at the 99th percentile, and at worst."""

    typical: float
    worst: float

    @classmethod
    def of(cls, rows: Sequence[Row], values: Sequence[float]) -> "Accuracy":
        pairs = zip(rows, values, strict=True)
        errors = sorted(abs(value - float(row["ref_price"])) for row, value in pairs)
        return cls(errors[len(errors) - 1 - len(errors) // 100], errors[-1])

    def holds(self, tolerance: float, reference_error: float) -> bool:
        return (
            self.typical <= tolerance + reference_error
            and self.worst <= 3 * tolerance + reference_error
        )
