"""Finite-difference option prices to a tolerance, each with an estimate of its error.

>>> import thetagrid
>>> result = thetagrid.price(
...     type="put", exercise="american", spot=100, strike=[90, 100, 110], expiry=1,
...     rate=0.05, vol=0.2,
... )
>>> result.price.round(2)
array([ 2.47,  6.09, 11.97])

`price`, `sweep`, `implied`, `boundary` and `scheme` take fields as keywords, and broadcast them.
`price_frame`, `implied_frame` and `scheme_frame` take a pandas DataFrame. `solve` is a backslash
for SciPy's sparse matrices. `fit` makes a `Surface` of a frame of option quotes.
"""

from ._core import VERSION as _VERSION
from ._errors import PricingError, SolverError
from ._fit import Surface, fit
from ._frames import implied_frame, price_frame, scheme_frame
from ._local_vol import LocalVolTable
from ._pricing import Boundary, ImpliedVols, Prices, boundary, implied, price, sweep
from ._scheme import FirstStep, Levels, SchemeResult, scheme
from ._sparse import SolveReport, solve

__version__ = _VERSION

__all__ = [
    "Boundary",
    "FirstStep",
    "ImpliedVols",
    "Levels",
    "LocalVolTable",
    "Prices",
    "PricingError",
    "SchemeResult",
    "SolveReport",
    "SolverError",
    "Surface",
    "boundary",
    "fit",
    "implied",
    "implied_frame",
    "price",
    "price_frame",
    "scheme",
    "scheme_frame",
    "solve",
    "sweep",
]

# Tracebacks and pickles name the package, so that its private modules are free to move.
for _name in __all__:
    globals()[_name].__module__ = __name__
