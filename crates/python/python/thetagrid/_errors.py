"""The exceptions, and the core's messages in Python's spelling."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np


class PricingError(ValueError):
    """A contract has no price, or none within its tolerance.

    When some contracts of a call fail, `result` holds what `errors="status"` would have returned,
    so that no work is lost. It is None when the call as a whole is at fault.
    """

    result: Any = None


class SolverError(np.linalg.LinAlgError):
    """A system was not solved: it is singular or malformed, or the solver does not suit it."""


# The core words its remedies for the command line.
_SPELLINGS = [
    (r"--column '(\w+)=([^']*)'", r"columns={'\1': '\2'}"),
    (r"--column (\w+)=([^\s:]+)", r"columns={'\1': '\2'}"),
    (r"--unit (\w+)=(\w+)", r"units={'\1': '\2'}"),
    (r"--date '([^']*)'", r"date='\1'"),
    (r"--date (\d[\d-]+)", r"date='\1'"),
    (r"--expiry-time HH:MM", "expiry_time='HH:MM'"),
    (r"--root (\w+)", r"root='\1'"),
    (r"--ignore '([^']*)'", r"ignore=['\1']"),
    (r"--ignore (\w+)", r"ignore=['\1']"),
    (r"--ignore:", "ignore:"),
    (r"--date-order (dmy|mdy)", r"date_order='\1'"),
    (r"--decimal (point|comma)", r"decimal='\1'"),
    (r"--date YYYY-MM-DD", "date='YYYY-MM-DD'"),
    (r"`thetagrid (\w+)`", r"thetagrid.\1"),
]
_FLAG = r"(?<= )--([a-z][a-z0-9-]+)"


@lru_cache(maxsize=256)
def reworded(message: str) -> str:
    """`message`, with keywords in place of flags."""
    if "--" not in message and "`thetagrid" not in message:
        return message
    for pattern, spelling in _SPELLINGS:
        message = re.sub(pattern, spelling, message)
    return re.sub(_FLAG, lambda flag: flag[1].replace("-", "_") + "=", message)


@contextmanager
def refusals_as(kind: type[ValueError]) -> Iterator[None]:
    """Gives the core's plain `ValueError`s their public class and wording."""
    try:
        yield
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise kind(reworded(str(error))) from None
