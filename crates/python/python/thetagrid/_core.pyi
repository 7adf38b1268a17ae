from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "VERSION",
    "LocalVol",
    "Surface",
    "Table",
    "boundary",
    "field_named",
    "fields",
    "first_step",
    "fit",
    "implied",
    "levels",
    "price",
    "price_on",
    "scheme",
    "solve",
    "sweep",
    "sweep_smiles",
    "sweep_spots",
]

_Floats: TypeAlias = NDArray[np.float64]
_Purpose: TypeAlias = Literal["price", "implied", "scheme"]
_Cell: TypeAlias = float | str | LocalVol
_Column: TypeAlias = _Cell | _Floats | tuple[list[_Cell], NDArray[np.int64]]

class _Answers(TypedDict):
    numbers: dict[str, _Floats]
    solvers: list[str]
    failures: list[tuple[int, str]]
    warnings: list[str]
    rows: int

VERSION: str

@final
class LocalVol:
    def __new__(
        cls, spots: list[float], times: list[float], vols: list[list[float]]
    ) -> LocalVol: ...

@final
class Table:
    @staticmethod
    def of_arguments(
        purpose: _Purpose, rows: int, arguments: list[tuple[str, _Column]], date_order: str | None
    ) -> Table: ...
    @staticmethod
    def of_frame(
        purpose: _Purpose,
        rows: int,
        names: list[str],
        sample: tuple[int, list[_Column]],
        fetch: Callable[[int], _Column],
        reading: Mapping[str, object],
    ) -> Table: ...
    def warnings(self) -> list[str]: ...

@final
class Surface:
    @staticmethod
    def load(path: str) -> Surface: ...
    @staticmethod
    def from_json(text: str) -> Surface: ...
    def save(self, path: str) -> None: ...
    def to_json(self) -> str: ...
    def describe(self) -> tuple[str, float, str | None, str | None, list[tuple[str, float]]]: ...
    def read(self, table: Table, quantity: str) -> _Answers: ...

class _Fitted(TypedDict):
    surface: Surface
    answers: _Answers
    left_out: list[str]
    warnings: list[str]
    inside: float
    misfit: float

def fit(
    table: Table, model: str, underlying: str | None, date: str | None, threads: int | None
) -> _Fitted: ...
def price_on(table: Table, settings: Mapping[str, object], surface: Surface) -> _Answers: ...
def fields(purpose: _Purpose) -> list[tuple[str, str]]: ...
def field_named(name: str) -> str | None: ...
def price(table: Table, settings: Mapping[str, object]) -> _Answers: ...
def implied(table: Table, settings: Mapping[str, object]) -> _Answers: ...
def sweep(table: Table, strikes: _Floats, settings: Mapping[str, object]) -> _Answers: ...
def sweep_smiles(table: Table, width: int, settings: Mapping[str, object]) -> _Answers: ...
def sweep_spots(table: Table, spots: _Floats, settings: Mapping[str, object]) -> _Answers: ...
def boundary(table: Table, settings: Mapping[str, object]) -> _Answers: ...
def scheme(table: Table, threads: int | None) -> _Answers: ...
def first_step(table: Table) -> dict[str, Any]: ...
def levels(table: Table, all: bool) -> list[tuple[float, _Floats, _Floats, NDArray[np.bool_]]]: ...
def solve(
    system: Mapping[str, object], settings: Mapping[str, object]
) -> tuple[_Floats, dict[str, Any]]: ...
