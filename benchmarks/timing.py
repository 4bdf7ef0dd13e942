"""How the benchmarks are timed and reported."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median processor time of some repeats, over all threads, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return float(np.median(seconds)), result


def outcome(
    work: str, baseline: str, target: float, baseline_seconds: float, seconds: float, same: Any
) -> dict[str, Any]:
    """One row of the table. The target is how many times faster the library should be."""
    ratio = baseline_seconds / seconds
    return {
        "work": work,
        "baseline": baseline,
        "target": f"{target:g} times faster" if target > 1 else "faster",
        "baseline_seconds": baseline_seconds,
        "seconds": seconds,
        "ratio": ratio,
        "same_answer": bool(same),
        "met": bool(same) and ratio >= target,
    }
