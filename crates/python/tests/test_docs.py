import doctest

import pytest

import thetagrid
from thetagrid import _fields


def test_the_docstrings_examples_hold():
    outcome = doctest.testmod(thetagrid)
    assert outcome.attempted > 10 and outcome.failed == 0


def test_the_manuals_examples_run(root, manual, monkeypatch):
    monkeypatch.chdir(root)
    # The cluster has a test of its own.
    names = {}
    exec("".join(block for block in manual if "Client" not in block), names)
    assert (names["priced"].status == "ok").all()


@pytest.mark.parametrize(
    ("purpose", "typed"),
    [
        ("price", _fields.PriceFields),
        ("implied", _fields.ImpliedFields),
        ("scheme", _fields.SchemeFields),
    ],
)
def test_the_types_list_every_field(purpose, typed):
    assert typed.__annotations__.keys() == _fields.meanings(purpose).keys()
