"""Time and memory under a local vol and under jumps, as a grid's nodes grow tenfold.

One American put takes 200 steps, in a process of its own. Growth is linear where the figures for
each node stay level. Memory is the rise in the process's peak, which only Linux reports.
"""

from harness import table, timer

STEPS = 200


def run() -> None:
    lines: list[list[str | float]] = []
    for model in ["local-vol", "kou", "merton"]:
        for nodes in [4_000, 40_000]:
            figures = timer("line", model, nodes, STEPS)
            time = 1e9 * figures["seconds"] / (nodes * STEPS)
            lines.append([model, nodes, time, figures["bytes"] / nodes])
    table(["model", "nodes", "ns per node and step", "bytes per node"], lines)
