import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thetagrid

STRIKES = np.linspace(80, 120, 5000)


def test_any_threads_give_the_same_bits(put):
    def prices(threads):
        terms = put | {"exercise": "american", "strike": STRIKES, "tol": 1e-3}
        return thetagrid.price(threads=threads, **terms).price

    with ThreadPoolExecutor(3) as callers:
        for other in callers.map(prices, [1, 1, 2, 5]):
            assert_array_equal(other, prices(None))


def test_ctrl_c_from_another_thread_ends_a_long_call(put):
    """The timer needs the lock to fire, and the call would otherwise take many hours."""
    terms = put | {"exercise": "american", "solver": "psor", "strike": np.tile(STRIKES, 400)}
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            thetagrid.price(threads=1, **terms)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert thetagrid.price(threads=1, **put).status == "ok"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the system has no fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_starts_its_own_threads(put):
    here = thetagrid.price(**put)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(thetagrid.price, kwds=put).get(timeout=120).price == here.price
