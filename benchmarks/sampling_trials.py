"""How well the corrections for sampling recover a known curve.

``python -m benchmarks.sampling_trials [TIMES SEED]``

The fish are simulated from a model that the fits do not share. Each has an asymptote of its own,
and its length is rounded, so the scatter is normal only roughly and its form must be chosen.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import growfish as gf
from growfish.report import repeat

LIVES = {
    "fast": {"linf": 80.0, "k": 0.45, "t0": -0.3, "z": 0.55, "oldest": 9},
    "slow": {"linf": 110.0, "k": 0.13, "t0": -0.8, "z": 0.18, "oldest": 28},
}
Spoilt = tuple[pd.DataFrame, dict[str, Any]]


def population(rng: np.random.Generator, life: dict[str, float], fish: int) -> pd.DataFrame:
    """A random sample, with ages in whole years."""
    ages = np.arange(1.0, life["oldest"] + 1)
    survivors = np.exp(-life["z"] * ages)
    age = rng.choice(ages, fish, p=survivors / survivors.sum())
    own = gf.length_at_age(age, life) * rng.normal(1, 0.08, fish)
    return pd.DataFrame({"age": age, "length": np.round(own + rng.normal(0, 1, fish))})


def at_random(rng: np.random.Generator, life: dict[str, float]) -> Spoilt:
    """Nothing to correct."""
    return population(rng, life, 500), {}


def by_length(rng: np.random.Generator, life: dict[str, float]) -> Spoilt:
    """15 fish aged in each 5 cm class, of 5,000 measured."""
    measured = population(rng, life, 5000)
    aged = measured.groupby(measured["length"] // 5).head(15)
    return gf.weigh_ages(aged, measured["length"], 5), {"weights": "stands_for"}


def size_limit(rng: np.random.Generator, life: dict[str, float]) -> Spoilt:
    """No fish under half of L∞."""
    fish = population(rng, life, 3000)
    return fish[fish["length"] >= life["linf"] / 2].head(500), {"min_length": life["linf"] / 2}


def gear(rng: np.random.Generator, life: dict[str, float]) -> Spoilt:
    """A gear that keeps half the fish at 45% of L∞, and 95% at 55%."""
    fish, (l50, l95) = population(rng, life, 3000), life["linf"] * np.array([0.45, 0.55])
    kept = rng.random(len(fish)) < 1 / (1 + 19 ** ((l50 - fish["length"]) / (l95 - l50)))
    return fish[kept].head(500), {"selectivity": (l50, l95)}


def hauls(rng: np.random.Generator, life: dict[str, float], count: int = 20) -> Spoilt:
    """Hauls of unequal size and age, whose fish are 4% longer or shorter together."""
    fish = population(rng, life, 25 * count)
    rank = (np.log(fish["age"]) + rng.normal(0, 1.5, len(fish))).rank(pct=True)
    share = rng.dirichlet(np.full(count, 4.0))
    haul = np.minimum(np.searchsorted(np.cumsum(share), rank), count - 1)
    length = np.round(fish["length"] * rng.normal(1, 0.04, count)[haul])
    return fish.assign(length=length, haul=haul), {"cluster": "haul"}


def misread(rng: np.random.Generator, life: dict[str, float]) -> Spoilt:
    """Ages read with a CV of 15%."""
    fish = population(rng, life, 500)
    read = np.round(fish["age"] * rng.normal(1, 0.15, len(fish)))
    return fish.assign(age=np.maximum(read, 0)), {"age_cv": 0.15}


SAMPLES = (at_random, by_length, size_limit, gear, hauls, misread)


def _recovery(spoil: Callable[..., Spoilt], life: dict[str, float], rng: Any) -> dict[str, float]:
    fish, options = spoil(rng, life)
    found = {}
    for name, given in {"ignored": {}, "corrected": options}.items():
        fit = gf.fit_ages(fish, error="linear", **given)
        lower, upper = fit.conf_int(method="profile", names=["k"]).loc["k"]
        found[f"error, {name}"] = fit.params["k"] / life["k"] - 1
        found[f"holds, {name}"] = lower < life["k"] < upper
    return found


def recovery(times: int, seed: int) -> pd.DataFrame:
    """The median error in K, and how often its 95% interval holds the truth, in percent."""
    rows = {}
    for spoil in SAMPLES:
        for name, life in LIVES.items():
            runs = repeat(partial(_recovery, spoil, life), times, seed)
            rows[spoil.__name__, name] = pd.concat(
                [runs.filter(like="error").median(), runs.filter(like="holds").mean()]
            )
    return 100 * pd.DataFrame(rows).T


def _halves(life: dict[str, float], count: int, rng: np.random.Generator) -> dict[str, bool]:
    fish, options = hauls(rng, life, count)
    fish["half"] = (rng.permutation(count) % 2)[fish["haul"]]
    return {
        name: gf.compare_groups(fish, "half", each_parameter=False, **given).tests["p"].item()
        < 0.05
        for name, given in {"ignored": {}, "corrected": options}.items()
    }


def false_alarms(times: int, seed: int) -> pd.DataFrame:
    """How often random halves of the hauls differ at 5%, in percent."""
    rows = {
        (count, name): repeat(partial(_halves, life, count), times, seed).mean()
        for count in (12, 24, 100)
        for name, life in LIVES.items()
    }
    return 100 * pd.DataFrame(rows).T


def _any_life(rng: np.random.Generator) -> dict[str, float]:
    k = np.exp(rng.uniform(np.log(0.1), np.log(0.8)))
    linf, z = round(rng.uniform(30, 150)), k * rng.uniform(0.8, 1.6)
    return {"linf": linf, "k": k, "t0": -rng.uniform(0, 0.15) / k, "z": z, "oldest": 4.5 // k}


def _sound(fish: int | None, rng: np.random.Generator, life: dict[str, float]) -> Spoilt:
    """A random sample of 100 to 3,000 fish unless `fish` is given, with three idle labels."""
    sample = population(rng, life, size := fish or round(np.exp(rng.uniform(*np.log([100, 3000])))))
    labels = {"sex": ["F", "M"], "area": list("abc"), "year": range(2015, 2020)}
    labels |= {} if fish else {"haul": range(30)}
    return sample.assign(**{name: rng.choice(each, size) for name, each in labels.items()}), {}


def _checked(spoil: Callable[..., Spoilt], rng: np.random.Generator) -> dict[str, bool]:
    life = _any_life(rng)
    sample = gf.correct_sample(spoil(rng, life)[0].drop(columns="stands_for", errors="ignore"))
    found = gf.age_sensitivity(answer := gf.answer_ages(sample))
    k = answer.von_bertalanffy.table.query("quantity == 'k'")
    missed = ((k["lower"] > life["k"]) | (k["upper"] < life["k"])).any()
    warned = {row.name for row in found.warnings}
    names = ("weights", "size_limit", "error", "curve", "outliers", "old_fish", "groups", "sex")
    each = {name: name in warned for name in names}
    more = {"edge seen": found["size_limit"].evident, "K missed, no warning": missed and not warned}
    return {"any": bool(warned), **each, **more}


def warnings(times: int, seed: int) -> pd.DataFrame:
    """How often each row of a report warns, over many life histories, in percent."""
    samples = {f"sound, {n or 'in hauls'}": partial(_sound, n) for n in (40, 150, 1000, None)}
    rows = {
        name: repeat(partial(_checked, how), times, seed).mean()
        for name, how in (samples | {"by_length": by_length, "size_limit": size_limit}).items()
    }
    return 100 * pd.DataFrame(rows).T


if __name__ == "__main__":
    times, seed = map(int, sys.argv[1:] or (200, 1))
    for trial in (recovery, false_alarms, warnings):
        print(
            f"{trial.__doc__} Simulated.\n{trial(times, seed).round(1).to_string()}\n", flush=True
        )
