"""A local vol as a table."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._errors import PricingError, refusals_as


class LocalVolTable:
    """A value for `local_vol`, with a row of `vols` for each time and a column for each spot.

    A row holds up to its time, in years from today, and the last one beyond. Between two spots the
    vol is linear in the log of the spot, and beyond them it is flat. The arrays are copied.

    >>> import thetagrid
    >>> skew = LocalVolTable(spots=[80, 120], times=[0.5, 1], vols=[[0.3, 0.2], [0.25, 0.2]])
    >>> put = dict(type="put", spot=100, strike=100, expiry=1, rate=0.05)
    >>> print(f"{thetagrid.price(local_vol=skew, **put).price:.1f}")
    6.9
    """

    def __init__(self, *, spots: ArrayLike, times: ArrayLike, vols: ArrayLike) -> None:
        self._lists = {
            "spots": _listed("spots", spots, 1),
            "times": _listed("times", times, 1),
            "vols": _listed("vols", vols, 2),
        }
        with refusals_as(PricingError):
            self._checked = _core.LocalVol(**self._lists)

    def __repr__(self) -> str:
        times, spots = len(self._lists["times"]), len(self._lists["spots"])
        return f"<LocalVolTable of {times} times by {spots} spots>"

    def __getstate__(self) -> dict[str, Any]:
        return self._lists

    def __setstate__(self, lists: dict[str, Any]) -> None:
        self._lists, self._checked = lists, _core.LocalVol(**lists)


def _listed(name: str, numbers: ArrayLike, dimensions: int) -> Any:
    try:
        array = np.asarray(numbers, np.float64)
    except (TypeError, ValueError):
        raise PricingError(f"{name} is not an array of numbers: give one") from None
    if array.ndim != dimensions:
        wanted = (
            "one dimension" if dimensions == 1 else "a row for each time, of a vol for each spot"
        )
        raise PricingError(f"{name} has shape {array.shape}: give {wanted}")
    return array.tolist()
