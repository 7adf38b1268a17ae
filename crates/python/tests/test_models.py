import math
import pickle
from datetime import date

import numpy as np
import pandas as pd
import pytest

import thetagrid
from thetagrid import LocalVolTable, PricingError

CEV = "0.2*(s/100)^-0.5"
MERTON = dict(jump_intensity=0.4, jump_mean=-0.5, jump_vol=0.4)
HESTON = dict(heston_v0=0.04, heston_kappa=2, heston_theta=0.04, heston_xi=0.3, heston_rho=-0.5)
PUT = dict(type="put", spot=100, strike=100, expiry=1, rate=0.05)


def black_put(forward, strike, deviation, discount):
    d = math.log(forward / strike) / deviation + deviation / 2
    below = [math.erfc(x / math.sqrt(2)) / 2 for x in (d - deviation, d)]
    return discount * (strike * below[0] - forward * below[1])


def cev_table():
    spots = np.geomspace(5, 1000, 400)
    return LocalVolTable(spots=spots, times=[1], vols=[0.2 * (spots / 100) ** -0.5])


@pytest.mark.parametrize("name", ["local-vol", "jumps", "terms"])
def test_a_frame_has_the_bits_of_the_command(name, book, command):
    frame = book(name).iloc[::6]
    ours, theirs = thetagrid.price_frame(frame), command("price -", frame)
    assert ours.price.tolist() == theirs.price.tolist()
    assert ((ours.price - frame.ref_price).abs() <= frame.tol + frame.ref_error).all()


def test_a_table_in_time_is_a_curve_and_a_fine_one_in_the_spot_is_its_formula():
    steps = LocalVolTable(spots=[100], times=[0.5, 1], vols=[[0.1], [0.3]])
    right = black_put(100 * math.exp(0.05), 100, math.sqrt(0.05), math.exp(-0.05))
    assert thetagrid.price(local_vol=steps, **PUT).price == pytest.approx(right, abs=1e-4)
    both = thetagrid.price(local_vol=[cev_table(), CEV], **PUT).price
    assert both[0] == pytest.approx(both[1], abs=1e-3)


def test_a_table_serves_frames_and_boundaries_and_survives_pickling():
    table = pickle.loads(pickle.dumps(cev_table()))
    alone = thetagrid.price(local_vol=table, **PUT).price
    frame = pd.DataFrame([PUT] * 2)
    assert thetagrid.price_frame(frame, local_vol=table).price.tolist() == [alone] * 2
    assert thetagrid.price_frame(frame.assign(local_vol=[table, CEV])).price[0] == alone
    assert "takes its place" in thetagrid.price_frame(frame, local_vol=table, vol=0.2).status[0]
    edges = [thetagrid.boundary(local_vol=it, **PUT).upper_spot[0] for it in (table, CEV)]
    assert edges[0] == pytest.approx(edges[1], abs=0.1)


@pytest.mark.parametrize(
    "value",
    [pd.DataFrame([[0.2]]), np.full((2, 2), 0.2), ([100], [1], [[0.2]]), lambda s, t: 0.2],
)
def test_what_only_looks_like_a_table_is_refused(value):
    with pytest.raises(PricingError, match="LocalVolTable"):
        thetagrid.price(local_vol=value, **PUT)


@pytest.mark.parametrize(
    ("vols", "words"),
    [([[0.2], [0.2]], "table of 2 by 1"), ([0.2, 0.2], "shape"), ([[0.2, -1]], "s = 110")],
)
def test_a_bad_table_is_refused_when_it_is_made(vols, words):
    with pytest.raises(PricingError, match=words):
        LocalVolTable(spots=[90, 110], times=[1], vols=vols)


def test_futures_zero_rates_windows_and_touches():
    future = dict(type="put", futures_price=100, strike=95, expiry=2, vol=0.2)
    result = thetagrid.price(zero_rates={1: 0.03, 2: 0.04}, **future)
    right = black_put(100, 95, 0.2 * math.sqrt(2), math.exp(-0.08))
    assert result.price == pytest.approx(right, abs=1e-4)
    american = dict(PUT, exercise="american", vol=0.2, date=date(2026, 1, 1))
    opening = [None, date(2026, 7, 1), date(2027, 1, 1)]
    now, later, never = thetagrid.price(exercise_from=opening, **american).price
    assert now > later > never == pytest.approx(thetagrid.price(vol=0.2, **PUT).price, abs=2e-4)
    touch = dict(payoff=["one-touch", "no-touch"], spot=100, upper_barrier=120, expiry=1)
    assert thetagrid.price(rate=0, vol=0.2, **touch).price.sum() == pytest.approx(1, abs=2e-6)


