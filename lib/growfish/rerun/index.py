"""A batch's index page and summary table."""

import json
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from growfish._format import interval, num
from growfish.checks import Status, title
from growfish.errors import InputError, RunError
from growfish.plots.style import BLUE, COLOURS, DASHES, STYLE
from growfish.report.fits import label
from growfish.report.images import images
from growfish.rerun import outputs, pages
from growfish.rerun.runs import Run

UNFINISHED: Exception = RunError("Not finished. If the batch has stopped, run it again to go on.")
_MOST_LABELLED = len(COLOURS) * len(DASHES)
_MOST_SHADED = 6
Estimate = Mapping[str, float | None]  # an ``estimate``, with its ``lower`` and ``upper`` limits


@dataclass(frozen=True)
class _Done:
    """A run with the results in its folder, which may lack the keys that were added later."""

    name: str
    run: Run
    folder: Path
    results: dict[str, Any]

    def stored(self, key: str) -> Any:
        return self.results.get(key) or {}

    @property
    def unit(self) -> str:
        return self.stored("input").get("length_unit") or "file's units"

    @property
    def selected(self) -> dict[str, Any]:
        return self.results["fits"].get(self.results["selected"], {})

    @property
    def flags(self) -> list[str]:
        simulated = ["Simulated data."] * bool(self.results.get("simulated"))
        standing = self.stored("von_bertalanffy").get("standing")
        unfit = ["L∞ and K should not be quoted."] * (standing in ("biased", "fails"))
        return [*simulated, *unfit, *self.selected.get("flags", []), *self.stored("warnings")]

    def checked(self, status: Status) -> str:
        """The checks with a status, in words."""
        checks = self.stored("checks").items()
        return ", ".join(title(name).lower() for name, each in checks if each["status"] == status)

    @property
    def offered(self) -> dict[str, Estimate]:
        """What the chapter offers for comparison. L∞ and K are von Bertalanffy's, or left out."""
        offered, curve = self.stored("headline"), self.stored("von_bertalanffy")
        if not curve and label("k", curve=self.selected.get("curve")) == "K":
            return offered
        own = {label(name, self.unit): curve.get(name) or {} for name in ("linf", "k")}
        lacking = [name for name in own if not own[name].get("estimate")]
        return {name: own.get(name, each) for name, each in offered.items() if name not in lacking}

    @property
    def by_sex(self) -> dict[str, dict[str, Estimate]]:
        """The same for all the fish, under "", and for each sex. "K (per year), F" is of sex F."""
        sexes = self.stored("von_bertalanffy").get("by_sex") or {}
        found: dict[str, dict[str, Estimate]] = {"": {}}
        for name, estimate in self.offered.items():
            sex = next((each for each in sexes if name.endswith(f", {each}")), "")
            found.setdefault(sex, {})[name.removesuffix(f", {sex}")] = estimate
        return found


def _limits(found: Estimate) -> list[float]:
    values = [found.get(key) for key in ("estimate", "lower", "upper")]
    return [math.nan if value is None else value for value in values]


def _in_words(found: Estimate) -> tuple[str, str]:
    """An estimate and its interval. A limit that is missing beside one that is there is open."""
    estimate, lower, upper = _limits(found)
    if math.isnan(lower) and math.isnan(upper):
        return num(estimate), ""
    ends = -math.inf if math.isnan(lower) else lower, math.inf if math.isnan(upper) else upper
    return num(estimate, (upper - lower) / 4), interval(*ends)


def _short(name: str) -> str:
    return name if len(name) <= 32 else f"{name[:20]}…{name[-11:]}"


def _shown(figure: Figure, alt: str, caption: str) -> dict[str, str]:
    made = images(figure, ["phone"])
    return {"picture": pages.picture(alt, made["page"], made["phone"]), "caption": caption}


def _length_tables(run: _Done) -> dict[str, pd.DataFrame]:
    """A run's length at age, for each sex if its report gives them apart."""
    if (path := run.folder / "length_at_age_by_sex.csv").is_file():
        table = pd.read_csv(path, encoding="utf-8-sig", converters={"sex": str})
        return {f"{run.name}, {sex}": part for sex, part in table.groupby("sex")}
    path = run.folder / "length_at_age.csv"
    return {run.name: pd.read_csv(path, encoding="utf-8-sig")} if path.is_file() else {}


