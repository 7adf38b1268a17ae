import datetime as dt
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import thetagrid


def black_scholes(sign, spot, strike, expiry, rate, dividend_yield, vol):
    spread = vol * np.sqrt(expiry)
    d1 = (np.log(spot / strike) + (rate - dividend_yield) * expiry) / spread + spread / 2
    asset = spot * np.exp(-dividend_yield * expiry) * norm.cdf(sign * d1)
    return sign * (asset - strike * np.exp(-rate * expiry) * norm.cdf(sign * (d1 - spread)))


def test_arguments_broadcast_to_the_closed_form():
    terms = dict(
        spot=100,
        strike=np.linspace(130, 70, 14)[::-2],
        expiry=np.array([[0.25], [1], [2]]),
        rate=0.04,
        dividend_yield=np.float32(0.015625),
        vol=0.3,
    )
    result = thetagrid.price(type=[[["call"]], [["put"]]], tol=1e-5, **terms)
    assert result.price.shape == result.error.shape == result.status.shape == (2, 3, 7)
    exact = black_scholes(np.array([1, -1])[:, None, None], **terms)
    assert_allclose(result.price, exact, rtol=0, atol=1e-5)
    assert (result.error <= 1e-5).all() and (result.status == "ok").all()


def test_scalars_give_scalars_and_nothing_gives_nothing(put):
    result = thetagrid.price(exercise="american", **put)
    assert isinstance(result.price, float) and result.status == "ok" and result.delta is None
    assert result.price == pytest.approx(6.09037, abs=1e-4)
    assert thetagrid.price(**put | {"strike": []}).price.shape == (0,)


def test_greeks_match_bumps_of_the_closed_form(put):
    def slope(name, step=1e-4):
        terms = dict(sign=-1, spot=100, strike=100, expiry=1, rate=0.05, dividend_yield=0, vol=0.2)
        up, down = (black_scholes(**terms | {name: terms[name] + it}) for it in (step, -step))
        return (up - down) / (2 * step)

    result = thetagrid.price(greeks=True, **put)
    found = [result.delta, result.gamma, result.theta, result.vega, result.rho]
    exact = [slope("spot"), norm.pdf(0.35) / 20, -slope("expiry"), slope("vol"), slope("rate")]
    assert_allclose(found, exact, rtol=2e-3)


TODAY, JUNE = dt.date(2026, 3, 2), dt.date(2026, 6, 18)
BERMUDAN = {"exercise": "bermudan"}


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({"vol": "20%", "type": "P", "expiry": "12m", "strike": Decimal(100)}, {}),
        ({"rate": {0.5: 0.03, 1: "4%"}}, {"rate": "0.5:0.03 1:0.04"}),
        ({"dividends": {0.25: 1.2, 0.75: "2%"}}, {"dividends": "0.25:1.2 0.75:2%"}),
        ({"dividends": [(0.25, 1.2), (0.75, 2)]}, {"dividends": "0.25:1.2 0.75:2"}),
        ({"dividends": np.array([[0.25, 1.2]])}, {"dividends": "0.25:1.2"}),
        ({"dividends": [], "lower_barrier": None}, {}),
        (
            {"dividends": {pd.Timestamp("2026-06-18 09:30"): 1}, "date": TODAY},
            {"dividends": {108 / 365: 1}},
        ),
        (BERMUDAN | {"exercise_times": [0.25, 0.5]}, BERMUDAN | {"exercise_times": "0.25 0.5"}),
        (
            BERMUDAN | {"exercise_times": pd.DatetimeIndex([JUNE]), "date": TODAY},
            BERMUDAN | {"exercise_times": 108 / 365},
        ),
        ({"expiry": JUNE, "date": TODAY}, {"expiry": 108 / 365}),
        ({"expiry": np.datetime64(JUNE, "ns"), "date": "2026-03-02"}, {"expiry": 108 / 365}),
        ({"expiry": "03/06/2026", "date": TODAY, "date_order": "mdy"}, {"expiry": 4 / 365}),
        ({"expiry": JUNE - TODAY}, {"expiry": 108 / 365}),
        ({"expiry": np.timedelta64(108, "D")}, {"expiry": 108 / 365}),
        ({"yield": 0.02}, {"dividend_yield": 0.02}),
    ],
)
def test_python_values_mean_what_their_spelling_does(put, given, meant):
    result = thetagrid.price(**put | given)
    assert result.price.shape == () and result.price == thetagrid.price(**put | meant).price


