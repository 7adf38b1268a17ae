"""The pricing kernel's time per node and step, beside this processor's limit.

A node takes six multiplications, fused or not. The limit is six times what one costs in a loop of
independent multiplications on the same instruction set.
"""

from harness import table, timer


def run() -> None:
    results: list[list[str | float]] = []
    for nodes in [100, 1_000]:
        figures = timer("kernel", nodes)
        for name in [key.removesuffix("_step") for key in figures if key.endswith("_step")]:
            step, limit = figures[f"{name}_step"], 6 * figures[f"{name}_multiplication"]
            results.append([name, nodes, 1e9 * step, 1e9 * limit, limit / step])
    table(["instructions", "nodes", "ns per node and step", "limit ns", "share of limit"], results)
