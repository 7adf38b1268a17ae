"""Vanillas under Bates's model, beside QuantLib's FdBatesVanillaEngine, on one thread.

Each book is 6 fresh puts and calls on a spot of 100, drawn as in the section heston, with Merton's
jumps. Its references are our own prices at tol 3e-4. The peer runs on its cheapest grid, time x
spot x variance, whose worst error is within the accuracy. If it falls short on all that it can try
in the time allowed, its best one is shown. Ours runs at a tol that errs no more than that grid.

Our times are of the whole process, on the rows repeated to 60. The peer's are of its pricing calls
alone. Each figure is the median of three rounds, taken in turns.
"""

import math
from random import Random

import books
import draws
from harness import table
from ladder import COLUMNS, Ladder
from sections import heston

ACCURACY = 1e-2
BOOK_ROWS = 6
ROWS = 60
SEED = 2027
REFERENCE_TOLERANCE = 3e-4
PATIENCE = 15.0
GRIDS = [(time, spot, spot // 5) for time in [25, 50, 100, 200] for spot in [50, 70, 100, 200]]


def run() -> None:
    ladder = Ladder(sorted(GRIDS, key=math.prod), heston.peer_option, PATIENCE)
    lines, doubt = [], 0.0
    for exercise in ["american", "european"]:
        generator = Random(SEED)
        rows = [
            heston.draw(generator) | draws.merton(generator) | {"exercise": exercise}
            for _ in range(BOOK_ROWS)
        ]
        book, error = books.with_references(rows, REFERENCE_TOLERANCE)
        lines.append(ladder.contest(exercise, book, ACCURACY, ROWS))
        doubt = max(doubt, error)
    table(COLUMNS, lines)
    print(f"\nThe references' own estimated errors are at most {doubt:.1e}.")
