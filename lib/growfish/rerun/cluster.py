"""Runs executed on a Dask cluster. Files travel with the work, so no disk need be shared."""

import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from growfish import __version__
from growfish.errors import InputError, RunError
from growfish.rerun import kernel
from growfish.rerun.cores import Finished, environment
from growfish.rerun.runs import Run

_CONNECT_SECONDS = 15
_POLL_SECONDS = 0.2
_INSTALL = f"Install growfish {__version__} on every worker, and start them again."


def on_worker(
    notebook: str, arguments: dict[str, Any], names: dict[str, str], contents: dict[str, bytes]
) -> NotebookNode:
    """Execute one run, on its own copy of the files."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    with kernel.scratch_folder() as folder:
        for parameter, name in names.items():
            Path(folder, parameter).mkdir()
            Path(folder, parameter, name).write_bytes(contents[parameter])
        return kernel.execute(
            nbformat.reads(notebook, as_version=4),
            {**arguments, **{each: f"{each}/{name}" for each, name in names.items()}},
            folder=folder,
            environment=environment(1),
            stopped=lambda: task.state == "cancelled",  # the command that asked for it has gone
        )


def _portable(version: str, advice: str) -> tuple[Callable[[], str], Callable[..., Any]]:
    """What is wrong with a worker, and a run, as functions that need nothing of ours to arrive.

    A worker shuts down if it cannot unpickle a task. Inner functions are pickled whole.
    """

    def fault() -> str:
        try:
            import growfish

            if growfish.__version__ != version:
                return f"has growfish {growfish.__version__}"
            import growfish.rerun.cluster
        except Exception as error:
            return f"cannot import growfish ({error})"
        return ""

    def work(*arguments: Any) -> Any:
        if found := fault():  # one that joined after the others were checked
            raise RuntimeError(f"A worker {found}. {advice}")
        from growfish.rerun import cluster

        return cluster.on_worker(*arguments)

    return fault, work


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """A client of the scheduler. What Dask would log as tracebacks is said here once, in words."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with `pip install distributed`."
        ) from None
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "Sending large graph")
        logging.disable()
        stack.callback(logging.disable, logging.NOTSET)
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). "
                "Give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786."
            ) from None
        yield stack.enter_context(client)


def _submit(client: Any, runs: Mapping[str, Run], address: str) -> dict[str, Any]:
    """Check the workers, and give them the runs."""
    fault, work = _portable(__version__, _INSTALL)
    if not client.nthreads():
        print(f"Waiting for a worker to join {address}.", file=sys.stderr)
        client.wait_for_workers(1)
    if faults := [f"{where} {found}" for where, found in client.run(fault).items() if found]:
        others = f" {len(faults) - 1} more cannot be used either." * (len(faults) > 1)
        raise InputError(f"The worker at {faults[0]}.{others} {_INSTALL}")
    paths = {path for run in runs.values() for path in run.files.values()}
    sent = {path: client.submit(bytes, _content(path)) for path in paths}
    return {
        name: client.submit(
            work,
            nbformat.writes(run.notebook()),
            run.arguments,
            {parameter: run.parameters[parameter] for parameter in run.files},
            {parameter: sent[path] for parameter, path in run.files.items()},
            pure=False,
        )
        for name, run in runs.items()
    }


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path.name} cannot be read ({error.strerror}).") from None


def _result(client: Any, future: Any, address: str) -> NotebookNode:
    try:
        if future is not None and client.status == "running":
            return future.result()
    except Exception:
        if client.status == "running" and not future.cancelled():
            raise
    raise RunError(
        f"The Dask scheduler at {address} was lost. Start it, and give the same command again: "
        "finished runs are kept."
    )


def execute(runs: Mapping[str, Run], address: str) -> Finished:
    """Execute runs on a scheduler's workers. Closing the generator cancels the rest."""
    with _connected(address) as client:
        try:
            futures = _submit(client, runs, address)
        except OSError:  # the scheduler is lost already
            futures = dict.fromkeys(runs)
        while futures:
            for name, future in list(futures.items()):
                if future is None or future.done() or client.status != "running":
                    yield name, partial(_result, client, futures.pop(name), address)
            time.sleep(_POLL_SECONDS)
