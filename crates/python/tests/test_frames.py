import io

import numpy as np
import pandas as pd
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
