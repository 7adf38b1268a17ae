"""Python, Dask and the command line give the same bits."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import thetagrid


@pytest.mark.parametrize(
    ("name", "rows"),
    [("american", 2000), ("dividends", 40), ("exotic", 200), ("field", 20), ("heston", 3)],
)
def test_a_book_matches_the_command_line(book, command, name, rows):
    frame = book(name)[:rows]
    priced, printed = thetagrid.price_frame(frame), command("price -", frame)
    assert_frame_equal(priced[["price", "error"]], printed[["price", "error"]], check_exact=True)
    assert ((priced.price - frame.ref_price).abs() <= 3 * frame.tol + frame.ref_error).all()


def test_arrays_and_their_greeks_match_the_command_line(book, command):
    frame = book("greeks").filter(regex="^(?!ref_|id)")[:30]
    result = thetagrid.price(greeks=True, **{name: it.to_numpy() for name, it in frame.items()})
    printed = command("price - --greeks", frame)
    for name in ("price", "error", "delta", "gamma", "theta", "vega", "rho"):
        assert_array_equal(getattr(result, name), printed[name])


def test_implied_vols_match_the_command_line(book, command):
    frame = book("implied")[:100]
    printed = command("implied -", frame)
    assert_array_equal(thetagrid.implied_frame(frame).implied_vol, printed.implied_vol)


def test_a_sweep_and_a_boundary_match_the_command_line(command):
    put = dict(type="put", exercise="american", spot=100, rate=0.05, vol=0.2)
    flags = " ".join(f"--{name} {value}" for name, value in put.items())
    swept = thetagrid.sweep(strikes=np.arange(50, 150.5, 0.5), expiries=[0.25, 1], **put)
    printed = command(f"sweep {flags} --strikes 50:0.5:150 --expiries 0.25,1")
    assert_array_equal(swept.price.ravel(), printed.price)

    printed = command(f"boundary {flags} --strike 90 --expiry 2")
    assert_array_equal(
        thetagrid.boundary(strike=90, expiry=2, **put).upper_spot, printed.upper_spot
    )


def test_the_manuals_dask_recipe_on_two_workers(book, command, manual, tmp_path):
    recipe, frame = {"__name__": "recipe"}, book("american")
    exec(next(block for block in manual if "Client" in block), recipe)
    for part, rows in frame.groupby(frame.index // 250):
        rows.to_csv(tmp_path / f"book-{part}.csv", index=False)

    loopback = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0")
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback)
    with cluster, Client(cluster) as client:
        recipe["price_books"](tmp_path / "book-*.csv", tmp_path / "prices")
        tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)

    priced = pd.read_parquet(tmp_path / "prices")
    assert len(tasks) == 2 and all(tasks.values())
    assert_array_equal(priced.id, frame.id)
    assert_array_equal(priced.price, thetagrid.price_frame(frame).price)
    assert_array_equal(priced.price, command("price -", frame).price)


def test_a_dask_frame_is_pointed_to_the_recipe(book):
    with pytest.raises(TypeError, match="map_partitions"):
        thetagrid.price_frame(dd.from_pandas(book("field")))
