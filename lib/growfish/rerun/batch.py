"""Many runs into one folder, leaving alone those that are already done."""

import hashlib
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from growfish.errors import InputError
from growfish.rerun import cluster, cores, folder, index, outputs
from growfish.rerun.runs import Run

MOST_RUNS = 1000
_LONGEST_FOLDER_NAME = 60
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def folder_names(names: Iterable[str]) -> dict[str, str]:
    """A distinct folder name for each run, of letters, digits and hyphens only."""
    slugs = {}
    for name in names:
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        slugs[name] = "-".join(re.findall(r"[a-z0-9]+", letters.lower()))[:_LONGEST_FOLDER_NAME]
    uses = Counter(slugs.values())
    for name, slug in slugs.items():
        if not slug or uses[slug] > 1 or _RESERVED_ON_WINDOWS.fullmatch(slug):
            slugs[name] = f"{slug or 'run'}--{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return slugs


def run_all(
    entries: Mapping[str, Run | InputError],
    out: Path,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> dict[str, Exception]:
    """Write each run's folder, the index and the summary. Returns the failures, by name.

    An entry that could not even be planned is given as its error, and counts as a failure.
    The caller holds the lock on `out`.
    """
    if len(entries) > MOST_RUNS:
        raise InputError(
            f"That makes {len(entries):,} runs, and a batch takes at most {MOST_RUNS:,}. "
            "Group by a column with fewer labels, or split the batch."
        )
    planned = [run for run in entries.values() if isinstance(run, Run)]
    inputs = [path for run in planned for path in run.files.values()]
    outdated = folder.replaceable(out, ["summary.csv", "index.html"], inputs, folder.BATCH)
    folders = {name: out / slug for name, slug in folder_names(entries).items()}
    failures: dict[str, Exception] = {}

    def fail(name: str, error: Exception) -> None:
        failures[name] = error
        tqdm.write(f"Failed: {name}\n  {error}", file=sys.stderr)

    due, fingerprints = {}, {}
    for name, run in entries.items():
        try:
            if isinstance(run, InputError):
                raise run
            fingerprints[name] = run.fingerprint()
            if not folder.is_current(folders[name], fingerprints[name]):
                outputs.check_folder(run, folders[name])
                due[name] = run
        except InputError as error:
            fail(name, error)
    if done := len(fingerprints) - len(due):
        print(f"Already done: {done} of {len(entries)}.", file=sys.stderr)

    finished = cluster.execute(due, scheduler) if scheduler and due else cores.execute(due, jobs)
    with closing(finished), tqdm(total=len(due), unit="run", leave=False, disable=None) as bar:
        for name, notebook in finished:
            if outdated:  # from here on the old index would not describe the folders
                waiting = dict.fromkeys(due, index.UNFINISHED) | failures
                folder.write(out, index.files(entries, folders, waiting), inputs, folder.BATCH)
                outdated = []
            try:
                with folder.locked(folders[name]):
                    outputs.save(due[name], notebook(), folders[name], fingerprints[name])
                tqdm.write(f"Done: {name}", file=sys.stderr)
            except Exception as error:  # whatever ends one run, the others go on
                fail(name, error)
            bar.update()

    folder.write(out, index.files(entries, folders, failures), inputs, folder.BATCH)
    return failures
