"""A chapter's simulations, on all the cores."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd


def cores() -> int:
    """The cores to use: ``GROWFISH_JOBS``, or else all of them."""
    from joblib import cpu_count  # here and below, so that a report starts without it

    chosen = os.environ.get("GROWFISH_JOBS", "")
    return (int(chosen) if chosen.isdecimal() else 0) or cpu_count()


def on_all_cores(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """`work` for each item, in order. ``GROWFISH_JOBS`` limits the cores."""
    from joblib import Parallel, delayed

    return Parallel(n_jobs=cores())(delayed(work)(item) for item in items)


def repeat(
    experiment: Callable[[np.random.Generator], Mapping[str, Any]], times: int, seed: int
) -> pd.DataFrame:
    """Run an experiment many times, and give its results one to a row.

    Each run has its own stream of random numbers, so the cores make no difference.
    """
    return pd.DataFrame(on_all_cores(experiment, np.random.default_rng(seed).spawn(times)))
