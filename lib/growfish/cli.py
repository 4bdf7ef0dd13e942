"""The ``growfish`` command. Each subcommand imports what it needs, so that help comes at once."""

import argparse
import io
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from growfish import __version__
from growfish.errors import InputError


def _run(args: argparse.Namespace) -> int:
    from growfish.rerun import kernel, notebooks, outputs, runs

    typed = dict(args.parameters)
    if args.data is not None:
        typed["data"] = args.data
    run = runs.plan(args.chapter, typed, Path.cwd())
    outputs.check_folder(args.out)
    fingerprint = run.fingerprint()
    notebook = notebooks.for_report(run.chapter)
    executed = kernel.execute(notebook, run.arguments, progress=run.chapter.name)
    outputs.save(run, executed, args.out, fingerprint)
    print(f"Wrote {args.out / 'report.html'}")
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="growfish")
    run = parser.add_subparsers(required=True).add_parser("run")
    run.add_argument("chapter")
    run.add_argument("--data")
    run.add_argument("--out", type=Path, required=True)
    run.add_argument("-p", dest="parameters", nargs=2, action="append", default=[])
    from growfish.rerun.kernel import RunError

    try:
        return _run(parser.parse_args(argv))
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except RunError as error:
        print(error.details, error, file=sys.stderr)
        return 1
