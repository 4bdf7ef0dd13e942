"""What `growfish check` says of a file."""

import shlex
from collections.abc import Mapping

from growfish.reading import inspect_file
from growfish.rerun import values

_KINDS = {
    "ages": ("ages and lengths", ["age-length", "compare-groups", "ages-and-tags"]),
    "tags": ("tagged and recaptured fish", ["tagging-fabens", "tagging-lep", "ages-and-tags"]),
    "lengths": ("length frequencies", ["length-frequency"]),
    "estimates": ("published growth estimates", ["tagging-fabens"]),
}


def describe(file: str, typed: Mapping[str, str]) -> str:
    """The kind of data, the columns and units, the rows left out, and the chapters that suit."""
    options = {name: values.parse(name, value, None) for name, value in typed.items()}
    read = inspect_file(file, **options)
    kind, suited = _KINDS[read["kind"]]
    columns = [f"{role.replace('_', ' ')} from {name!r}" for role, name in read["columns"].items()]
    facts = {
        "Rows": [f"{read['rows_read']:,} read, {read['rows_used']:,} used"],
        "Left out": [f"{why}: {rows:,}" for why, rows in read["dropped"].items()],
        "Columns": columns,
        "Length": [read["length_unit"] or "unit not stated"],
        "Notes": read["notes"],
        "Warnings": read["warnings"],
    }
    lines = [f"{read['file']} holds {kind}.", ""]
    for label, entries in facts.items():
        lines += [f"{'' if row else label:<10}{entry}" for row, entry in enumerate(entries)]
    words = ["growfish", "run", suited[0], "--out", "out", "--data"]
    if read["kind"] == "estimates":  # these go beside a file of tags
        words += ["TAGS.csv", "-p", "estimates", file]
        words += ["-p", "estimates_where", typed["where"]] if "where" in typed else []
    else:
        words += [file, *(word for pair in typed.items() for word in ("-p", *pair))]
    return "\n".join(
        [
            *lines,
            "",
            f"Chapters that suit: {', '.join(suited)}. For instance:",
            f"  {shlex.join(words)}",
        ]
    )
