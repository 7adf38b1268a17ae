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


# The core words its remedies for the command line. The first pattern that fits a place wins.
_SPELLINGS = [
    (r"--column '(\w+)=([^']*)'", "columns={{'{0}': '{1}'}}"),
    (r"--column (\w+)=([^\s:]+)", "columns={{'{0}': '{1}'}}"),
    (r"--ignore '([^']*)'", "ignore=['{0}']"),
    (r"--ignore (\w+)", "ignore=['{0}']"),
    (r"--(date-order|decimal) (dmy|mdy|point|comma)", "{0}='{1}'"),
    (r"--date YYYY-MM-DD", "date='YYYY-MM-DD'"),
    (r"(?<![\w`-])--([a-z][a-z0-9-]+)", "{0}="),
    (r"`thetagrid (\w+)`", "thetagrid.{0}"),
]


@lru_cache(maxsize=256)
def reworded(message: str) -> str:
    """`message`, with keywords in place of flags."""
    if "--" not in message and "`thetagrid" not in message:
        return message
    for pattern, spelling in _SPELLINGS:

        def respell(match: re.Match[str], spelling: str = spelling) -> str:
            is_flag = spelling.startswith("{0}")
            first, *others = match.groups() or [""]
            return spelling.format(first.replace("-", "_") if is_flag else first, *others)

        message = re.sub(pattern, respell, message)
    return message


@contextmanager
def refusals_as(kind: type[ValueError]) -> Iterator[None]:
    """Gives the core's plain `ValueError`s their public class and wording."""
    try:
        yield
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise kind(reworded(str(error))) from None
