"""A notebook executed by papermill, in a kernel of this interpreter."""

import logging
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode

from growfish.errors import InputError, RunError
from growfish.report.parameters import FILES
from growfish.rerun.process_tree import ProcessTree

# Sums come out the same on any machine size only if BLAS does not split them over threads.
_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMEXPR")
_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD},
    "VECLIB_MAXIMUM_THREADS": "1",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "TQDM_DISABLE": "1",
}
_LONGEST_SOCKET_PATH = 90
# No one debugs or completes names in this kernel, so it need not import the means to. Python
# looks for garbage after every 700 objects, which slows imports and the reading of a large file.
_LAUNCH = """
import gc, runpy, sys
gc.set_threshold(100_000)
sys.modules.update(debugpy=None, jedi=None)
runpy.run_module("ipykernel_launcher", run_name="__main__", alter_sys=True)
"""

# What papermill would log is raised as an error here, and said once.
logging.getLogger("papermill").addHandler(logging.NullHandler())


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder. If Windows will not let it go, that costs no finished run."""
    folder = Path(mkdtemp(prefix="growfish-"))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _manager(
    scratch: Path, stopped: Callable[[], bool], tree: ProcessTree, **launch: Any
) -> type[AsyncKernelManager]:
    class Manager(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            # Never looked up by name: the user's "python3" may be another environment.
            argv = [sys.executable, "-c", _LAUNCH, "-f", "{connection_file}"]
            return KernelSpec(argv=argv, language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.connection_file = str(scratch / "kernel.json")
            socket = str(scratch / "kernel")
            if os.name == "posix" and socket.isascii() and len(socket) < _LONGEST_SOCKET_PATH:
                # Kernels that start at the same moment can pick the same TCP port.
                self.transport, self.ip = "ipc", socket
            quiet = subprocess.DEVNULL
            await super().start_kernel(**options | launch, stdout=quiet, stderr=quiet)
            tree.adopt(self.provisioner.pid)  # type: ignore[union-attr]

        async def shutdown_kernel(self, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
            tree.end()
            await super().shutdown_kernel(now, restart)

        async def _async_is_alive(self) -> bool:
            # The client asks every second while a cell runs, which is the chance to stop it.
            tree.refresh()
            if stopped():
                tree.end()
            return await super()._async_is_alive()

    return Manager


def _naming_file(message: str, parameters: Mapping[str, Any]) -> str:
    """A fit knows no file, so its complaint gets the data's name, unless it is about an option."""
    names = [Path(parameters[each]).name for each in FILES if parameters.get(each)]
    unnamed = parameters.get("data") and not any(name in message for name in names)
    return f"{names[0]}: {message}" if unnamed and not message.startswith("`") else message


def execute(
    notebook: NotebookNode,
    parameters: Mapping[str, Any],
    *,
    folder: Path | None = None,
    environment: Mapping[str, str] | None = None,
    progress: str | None = None,
    stopped: Callable[[], bool] = lambda: False,
) -> NotebookNode:
    """Run a notebook from top to bottom, and return it with its outputs.

    Parameters
    ----------
    folder
        The kernel's working folder. By default a temporary one.
    environment
        Variables to set in the kernel.
    progress
        The label of a progress bar, if one is wanted.
    stopped
        Asked about once a second. When it answers True, the kernel is killed.
    """

    def before_cell(**_: Any) -> None:
        if stopped():
            raise RunError("Stopped.")

    bar = {"desc": progress, "unit": "step", "leave": False, "disable": None}
    tree = ProcessTree()
    with scratch_folder() as scratch:
        env = {**os.environ, **_ENVIRONMENT, "IPYTHONDIR": str(scratch), **(environment or {})}
        manager = _manager(scratch, stopped, tree, env=env, cwd=str(folder or scratch))
        try:
            return papermill.execute_notebook(
                notebook,
                None,
                dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar=bar if progress else False,
                start_timeout=300,
                kernel_manager_class=manager,
                shutdown_kernel="immediate",
                on_cell_start=before_cell,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == InputError.__name__:
                raise InputError(_naming_file(error.evalue, parameters)) from None
            raise RunError(f"{error.ename}: {error.evalue}", "\n".join(error.traceback)) from None
        except RuntimeError as error:
            raise RunError(
                f"The Python process that ran the chapter ended early ({error}). "
                "It may have run out of memory."
            ) from None
        finally:
            tree.end()
