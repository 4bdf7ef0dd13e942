"""The ``growfish`` command. Each subcommand imports what it needs, so that help comes at once."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from growfish import __version__
from growfish.errors import InputError, RunError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def _list(args: argparse.Namespace) -> int:
    from growfish.rerun import chapters

    for name, chapter in chapters.rerunnable().items():
        print(f"{name}: {chapter.subject}")
        group = ""
        for key, parameter in chapter.parameters.items():
            if parameter.group != group:
                print(f"  # {(group := parameter.group)}")
            print(f"  {f'{key} = {parameter.default!r}':<26}  {parameter.meaning}".rstrip())
        print()
    return 0


def _many(entries: Mapping[str, Any], out: Path, **where: Any) -> int:
    from growfish.rerun import batch, folder

    with folder.locked(out):
        failures = batch.run_all(entries, out, **where)
    print(f"{len(entries) - len(failures)} of {len(entries)} finished. Open {out / 'index.html'}")
    if not failures:
        return 0
    print(f"Failed: {'; '.join(name for name in entries if name in failures)}", file=sys.stderr)
    return BAD_INPUT if all(isinstance(each, InputError) for each in failures.values()) else FAILED


def _run(args: argparse.Namespace) -> int:
    from growfish.rerun import cores, folder, outputs, runs

    typed = dict(args.parameters)
    if args.data is not None:
        typed["data"] = args.data
    run = runs.plan(args.chapter, typed, Path.cwd())
    if args.by is not None:
        return _many(runs.by_group(run, args.by), args.out)
    fingerprint = run.fingerprint()
    with folder.locked(args.out):
        outputs.check_folder(run, args.out)
        outputs.save(run, cores.execute_one(run), args.out, fingerprint)
    print(f"Done. Open {args.out / 'report.html'}")
    return 0


def _batch(args: argparse.Namespace) -> int:
    from growfish.rerun import runs_file

    return _many(runs_file.read(args.runs), args.out, jobs=args.jobs, scheduler=args.scheduler)


def _check(args: argparse.Namespace) -> int:
    from growfish.rerun import check

    print(check.describe(args.file, dict(args.parameters)))
    return 0


def _template(args: argparse.Namespace) -> int:
    from growfish.reading import template

    if args.out is None:
        print(template(args.kind), end="")
        return 0
    if args.out.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"A template is a CSV file. Name it {args.out.stem}.csv, and open that.")
    try:
        with args.out.open("x", encoding="utf-8") as file:
            file.write(template(args.kind))
    except FileExistsError:
        raise InputError(f"{args.out} is there already, and is kept. Give another name.") from None
    print(f"Written to {args.out}. Put your data in place of its example rows.")
    return 0


def _notebooks(args: argparse.Namespace) -> int:
    from growfish.rerun import notebooks

    written, kept = notebooks.export(args.folder)
    print(f"Notebooks written to {args.folder}: {len(written)}.")
    for path in kept:
        print(f"Kept {path.name}, which differs from the book's. Delete it to get a fresh copy.")
    return 0


def _fetch(args: argparse.Namespace) -> int:
    from growfish import datasets, fetch

    failures = fetch.fetch()
    total = len(datasets.sources())
    print(f"{total - len(failures)} of {total} public data sets are in {datasets.cache_folder()}")
    for name, cause in failures.items():
        print(f"Not fetched, {name}: {cause}.", file=sys.stderr)
    if failures:
        print("Check the connection and run this again. What came is kept.", file=sys.stderr)
    return FAILED if failures else 0


def _cores(typed: str) -> int:
    if not typed.isdecimal() or int(typed) < 1:
        raise argparse.ArgumentTypeError(f"give a whole number of cores, 1 or more, not {typed!r}")
    return int(typed)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="growfish",
        description="Rerun the chapters of How Fish Grow on your own data.",
        epilog='To begin: growfish run age-length --data hake.csv --out out -p species "Hake"',
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"growfish {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(act: Callable[[argparse.Namespace], int], does: str) -> argparse.ArgumentParser:
        name = act.__name__.lstrip("_")
        sentence = f"{does[0].upper()}{does[1:]}."
        sub = commands.add_parser(name, help=does, description=sentence, allow_abbrev=False)
        sub.set_defaults(act=act)
        return sub

    def takes_parameters(sub: argparse.ArgumentParser, does: str) -> None:
        shown: dict[str, Any] = {"metavar": ("NAME", "VALUE"), "help": f"{does}; may be repeated"}
        sub.add_argument("-p", dest="parameters", nargs=2, action="append", default=[], **shown)

    command(_list, "list the chapters that can be rerun, with their parameters")

    run = command(_run, "run a chapter on a data file, and write its report")
    run.add_argument("chapter", metavar="CHAPTER", help="a name from `growfish list`")
    run.add_argument("--data", metavar="FILE", help="your data; without it, the book's own")
    run.add_argument("--out", metavar="DIR", type=Path, required=True, help="where results go")
    takes_parameters(run, "set one of the chapter's parameters")
    run.add_argument("--by", metavar="COLUMN", help="one report for each label in this column")

    batch = command(_batch, "do every run that a YAML file lists, and compare them")
    batch.add_argument("runs", metavar="RUNS.yml", type=Path, help="the list of runs")
    batch.add_argument("--out", metavar="DIR", type=Path, required=True, help="where results go")
    place = batch.add_mutually_exclusive_group()
    place.add_argument("--jobs", metavar="N", type=_cores, help="cores to use (default: all)")
    place.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")

    check = command(_check, "show what is understood from a data file")
    check.add_argument("file", metavar="FILE", help="text, a spreadsheet, R data or a zip")
    takes_parameters(check, "say how to read the file, as for `growfish run`")

    template = command(_template, "write a CSV file to fill in")
    kinds = ["ages", "tags", "lengths", "estimates"]
    template.add_argument("kind", choices=kinds, help="the kind of data")
    template.add_argument("--out", metavar="FILE", type=Path, help="a new file; or it is printed")

    notebooks = command(_notebooks, "write every chapter as a Jupyter notebook")
    notebooks.add_argument("folder", metavar="DIR", type=Path, help="where they go")

    command(_fetch, "download the public data sets that the book uses")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # not every console can show L∞
            if stream.encoding == "ascii":  # no locale is set
                stream.reconfigure(encoding="utf-8", errors="surrogateescape")
            else:
                stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    args = parser.parse_args(argv)
    if "act" not in args:
        parser.print_help()
        return 0
    # A request to terminate is met as Ctrl-C is, so that the kernels are stopped too.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return args.act(args)
    except InputError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except RunError as error:
        print(f"{error.details}\n\nThe chapter could not finish. {error}".strip(), file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("\nInterrupted. Finished results are kept: run it again to go on.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as in `growfish list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"{error}. Check the path, its permissions and the disk space.", file=sys.stderr)
        return BAD_INPUT
    finally:
        signal.signal(signal.SIGTERM, previous)