@pytest.mark.parametrize(
    "model", [dict(vol=0.2), dict(local_vol=CEV), dict(vol=0.2) | MERTON, HESTON]
)
def test_spots_are_a_last_dimension(model):
    terms = dict(type="put", exercise="american", rate=0.05, tol=5e-3) | model
    swept = thetagrid.sweep(strikes=[95, 105], expiries=[0.5], spots=[90, 100, 110], **terms)
    alone = thetagrid.price(strike=[[[95], [105]]], expiry=0.5, spot=[90, 100, 110], **terms)
    assert swept.price.shape == (1, 2, 3)
    np.testing.assert_allclose(swept.price, alone.price, atol=1e-2)


def test_a_touch_is_swept_without_strikes():
    terms = dict(payoff="one-touch", upper_barrier=120, rate=0.05, vol=0.2)
    swept = thetagrid.sweep(expiries=[0.5, 1], spots=[100, 110, 125], **terms).price
    alone = thetagrid.price(expiry=[[0.5], [1]], spot=[100, 110, 125], **terms).price
    np.testing.assert_allclose(swept, alone, atol=2e-6)


def test_a_forward_march_has_the_bits_of_the_command(command):
    terms = dict(type="call", spot=100, rate=0.05, local_vol=CEV)
    ours = thetagrid.sweep(strikes=[90, 100, 110], expiries=[0.5, 1], **terms).price
    flags = f"--type call --spot 100 --rate 0.05 --local-vol {CEV}"
    theirs = command(f"sweep {flags} --strikes 90:10:110 --expiries 0.5,1")
    assert ours.ravel().tolist() == theirs.price.tolist()


def test_rows_that_differ_in_more_than_their_expiry_keep_their_own_terms():
    terms = dict(
        spot=100, rate=[[0.05], [0.05], [0.01]], local_vol=CEV, type=[["call"], ["put"], ["put"]]
    )
    swept = thetagrid.sweep(strikes=[90, 110], expiries=[0.5, 1, 2], **terms).price
    alone = thetagrid.price(strike=[90, 110], expiry=[[0.5], [1], [2]], **terms).price
    np.testing.assert_allclose(swept, alone, atol=2e-4)


def test_an_exchange_option_is_margrabes_and_has_greeks_by_each_asset():
    terms = dict(type="put", payoff="spread", strike=0, expiry=1, rate=0.03, correlation=0.5)
    got = thetagrid.price(spot=100, spot2=[90, 110], vol=0.15, vol2=0.15, greeks=True, **terms)
    right = [black_put(100, second, 0.15, 1) for second in (90, 110)]
    assert got.price == pytest.approx(right, abs=1e-3)
    # The price scales with the two spots.
    assert 100 * got.delta + [90, 110] * got.delta2 == pytest.approx(right, abs=0.03)
    assert thetagrid.price(vol=0.2, greeks=True, **PUT).delta2 is None


def test_all_greeks_have_closed_forms_and_errors_that_cover_them():
    got = thetagrid.price(vol=0.2, all_greeks=True, **PUT)
    d1, d2 = 0.35, 0.15
    vega = 100 * math.exp(-(d1**2) / 2) / math.sqrt(2 * math.pi)
    assert abs(got.vega - vega) <= got.vega_error < 0.1
    assert got.vanna == pytest.approx(-vega * d2 / 20, rel=1e-2)
    assert got.volga == pytest.approx(vega * d1 * d2 / 0.2, rel=1e-2)
    assert thetagrid.price(vol=0.2, greeks=True, **PUT).vanna is None


def test_a_long_smile_agrees_with_each_strike_alone():
    strikes = np.linspace(70, 130, 3001)
    terms = dict(type="put", exercise="american", spot=100, rate=0.05)
    vols = 0.2 + (strikes / 100 - 1) ** 2
    swept = thetagrid.sweep(strikes=strikes, expiries=0.5, vol=vols, **terms)
    alone = thetagrid.price(strike=strikes, expiry=0.5, vol=vols, tol=1e-6, **terms)
    assert np.abs(swept.price - alone.price).max() <= 1e-4
