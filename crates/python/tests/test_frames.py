import io
import os
import subprocess
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import thetagrid

CSV = """\
type,exercise,spot,strike,expiry,date,rate,yield,vol,dividends,lower_barrier
put,american,100,95,2026-09-18,2026-03-02,0.05,,0.2,0.25:1.2,
call,,100,105,2027-01-15,2026-03-02,0.05,0.01,0.3,,80
"""


@pytest.fixture
def trades():
    return pd.read_csv(io.StringIO(CSV)).set_axis(["b", "b"])


@pytest.fixture
def prices():
    market = dict(spot=100, rate=0.05)
    put = dict(type="put", exercise="american", strike=95, vol=0.2, dividends={0.25: 1.2})
    call = dict(type="call", strike=105, vol=0.3, dividend_yield=0.01, lower_barrier=80)
    return [
        thetagrid.price(expiry=200 / 365, **put, **market).price,
        thetagrid.price(expiry=319 / 365, **call, **market).price,
    ]


def test_the_input_comes_back_untouched_before_the_results(trades, prices):
    before = trades.copy()
    priced = thetagrid.price_frame(trades)
    assert_frame_equal(trades, before)
    assert_frame_equal(priced.iloc[:, :-3], before)
    assert list(priced.columns[-3:]) == ["price", "error", "status"]
    assert priced.price.tolist() == prices and priced.status.tolist() == ["ok", "ok"]


@pytest.mark.parametrize(
    "held",
    [
        lambda it: it.astype(object),
        lambda it: it.astype("category"),
        lambda it: it.astype("string"),
        lambda it: it.convert_dtypes(),
        lambda it: it.convert_dtypes(dtype_backend="pyarrow"),
        lambda it: it.assign(
            expiry=pd.to_datetime(it.expiry), date=pd.to_datetime(it.date).dt.date
        ),
        lambda it: it.assign(expiry=pd.to_datetime(it.expiry).dt.tz_localize("Asia/Tokyo")),
        lambda it: it.assign(expiry=pd.to_datetime(it.expiry) - pd.to_datetime(it.date)),
        lambda it: it.assign(dividends=[[(0.25, 1.2)], pd.NA]),
        lambda it: it.rename(columns={"spot": "S0", "strike": " K ", "vol": "Sigma", "yield": "q"}),
        lambda it: it.drop(columns="vol").assign(**{"vol %": [20, 30]}),
    ],
)
def test_a_book_prices_the_same_however_it_is_held(trades, prices, held):
    assert thetagrid.price_frame(held(trades)).price.tolist() == prices


def test_a_keyword_fills_only_what_is_missing(trades, prices):
    gaps = trades.drop(columns="rate").assign(vol=[None, 0.3])
    assert thetagrid.price_frame(gaps, rate="5%", vol=0.2).price.tolist() == prices
    with pytest.raises(thetagrid.PricingError, match="frame.assign"):
        thetagrid.price_frame(gaps, rate=[0.05, 0.05])


def test_a_bad_row_costs_no_other(trades, prices):
    trades = trades.assign(strike=["ninety", 105]).set_axis(["x", "y"])
    priced = thetagrid.price_frame(trades)
    assert_array_equal(priced.price, [np.nan, prices[1]])
    assert priced.status.tolist() == ["strike is `ninety`: it must be a number", "ok"]
    with pytest.raises(thetagrid.PricingError, match="1 of 2 .* at index x"):
        thetagrid.price_frame(trades, errors="raise")


def test_pricing_again_keeps_the_earlier_results(trades, prices):
    priced = thetagrid.price_frame(trades)
    for spot in (90, 110):
        priced = thetagrid.price_frame(priced.assign(spot=spot))
    assert priced.columns.is_unique and priced.input_price.tolist() == prices


def test_doubtful_columns_name_the_keyword_that_settles_them(trades, prices):
    misspelt = trades.rename(columns={"dividends": "dividens"})
    with pytest.warns(UserWarning, match="columns={'dividends': 'dividens'}") as heard:
        thetagrid.price_frame(misspelt)
    assert heard[0].filename == __file__
    assert (
        thetagrid.price_frame(misspelt, columns={"dividends": "dividens"}).price.iloc[0]
        == prices[0]
    )

    with pytest.raises(thetagrid.PricingError, match="both mean vol.*columns={'vol': 'sigma'}"):
        thetagrid.price_frame(trades.assign(sigma=0.5))
    assert (
        thetagrid.price_frame(trades.assign(sigma=0.5), ignore=["sigma"]).price.tolist() == prices
    )
    with pytest.raises(thetagrid.PricingError, match="no column for rate: add it, or give rate="):
        thetagrid.price_frame(trades.drop(columns="rate"))


def test_an_empty_frame_has_the_same_columns_and_types(trades):
    assert_frame_equal(thetagrid.price_frame(trades[:0]), thetagrid.price_frame(trades)[:0])


def test_a_yfinance_chain_gives_its_vols(root):
    chain, expected = (
        pd.read_csv(root / "data" / "chains" / name)
        for name in ("yfinance.csv", "yfinance.expected.csv")
    )
    market = dict(spot=187.4, date="2026-03-02", rate=0.04, exercise="american")
    vols = thetagrid.implied_frame(chain, **market).implied_vol
    assert_allclose(vols, expected.implied_vol, rtol=0, atol=5e-5)


def test_a_timedelta_is_a_length_of_time_under_any_name(put):
    market = {name: value for name, value in put.items() if name != "expiry"}
    frame = pd.DataFrame({"DTE": pd.to_timedelta([30, 91], "D")})
    expected = thetagrid.price(expiry=[30 / 365, 91 / 365], **market).price
    assert_array_equal(thetagrid.price_frame(frame, **market).price, expected)


