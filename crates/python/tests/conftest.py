import io
import os
import re
import subprocess
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def manual():
    """The blocks of code in docs/python.md."""
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.S)


@pytest.fixture(scope="session")
def book():
    """Reads one of the reference books, by name."""
    return lambda name: pd.read_csv(ROOT / "data" / "books" / f"{name}.csv")


@pytest.fixture(scope="session")
def command():
    """Runs the command line on a frame, and reads its output.

    THETAGRID names the binary. Otherwise cargo builds it.
    """
    binary = os.environ.get("THETAGRID")
    program = [binary] if binary else ["cargo", "run", "--quiet", "--"]

    def run(arguments, frame=None):
        book = None if frame is None else frame.to_csv(index=False)
        line = [*program, *arguments.split(), "--format", "csv"]
        done = subprocess.run(line, input=book, capture_output=True, text=True, cwd=ROOT)
        assert done.returncode == 0, done.stderr
        return pd.read_csv(io.StringIO(done.stdout))

    return run


@pytest.fixture
def put():
    return dict(type="put", spot=100, strike=100, expiry=1, rate=0.05, vol=0.2)
