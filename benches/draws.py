"""Fresh contracts under a local vol and under jumps, like those of the reference books."""

import math
from random import Random

from books import Row

# Each kind of contract, and how many of it a book has for each one of the rarest.
LOCAL_VOL_KINDS = {
    "american": 2,
    "american knock-out": 1,
    "bermudan": 1,
    "american dividends": 1,
    "european": 1,
    "european knock-out": 1,
}
JUMP_KINDS = LOCAL_VOL_KINDS | {"european digital": 1}
TERMS = "payoff cash dividends exercise_times lower_barrier upper_barrier".split()
JUMP_SIZES = "jump_mean jump_vol jump_up_chance jump_up_rate jump_down_rate".split()
# The share of a book of jumps that has a local vol too.
BOTH = 0.18


def spelt(numbers: dict[str, float]) -> Row:
    return {name: f"{value:.5g}" for name, value in numbers.items()}


def log_uniform(generator: Random, low: float, high: float) -> float:
    return math.exp(generator.uniform(math.log(low), math.log(high)))


def contract(generator: Random, kind: str, vol: float) -> Row:
    """On a spot of 100, struck within 1.5 deviations, with any barrier 0.3 to 1.5 of them away."""
    uniform, expiry = generator.uniform, log_uniform(generator, 0.1, 2)
    deviation = vol * math.sqrt(expiry)
    numbers = {
        "spot": 100,
        "strike": 100 * math.exp(uniform(-1.5, 1.5) * deviation),
        "expiry": expiry,
        "rate": uniform(0.005, 0.08),
        "yield": uniform(0, 0.06),
    }
    row = {"type": generator.choice(["put", "call"]), "exercise": kind.split()[0]}
    row |= dict.fromkeys(TERMS, "")
    if "knock-out" in kind:
        name, sign = generator.choice([("lower_barrier", -1), ("upper_barrier", 1)])
        numbers[name] = 100 * math.exp(sign * uniform(0.3, 1.5) * deviation)
    elif "dividends" in kind:
        times = [expiry * uniform(0.1, 0.45), expiry * uniform(0.55, 0.9)]
        row["dividends"] = " ".join(f"{time:.4f}:{uniform(0.5, 2):.2f}" for time in times)
    elif "digital" in kind:
        row |= {"payoff": "cash", "cash": "10"}
    elif kind == "bermudan":
        row["exercise_times"] = " ".join(f"{expiry * share:.5f}" for share in [0.25, 0.5, 0.75])
    return row | spelt(numbers)


def formula(generator: Random, vol: float) -> str:
    """A capped CEV, a skew that fades with time, or a smile that deepens."""
    uniform = generator.uniform
    skew = f"(1-{uniform(0.1, 0.5):.2f}*tanh({uniform(1, 4):.1f}*log(s/100)))"
    smile = f"(0.5+t)*(s/100-{uniform(0.9, 1.3):.2f})^2/((s/100)^2+1.44)"
    return generator.choice(
        [
            f"min({vol:.3f}*(s/100)^-{uniform(0.2, 0.9):.2f}, 1.5)",
            f"{vol:.3f}*{skew}*(1{uniform(-0.3, 0.5):+.2f}*exp(-2*t))",
            f"{vol:.3f}+{uniform(0.1, 0.3):.2f}*{smile}",
        ]
    )


def merton(generator: Random) -> Row:
    intensity, uniform = log_uniform(generator, 0.1, 3), generator.uniform
    sizes = {"jump_mean": uniform(-0.4, 0.05), "jump_vol": uniform(0.05, 0.35)}
    return spelt({"jump_intensity": intensity} | sizes)


def kou(generator: Random) -> Row:
    intensity, uniform = log_uniform(generator, 0.1, 3), generator.uniform
    rates = {"jump_up_rate": uniform(6, 25), "jump_down_rate": uniform(4, 15)}
    return spelt({"jump_intensity": intensity, "jump_up_chance": uniform(0.2, 0.5)} | rates)


def pick(generator: Random, kinds: dict[str, int]) -> str:
    return generator.choices(list(kinds), list(kinds.values()))[0]


def under_local_vol(generator: Random, kinds: dict[str, int] = LOCAL_VOL_KINDS) -> Row:
    vol = generator.uniform(0.1, 0.45)
    return contract(generator, pick(generator, kinds), vol) | {"local_vol": formula(generator, vol)}


def under_jumps(generator: Random) -> Row:
    vol = generator.uniform(0.1, 0.6)
    model = dict.fromkeys(["vol", "local_vol", *JUMP_SIZES], "")
    if generator.random() < BOTH:
        model["local_vol"] = f"{vol:.4f}*(1-{generator.uniform(0.1, 0.3):.2f}*tanh(2*log(s/100)))"
    else:
        model["vol"] = f"{vol:.4f}"
    jumps = generator.choice([merton, kou])(generator)
    return contract(generator, pick(generator, JUMP_KINDS), vol) | model | jumps
