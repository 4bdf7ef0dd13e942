"""Runs executed on this machine."""

from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial
from threading import Event

from nbformat import NotebookNode

from growfish import report
from growfish.rerun import kernel
from growfish.rerun.runs import Run

# Each run's name as it ends, with a function that returns its notebook or raises its error.
Finished = Generator[tuple[str, Callable[[], NotebookNode]], None, None]


def environment(cores: int) -> dict[str, str]:
    """What the kernel of a run is told."""
    return {"GROWFISH_JOBS": str(cores), "GROWFISH_IMAGES": "paper phone"}


def execute(runs: Mapping[str, Run], jobs: int | None, progress: str | None = None) -> Finished:
    """Execute runs on `jobs` cores, or all. Closing the generator kills their kernels."""
    cores = jobs or report.cores()
    # Runs that share a machine must not each start workers of their own.
    told = environment(1 if len(runs) > 1 else cores)
    stop = Event()
    # The work is done in the kernels, so a thread is enough to look after each one.
    pool = ThreadPoolExecutor(cores)
    work = partial(kernel.execute, environment=told, stopped=stop.is_set)
    try:
        names = {
            pool.submit(work, run.notebook(), run.arguments, progress=progress): name
            for name, run in runs.items()
        }
        while names:
            # An endless wait would not notice Ctrl-C on Windows.
            for future in wait(names, timeout=1, return_when="FIRST_COMPLETED").done:
                yield names.pop(future), future.result
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def execute_one(run: Run) -> NotebookNode:
    """Execute a single run, showing its steps."""
    with closing(execute({run.chapter.name: run}, None, run.chapter.name)) as finished:
        _, notebook = next(finished)
        return notebook()
