"""Sphinx extension: run the pages afresh, several at a time, before Sphinx reads them.

myst-nb runs one page at a time. So its cache is emptied and filled here at the start of every
build, and it finds each page already run.
"""

import base64
import os
import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path
from threading import Event, Lock

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from growfish import report
from growfish.errors import InputError, RunError
from growfish.report.record import PART
from growfish.rerun import chapters, kernel, pages

logger = logging.getLogger(__name__)

# Each of these runs alone, after the rest: one reads their verdicts, the other needs quiet cores.
LAST = ("scorecard", "speed")
CHATTER = re.compile(r"\r|IProgress not found|building the font cache")


def work_folder(app: Sphinx) -> Path:
    """Where the pages run, each in a folder of its own name."""
    return Path(app.outdir).parent / "pages"


def _start_afresh(app: Sphinx, config: Config) -> None:
    shutil.rmtree(work_folder(app), ignore_errors=True)
    (work_folder(app) / "_scorecard").mkdir(parents=True)
    config.nb_execution_cache_path = str(work_folder(app) / "_cache")


def _take_stderr(notebook: NotebookNode) -> str:
    """Remove what cells wrote to stderr, and return the part that is not a progress bar."""
    taken = []
    for cell in notebook.cells:
        for output in list(cell.get("outputs", [])):
            if output.get("name") == "stderr":
                cell.outputs.remove(output)
                taken.append("" if CHATTER.search(output.text) else output.text)
    return "".join(taken).strip()


def _for_the_site(notebook: NotebookNode, page: Path, app: Sphinx) -> None:
    """Give Sphinx the methods' citations to link, and phones their own copy of each figure."""
    for number, output in enumerate(pages.outputs(notebook.cells)):
        part = output.get("metadata", {}).pop(PART, {})
        if "myst" in part:
            output.data["text/markdown"] = part["myst"]
        if "phone" in part:
            folder = Path(app.outdir, "book", "figures")
            folder.mkdir(parents=True, exist_ok=True)
            wide, narrow = (f"{page.stem}-{number}{end}.png" for end in ("", "-phone"))
            (folder / wide).write_bytes(base64.b64decode(output.data["image/png"]))
            (folder / narrow).write_bytes(base64.b64decode(part["phone"]))
            shown = output.metadata.pop("image/png")
            output.data = {
                "text/html": f'<picture><source media="{pages.PHONE}" srcset="figures/{narrow}">'
                f'<img alt="{escape(shown["alt"])}" src="figures/{wide}" width="{shown["width"]}">'
                "</picture>"
            }


def _run_pages(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    sources = {
        path: text
        for path in (Path(env.doc2path(name)) for name in docnames)
        if is_myst_markdown_notebook(text := path.read_text(encoding="utf-8"))
    }
    cache = get_cache(app.config.nb_execution_cache_path)
    cores = report.cores()
    folders = [*chapters.module_folders(), os.environ.get("PYTHONPATH")]
    # Every page may use every core, so that none idles while the last long page finishes.
    environment = {
        "GROWFISH_JOBS": str(cores),
        "GROWFISH_IMAGES": "phone",
        "GROWFISH_SCORECARD": str(work_folder(app) / "_scorecard"),
        # A page imports the modules beside it.
        "PYTHONPATH": os.pathsep.join(filter(None, folders)),
    }
    stop, lock, failed = Event(), Lock(), []

    def run(path: Path) -> None:
        notebook = read_myst_markdown_notebook(sources[path], env.myst_config, path=path)  # type: ignore[attr-defined]
        folder = work_folder(app) / path.stem
        folder.mkdir()
        start = time.perf_counter()
        try:
            done = kernel.execute(
                notebook, {}, folder=folder, environment=environment, stopped=stop.is_set
            )
        except (InputError, RunError) as error:
            failed.append(path.name)
            logger.warning("%s failed.\n%s", path.name, getattr(error, "details", "") or error)
            return
        logger.info("%6.1f s  %s", time.perf_counter() - start, path.name)
        if stderr := _take_stderr(done):
            strict = os.environ.get("GROWFISH_STRICT") == "1"
            (logger.warning if strict else logger.info)("%s warned:\n%s", path.name, stderr)
        _for_the_site(done, path, app)
        for cell, ran in zip(notebook.cells, done.cells, strict=True):
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = ran.outputs, ran.execution_count
        with lock:
            cache.cache_notebook_bundle(
                CacheBundleIn(notebook, str(path)), check_validity=False, overwrite=True
            )

    # The studies take longest, so they start first.
    studies = chapters.rerunnable()
    order = sorted(sources, key=lambda path: (path.stem not in studies, path.stem))
    logger.info("\nRunning %d pages", len(order))
    with ThreadPoolExecutor(min(cores, 4)) as pool:
        try:
            list(pool.map(run, [path for path in order if path.stem not in LAST]))
            for path in order:
                if path.stem in LAST and not failed:
                    run(path)
        finally:
            stop.set()
    if failed:
        raise SystemExit(f"The book was not built. These pages failed: {', '.join(failed)}.")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _start_afresh)
    app.connect("env-before-read-docs", _run_pages)
    return {"parallel_read_safe": True}
