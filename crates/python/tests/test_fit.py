import pickle

import numpy as np
import pandas as pd
import pytest

import thetagrid


@pytest.fixture(scope="module")
def chain(root):
    return pd.read_csv(root / "data/market/xyz.csv")


@pytest.fixture(scope="module")
def surface(chain):
    return thetagrid.fit(chain)


def test_a_fit_agrees_with_the_command(chain, surface, command):
    rows = command("fit -", chain)
    for column in ["years", "forward", "discount", "fitted_price"]:
        np.testing.assert_allclose(surface.quotes[column], rows[column], rtol=1e-9, atol=1e-12)
    assert (surface.underlying, surface.model, surface.inside) == ("XYZ", "local-vol", 1)


def test_vols_forwards_and_prices_meet_the_quotes(surface):
    puts = surface.quotes.query("type == 'put' and 92 < strike < 98 and expiry == '2026-06-19'")
    assert len(puts) > 1
    np.testing.assert_allclose(surface.vol(puts.strike, "2026-06-19"), puts.fitted_vol, atol=3e-4)
    assert surface.forward([0.5, 1]) == pytest.approx(100 * np.exp([0.0125, 0.025]), abs=0.02)
    assert surface.discount("1y") == pytest.approx(np.exp(-0.04), abs=5e-4)
    prices = surface.price(type="put", strike=puts.strike, expiry="2026-06-19", tol=1e-3).price
    assert ((puts.bid <= prices) & (prices <= puts.ask)).all()
    with pytest.raises(thetagrid.PricingError, match="too little"):
        surface.vol(300, "1d")
    with pytest.raises(thetagrid.PricingError, match="surface supplies"):
        surface.price(type="put", strike=100, expiry=1, vol=0.2)


def test_a_surface_survives_its_file_and_a_pickle(surface, tmp_path):
    path = tmp_path / "xyz.json"
    surface.save(path)
    for again in [thetagrid.Surface.load(path), pickle.loads(pickle.dumps(surface))]:
        assert (again.date, again.vol(95, 0.1)) == (surface.date, surface.vol(95, 0.1))
    path.write_text(path.read_text()[:500])
    with pytest.raises(thetagrid.PricingError, match=r"xyz\.json is damaged"):
        thetagrid.Surface.load(path)


def test_underlyings_are_never_blended(chain):
    both = pd.concat([chain, chain.assign(underlying="ABC")])
    with pytest.raises(thetagrid.PricingError, match=r"ABC.*XYZ.*underlying="):
        thetagrid.fit(both)
    picked = thetagrid.fit(both, underlying="ABC", model="heston")
    assert (picked.quotes.left_out == "not picked").sum() == len(chain)
    assert picked.parameters["heston_rho"] < -0.5