@pytest.mark.parametrize("levels", [["exercise"], ["exercise", "strike"]])
def test_a_field_in_the_index_is_read(trades, prices, levels):
    priced = thetagrid.price_frame(trades.set_index(levels))
    assert priced.price.tolist() == prices and priced.index.names == levels
    assert thetagrid.price_frame(trades.set_index(levels, drop=False)).price.tolist() == prices


def test_a_frame_gets_the_warnings_that_a_file_gets(put):
    frame = pd.DataFrame({"yield": [2.5, 1.8, 0.75]})
    with pytest.warns(UserWarning, match="percentages.*units={'yield': 'percent'}"):
        thetagrid.price_frame(frame, **put)
    assert_array_equal(
        thetagrid.price_frame(frame, units={"yield": "percent"}, **put).price,
        thetagrid.price(dividend_yield=[0.025, 0.018, 0.0075], **put).price,
    )


@pytest.mark.parametrize("name", ["deribit.csv", "optionmetrics.csv", "ivolatility.csv"])
def test_a_vendors_frame_reads_as_its_file(root, name):
    market = {"deribit.csv": {}, "optionmetrics.csv": dict(spot=100, rate=0.04)}
    frame = pd.read_csv(root / "data" / "inputs" / name)
    vols = thetagrid.implied_frame(frame, **market.get(name, dict(rate=0.04))).implied_vol
    assert_allclose(vols, 0.25, atol=1e-4)


def test_a_polars_frame_gives_one(trades, prices):
    frame = pl.read_csv(io.StringIO(CSV), try_parse_dates=True)
    listed = pl.Series("dividends", [[[0.25, 1.2]], None])
    for held in frame, frame.with_columns(listed, pl.col("type").cast(pl.Categorical)):
        priced = thetagrid.price_frame(held)
        assert priced[:, :-3].equals(held) and priced["price"].to_list() == prices
    failed = thetagrid.price_frame(frame.with_columns(spot=-1, price=0))
    assert failed["price"].null_count() == 2 and "input_price" in failed.columns
    assert thetagrid.price_frame(frame[:0]).schema == thetagrid.price_frame(frame).schema


@pytest.mark.parametrize("held", [pd.Series, pl.Series, pa.array, list])
def test_a_zoned_time_keeps_its_date_and_its_clock(put, held):
    def price(date, expiry):
        return thetagrid.price(**put | {"date": date, "expiry": expiry}).price

    tokyo = ZoneInfo("Asia/Tokyo")
    assert price("2026-03-02", held([datetime(2026, 4, 1, tzinfo=tokyo)])) == price(None, "30d")
    close = held([datetime(2026, 3, 3, 15, tzinfo=tokyo)])
    assert price(datetime(2026, 3, 2, 12, tzinfo=UTC), close) == price(None, "18h")


@pytest.mark.parametrize("barriers", [[pd.NA, 80], pd.array([None, 80], "Float64")])
def test_pandas_missing_value_is_an_empty_field(put, barriers):
    expected = thetagrid.price(lower_barrier=[None, 80], **put).price
    assert_array_equal(thetagrid.price(lower_barrier=barriers, **put).price, expected)
    assert thetagrid.price(lower_barrier=pd.NA, **put).price == expected[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("dividends", [[(0.25, 1.2)], {0.25: 1.2}, np.array([[0.25, 1.2]])])
def test_dask_passes_lists_and_raises_only_for_real_rows(trades, prices, dividends):
    def priced(frame):
        book = dd.from_pandas(frame.reset_index(drop=True), npartitions=2)
        return book.map_partitions(thetagrid.price_frame, errors="raise", threads=1)

    listed = trades.assign(dividends=[dividends, None])
    assert priced(listed).compute().price.tolist() == prices
    lazy = priced(trades.assign(spot=-1))
    with pytest.raises(thetagrid.PricingError, match="spot"):
        lazy.compute()


def test_a_preconditioner_reaches_the_solver(put):
    terms = put | {"solver": "gmres", "tol": 1e-3}
    plain, helped = (thetagrid.price(preconditioner=it, **terms).price for it in ("none", "ilu0"))
    assert 0 < abs(plain - helped) < 1e-3
    with pytest.raises(thetagrid.PricingError, match="ilu0"):
        thetagrid.price_frame(pd.DataFrame([put]), preconditioner="best")


def test_parquet_from_the_command_is_read_by_other_libraries(root, command, tmp_path):
    path = tmp_path / "vols.parquet"
    arguments = "implied data/chains/cboe.csv --rate 0.04"
    program = [os.environ["THETAGRID"]] if "THETAGRID" in os.environ else ["cargo", "run", "--"]
    subprocess.run([*program, *arguments.split(), "-o", path], cwd=root, check=True)
    frame = pd.read_parquet(path)
    assert_frame_equal(frame.astype({"expiry": "str"}), command(arguments), check_dtype=False)
    assert pl.read_parquet(path)["implied_vol"].to_list() == frame.implied_vol.tolist()


@pytest.mark.parametrize("dividends", [{"0.25": 1.2}, [[0.25, 1.2]]])
def test_the_command_reads_lists_from_pandas_parquet(trades, prices, command, tmp_path, dividends):
    trades.assign(dividends=[dividends, None]).to_parquet(tmp_path / "book.parquet")
    assert command(f"price {tmp_path / 'book.parquet'}").price.tolist() == prices