@pytest.mark.parametrize(
    ("name", "values", "others"),
    [
        ("expiry", ["1w", "1m", "3m", "6m", "1y", "2y"], {}),
        ("lower_barrier", [None, 80.0], {}),
        ("vol", [0.3, "25%", {0.5: 0.1, 1: 0.3}], {}),
        ("dividends", ["0.5:1", None, [(0.25, 1), (0.5, 2)], {0.1: "1%"}], {}),
        ("exercise_times", [[0.5], [0.25, 0.5, 0.75], "0.1 0.2"], BERMUDAN),
        ("expiry", np.array(["2027-01-15", "2026-06-18"], "M8[D]"), {"date": TODAY}),
    ],
)
def test_each_contract_can_have_its_own(put, name, values, others):
    each = [thetagrid.price(**put | others | {name: value}).price for value in values]
    assert len(set(each)) == len(each)
    assert_array_equal(thetagrid.price(**put | others | {name: values}).price, each)
    assert_array_equal(thetagrid.price(**put | others | {name: pd.Series(values)}).price, each)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vol": 20}, "write 0.2 or 20%"),
        ({"spot": -1}, "spot is -1"),
        ({"spot": None}, "spot is missing: fill it in, or give spot="),
        ({"dividend_yield": np.array([0, np.nan])}, r"1 of 2 .* at \[1\]: yield is NaN"),
        ({"strike": np.ma.array([90, 100], mask=[0, 1])}, "strike is missing"),
        ({"strike": 100 + 1j}, "must be a number"),
        ({"type": "straddle"}, "write call or put"),
        ({"rebate": 1}, "needs lower_barrier or upper_barrier"),
        ({"expiry": JUNE}, "give date='YYYY-MM-DD'"),
        ({"expiry": "03/04/2027", "date": TODAY}, "date_order='dmy' or date_order='mdy'"),
        ({"rate": [(0.5, 0.03), (1, 0.04)]}, r"dict\(pairs\)"),
        ({"strike": [1, 2], "vol": [0.1, 0.2, 0.3]}, r"strike \(2,\), vol \(3,\)"),
        ({"strike": np.ones(10**5), "spot": np.ones((10**5, 1))}, "past the limit"),
        ({"spot": pd.Series([1, 2]), "strike": pd.Series([1, 2], [1, 0])}, "different indexes"),
        ({"solver": "lu"}, "use one of auto"),
        ({"threads": 0}, "threads is 0"),
    ],
)
def test_bad_input_is_refused_by_name(put, change, message):
    with pytest.raises(thetagrid.PricingError, match=message):
        thetagrid.price(**put | change)


def test_an_unknown_keyword_is_a_type_error(put):
    with pytest.raises(TypeError, match="'sigma'; did you mean 'vol'"):
        thetagrid.price(sigma=0.2, **put)
    with pytest.raises(TypeError, match="'time_steps'"):
        thetagrid.price(time_steps=100, **put)


def test_a_bad_contract_costs_no_other(put):
    terms = put | {"vol": [0.2, -0.2, "high", 0.2]}
    result = thetagrid.price(errors="status", **terms)
    assert_array_equal(
        result.price, thetagrid.price(**put).price * np.array([1, np.nan, np.nan, 1])
    )
    assert [status[:6] for status in result.status] == ["ok", "vol is", "vol is", "ok"]
    with pytest.raises(ValueError, match="2 of 4") as raised:
        thetagrid.price(**terms)
    # As it would come back from another process.
    assert_array_equal(pickle.loads(pickle.dumps(raised.value)).result.price, result.price)


def test_a_named_solver_prices_too(put):
    terms = put | {"exercise": "american", "tol": 1e-2}
    assert thetagrid.price(solver="psor", **terms).price == pytest.approx(6.0904, abs=1e-2)
    with pytest.raises(thetagrid.PricingError, match="diagonal"):
        thetagrid.price(solver="diagonal", **terms)


MARKET = dict(type="call", spot=100, rate=0.05)
STRIKES, EXPIRIES = np.arange(50, 150.5, 0.5), np.array([0.25, 0.5, 1])


@pytest.mark.parametrize("vol", [0.2, 0.2 + (STRIKES / 100 - 1) ** 2, [[0.3], [0.25], [0.2]]])
def test_a_sweep_has_a_row_for_each_expiry(vol):
    result = thetagrid.sweep(strikes=STRIKES, expiries=EXPIRIES, vol=vol, **MARKET)
    exact = black_scholes(1, 100, STRIKES, EXPIRIES[:, None], 0.05, 0, np.asarray(vol))
    assert_allclose(result.price, exact, rtol=0, atol=1e-4)


def test_a_sweep_marks_a_bad_strike_and_a_bad_expiry():
    terms = dict(strikes=[90, -1, 110], vol=0.2, errors="status", **MARKET)
    result = thetagrid.sweep(expiries=["soon", "6m"], **terms)
    assert_array_equal(result.status == "ok", [[False] * 3, [True, False, True]])
    assert_array_equal(thetagrid.sweep(expiries=0.5, **terms).price, result.price[1])


def test_implied_vols_invert_the_closed_form():
    vols, terms = np.array([0.1, 0.3, 0.6]), dict(strike=105, expiry=0.5, **MARKET)
    quotes = black_scholes(1, 100, 105, 0.5, 0.05, 0, vols)
    result = thetagrid.implied(bid=quotes - 0.1, ask=quotes + 0.1, greeks=True, **terms)
    assert_allclose(result.implied_vol, vols, atol=1e-5)
    assert (result.vega > 0).all()
    with pytest.raises(thetagrid.PricingError, match="no-arbitrage cap"):
        thetagrid.implied(quote=150, **terms)


def test_the_boundary_parts_exercise_from_holding(put):
    del put["spot"]
    edge = thetagrid.boundary(**put)
    assert edge.time[0] == 0 and edge.time[-1] == pytest.approx(1) and edge.lower_spot[0] == 0
    spots = edge.upper_spot[0] + np.array([-0.5, 0.5])
    below, above = thetagrid.price(exercise="american", spot=spots, **put).price - (100 - spots)
    assert abs(below) < 1e-4 and above > 1e-3
    with pytest.raises(thetagrid.PricingError, match="one contract"):
        thetagrid.boundary(**put | {"vol": [0.2, 0.3]})