def _curves(done: list[_Done]) -> list[dict[str, str]]:
    """The chosen curves, on one pair of axes for each kind of age and unit of length."""
    panels: dict[tuple[str, str], dict[str, pd.DataFrame]] = defaultdict(dict)
    for each in done:
        for name, table in _length_tables(each).items():
            age = next((column for column in ("age", "relative_age") if column in table), None)
            if age and table[age].is_unique and "length" in table:
                panels[age, each.unit][name] = table
    figures = []
    for (age, unit), tables in panels.items():
        labelled, shaded = len(tables) <= _MOST_LABELLED, len(tables) <= _MOST_SHADED
        figure = Figure(figsize=(7, 3.9 + labelled * 0.12 * len(tables)))
        ax, lines = figure.subplots(), []
        for number, table in enumerate(tables.values()):
            turn, hue = divmod(number, len(COLOURS))
            colour, dash = (COLOURS[hue], DASHES[turn]) if labelled else (BLUE, "-")
            lines += ax.plot(table[age], table["length"], dash, color=colour, lw=1 + labelled)
            if shaded and {"lower", "upper"} <= set(table):
                ax.fill_between(table[age], table["lower"], table["upper"], fc=colour, alpha=0.15)
        ax.set(xlabel=f"{age.replace('_', ' ').capitalize()} (years)", ylabel=f"Length ({unit})")
        if labelled:
            figure.legend(lines, map(_short, tables), loc="outside lower center", ncols=2)
        caption = "The curve that each run settled on" + (", with its interval." * shaded or ".")
        alt = f"Length against {age.replace('_', ' ')}, for {len(tables)} runs or sexes."
        figures.append(_shown(figure, alt, caption))
    return figures


def _estimates(done: list[_Done], labels: list[str]) -> list[dict[str, str]]:
    """The first two headline estimates, a row for each run."""
    if not labels or len(done) > 3 * _MOST_LABELLED:
        return []
    figure = Figure(figsize=(7, 1.1 + 0.3 * len(done)))
    axes = figure.subplots(1, len(labels[:2]), sharey=True, squeeze=False)[0]
    for ax, name in zip(axes, labels, strict=False):
        for row, each in enumerate(done):
            estimate, *limits = _limits(each.by_sex[""].get(name, {}))
            ax.plot(limits, [row, row], "-", [estimate], [row], "o", color=BLUE)
        ax.set(xlabel=name, ylim=(len(done) - 0.5, -0.5))
        ax.set_yticks(range(len(done)), [_short(each.name) for each in done])
    alt = f"{' and '.join(labels[:2])}, with intervals, for each of {len(done)} runs."
    return [_shown(figure, alt, "Estimates, with their intervals.")]


def _section(done: list[_Done]) -> dict[str, Any]:
    """What the template shows of the runs of one chapter."""
    labels = list(dict.fromkeys(n for each in done for row in each.by_sex.values() for n in row))
    with matplotlib.rc_context(STYLE):
        figures = _curves(done) or _estimates(done, labels)
    return {
        "labels": labels,
        "has_k": any(name.startswith("K (") for name in labels),
        "is_checked": any(each.stored("checks") for each in done),
        "runs": done,
        "figures": figures,
    }


def _summary(
    entries: Mapping[str, Run | InputError],
    done: Mapping[str, _Done],
    failures: Mapping[str, Exception],
) -> str:
    columns = ["run", "status", "chapter", "species", "region", "report", "rows_used"]
    columns += ["length_unit", "selected", "flags", "problem"]
    rows = []
    for name, run in entries.items():
        row: dict[str, Any] = {"run": name}
        if isinstance(run, Run):
            row["chapter"] = run.chapter.name
            row |= {key: run.given.get(key) for key in ("species", "region")}
        if each := done.get(name):
            row |= {key: each.stored("input").get(key) for key in ("rows_used", "length_unit")}
            row |= {"status": "done", "report": f"{each.folder.name}/report.html"}
            row |= {"selected": each.results["selected"], "flags": "; ".join(each.flags)}
            for key, found in each.offered.items():
                row[key] = found["estimate"]
                row |= {f"{key} {limit}": found[limit] for limit in ("lower", "upper")}
            row |= {f"check {key}": check["status"] for key, check in each.stored("checks").items()}
        else:
            row["status"] = "unfinished" if failures[name] is UNFINISHED else "failed"
            row["problem"] = str(failures[name])
        rows.append(row)
    columns = list(dict.fromkeys([*columns, *(key for row in rows for key in row)]))
    columns.sort(key=lambda name: name.startswith("check "))
    return outputs.as_csv(columns, [[row.get(key) for key in columns] for row in rows])


def files(
    entries: Mapping[str, Run | InputError],
    folders: Mapping[str, Path],
    failures: Mapping[str, Exception],
) -> dict[str, str]:
    """The contents of ``index.html`` and ``summary.csv``."""
    done, by_chapter = {}, defaultdict(list)
    for name, run in entries.items():
        if name not in failures and isinstance(run, Run):
            results = json.loads((folders[name] / "results.json").read_bytes())
            done[name] = _Done(name, run, folders[name], results)
            by_chapter[run.chapter.name].append(done[name])
    page = pages.render(
        "index.html",
        title="Growth, run by run",
        subtitle=f"{len(done)} of {len(entries)} finished",
        failures={name: failures[name] for name in entries if name in failures},
        statuses=get_args(Status),
        in_words=_in_words,
        sections=[_section(each) for each in by_chapter.values()],
    )
    return {"summary.csv": _summary(entries, done, failures), "index.html": page}
