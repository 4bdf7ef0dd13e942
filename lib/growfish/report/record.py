"""A chapter's numbered figures and tables, and the results that a rerun stores."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict
from itertools import cycle
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from IPython.display import HTML, display

from growfish import __version__, _html
from growfish._format import MISSING, fixed, listing, num
from growfish.checks import Check, title
from growfish.curves import get_curve
from growfish.diagnostics import Answer, Sensitivity
from growfish.diagnostics.answer import LIMITS
from growfish.fitting import aic_table
from growfish.likelihoods.regression import Regression
from growfish.report import answers, citations, methods
from growfish.report.fits import estimate_cells, short_flags
from growfish.report.prose import callout, say, text, with_code
from growfish.report.scorecard import verdict_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
# The key, in an output's metadata, that tells a rerun which part of a report the output is.
PART = "growfish_part"
_NO_UNIT = "Lengths are in the file's own unit, which it does not state (`length_unit`)."
Formats = Mapping[str, int | Callable[[Any], str]]


def strict(value: Any) -> Any:
    """A value as strict JSON holds it: what is undefined becomes None."""
    if isinstance(value, pd.DataFrame):
        return strict(value.to_dict("records"))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [strict(each) for each in value]
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    return None if pd.isna(value) else str(value)


def _cell(value: Any, rule: int | Callable[[Any], str] | None) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return MISSING
    if callable(rule):
        return rule(value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if rule is None and not isinstance(value, Integral):
        return num(float(value))
    return fixed(float(value), rule or 0)


def _show(html: str, **part: Any) -> None:
    """Show HTML that has been escaped. `part` tells a rerun what to do with it."""
    display(HTML(html), metadata={PART: part})


def _check_name(name: str) -> None:
    if not re.fullmatch(r"[a-z0-9_-]+", name):
        raise ValueError(f"A file's name takes only a-z, 0-9, - and _, not {name!r}.")


def _note(words: str) -> str:
    """A reader's note as Markdown, with the `parameters` that it names set as code."""
    return re.sub(r"&#96;((?:[a-z]|&#95;)+)&#96;", r"<code>\1</code>", text(words))


class Report:
    """What a chapter shows and keeps.

    Parameters
    ----------
    chapter
        The chapter's name, as ``growfish run`` takes it.
    species, region
        The user's words, or None.

    Attributes
    ----------
    subject
        Species and region as safe Markdown, to use in a sentence.
    simulated
        While true, each caption says that its data are simulated. See `stand_in`.
    unit
        The unit of length, once `describe` has seen the data.
    """

    def __init__(self, chapter: str, species: object = None, region: object = None) -> None:
        self.chapter = chapter
        self.subject = text(species) if species else "these fish"
        if region:
            self.subject += f" ({text(region)})"
        self.simulated = False
        self.unit = "file's units"
        self._input: dict[str, Any] | None = None
        self._warnings: list[tuple[str, str]] = []  # a title, and its Markdown for the findings
        self._checks: dict[str, Check] = {}
        self._tables: dict[str, Any] = {}
        self._stored: dict[str, Any] = {}
        self._finished = self._has_lead = False
        self._counts = {"Figure": 0, "Table": 0}

    @property
    def suffix(self) -> str:
        """The unit of length to follow a number in a sentence: " cm", or nothing if unknown."""
        return "" if self.unit == "file's units" else f" {text(self.unit)}"

    def stand_in(self, why: str) -> None:
        """Show the banner for simulated data, and label the captions that follow."""
        self.simulated = True
        callout("Simulated data.", why)

    def warn(self, title: str, body: str) -> None:
        """Show a warning here, and again among the findings. `body` is Markdown."""
        self._warnings.append((title, f"**{text(title)}** {body}"))
        callout(title, body)

    def describe(self, data: pd.DataFrame, *, main: bool = True, group: str | None = None) -> None:
        """Say what a reader understood from a file. The main one goes into the results.

        If the fish are to be compared by the column `group`, a warning that it parts them is moot.
        """
        read = data.attrs["reading"]
        if main:
            self._input = dict(read)
            self.unit = read["length_unit"] or self.unit
        columns = [
            f"{text(role.replace('_', ' '))} from “{text(name)}”"
            for role, name in read["columns"].items()
        ]
        points = [f"Columns: {listing(columns)}."] if columns else []
        points += [_note(note) for note in read["notes"]]
        points += [
            f"{rows:,} {'rows are' if rows > 1 else 'row is'} left out: {text(why)}."
            for why, rows in read["dropped"].items()
        ]
        say(
            f"Of the {read['rows_read']:,} rows read from **{text(read['file'])}**, "
            f"{read['rows_used']:,} are used.",
            "\n".join(f"- {point}" for point in points),
        )
        for warning in read["warnings"]:
            if not (group and f'`where` to "{group} = '.casefold() in warning.casefold()):
                self.warn("Check the file.", _note(warning))

    def left_out(self, why: str, rows: int) -> None:
        """Count, in the results, rows of the main file that the chapter itself leaves out."""
        if self._input and rows:
            self._input["dropped"] = {**self._input["dropped"], why: rows}
            self._input["rows_used"] -= rows

    def _caption(self, kind: str, caption: str, simulated: bool | None = None) -> str:
        self._counts[kind] += 1
        label = "Simulated data. " if (self.simulated if simulated is None else simulated) else ""
        return f"{kind} {self._counts[kind]}. {label}{' '.join(caption.split())}"

    def checks(self, checks: Mapping[str, Check]) -> None:
        """Show and keep the checks on a sample. Those that warn are repeated among the findings."""
        self._checks |= checks
        rows = [(title(name), each.status, each.detail) for name, each in checks.items()]
        self._warnings += [
            (f"Check: {name.lower()}.", f"**{text(name)}.** {with_code(detail)}")
            for name, status, detail in rows
            if status == "warning"
        ]
        cells = pd.DataFrame(rows, columns=["Check", "Verdict", "What was found"])
        _show(_html.table(cells, self._caption("Table", "The checks."), _html.with_code))

    def methods(self, paragraph: str) -> None:
        """Show what was done, as a paragraph of Markdown that can go into a paper.

        Works cited with ``{cite:t}`` and ``{cite:p}`` join the references.
        """
        myst = " ".join(paragraph.split())
        # Jupyter gets the references here. The book and the reports list them with the others.
        works = citations.references(citations.cited(myst))
        shown = {"text/markdown": f"{citations.in_words(myst)}\n\n{works}".strip()}
        display(shown, metadata={PART: {"place": "methods", "myst": myst}}, raw=True)

    def methods_of(self, answer: Answer, **how: Any) -> None:
        """Show the methods paragraph that the answer's fits call for. See `methods.paragraph`."""
        self.methods(methods.paragraph(answer, self.suffix, **how))

    def answer(self, answer: Answer) -> None:
        """Show the table that opens a report, and keep the answer for its results."""
        self._stored["answer"] = answer.to_dict()
        curve = f"the {get_curve(answer.curve).label} curve"
        caption = {
            "likelihood": f"Estimates of {curve}, with 95% confidence intervals.",
            "posterior": f"Posterior medians of {curve}, with 95% credible intervals.",
            "rate": "Growth over the sizes sampled, with 95% confidence intervals.",
        }[answer.basis]
        cells = answers.answer_cells(answer, self.unit).reset_index()
        aged = isinstance(next(iter(answer.fits.values()))._model.likelihoods[-1], Regression)
        if aged and cells.iloc[:, 0].str.startswith("Growth rate").any():
            caption += " A rate is the mean from the first to the last age that has a length here."
        html = _html.table(cells, self._caption("Table", caption))
        unbroken = r'<span style="white-space:nowrap">\g<0></span>'  # an interval
        _show(re.sub(r"\([^()<>]+\)(?=</td>)", unbroken, html), place="answer")

    def posterior(self, answer: Answer, free: Answer | None) -> None:
        """Draw prior against posterior, and set the `free` answer of the data beside it."""
        from growfish import plots

        names = [n for n in ("linf", "k", "k2") if n in answer.table.index.unique("quantity")]
        fig, _ = plots.figure(1, len(names))
        for ax, name in zip(fig.axes, names, strict=True):
            for (group, draws), colour in zip(answer.posteriors.items(), cycle(plots.COLOURS)):
                words = "Posterior" if group == "all" else answers.group_name(group).capitalize()
                plots.prior_and_posterior(ax, draws, name, colour=colour, label=words)
            ax.set_xlabel(answers.quantity_name(answer, name, self.unit))
        fig.axes[0].legend()
        self.figure(
            fig,
            "Prior (dashed) and posterior (filled). Where they match, the data add little.",
            alt="The prior and the posterior density of each parameter.",
            save="posterior",
        )
        tables = {group: draws.table for group, draws in answer.posteriors.items()}
        self.save("posterior", pd.concat(tables, names=["group"]).droplevel(1))
        if free is not None:
            self.beside(free, "What the likelihood gives alone, without the priors.")

    def beside(self, other: Answer, caption: str) -> None:
        """Show another answer, to compare with the one that is quoted."""
        self.table(answers.answer_cells(other, self.unit), caption)

    def sensitivity(self, sensitivity: Sensitivity) -> None:
        """Show the table and the plot of what could move the answer, and keep them."""
        from growfish import plots

        answer = sensitivity.answer
        self.save("sensitivity", answers.refits_table(sensitivity))
        caption = """The answer refitted without each assumption. A row warns if the data speak
            against the assumption, and the answer moves beyond its interval and by enough to
            matter. A what-if is one that the data cannot test."""
        cells = answers.sensitivity_cells(sensitivity)
        _show(_html.table(cells, self._caption("Table", caption), write=str))
        quoted = answer.table.drop_duplicates().index.unique("quantity")  # tags have the rate twice
        # A panel that the parameters leave free shows what the warnings are about.
        moving = [
            row.largest["quantity"] for row in sensitivity.warnings if row.largest is not None
        ]
        wanted = dict.fromkeys(["linf", "k", "k2", "rate", *moving])
        shown = [name for name in wanted if name in quoted][:2]
        drawn = [
            r for r in sensitivity if r.shifts is not None and {*shown} & {*r.shifts["quantity"]}
        ]
        if not drawn:
            return
        fig, _ = plots.figure(1, len(shown), height=1.1 + 0.42 * len(drawn), sharey=True)
        for ax, name in zip(fig.axes, shown, strict=True):
            plots.refitted(ax, Sensitivity(answer, drawn), name)
            words = answers.quantity_name(answer, name).replace("Gr", "gr").replace("Len", "len")
            ax.set_xlabel(f"Change in {words}")
        order = f" From the top of each line: {listing(map(answers.group_name, answer.fits))}."
        self.figure(
            fig,
            "Each refit (points) against the answer's 95% interval (grey). Orange points are of "
            f"rows that warn.{order * (len(answer.fits) > 1)}",
            alt="The change in the answer under each refit, beside the answer's interval.",
            save="sensitivity",
        )

    def conclude(
        self, sensitivity: Sensitivity, sentence: str, *findings: str, **results: Any
    ) -> None:
        """`finish` with a sentence on the answer, then the rows that warn, then other findings.

        The results gain ``sensitivity``, and ``checks`` from its rows unless they are given.
        """
        self._warnings += [(f"Could move the answer: {r.label}.", "") for r in sensitivity.warnings]
        checks = {row.name: row.as_check() for row in reversed(sensitivity.rows)}
        self._checks = results.pop("checks", checks)
        self._stored |= {
            "answer": sensitivity.answer.to_dict(),
            "sensitivity": sensitivity.to_list(),
        }
        caveat, *warnings = answers.findings(sensitivity)
        self.finish([f"{sentence} {caveat}", *warnings, *findings], **results)

    def figure(
        self,
        fig: "Figure",
        caption: str,
        *,
        alt: str,
        simulated: bool | None = None,
        save: str | None = None,
        lead: bool = False,
    ) -> None:
        """Show a figure above its numbered caption. Caption and alt text are plain text.

        A rerun writes each figure at 300 dpi, as ``figure-NUMBER-SAVE.png``. The first `lead`
        figure is moved to a report's first screen.
        """
        import matplotlib.pyplot as plt

        from growfish.report.images import images

        _check_name(save or "figure")
        width = round(100 * fig.get_figwidth())
        plt.close(fig)
        made = images(fig)
        alt = " ".join(alt.split())
        simulated = self.simulated if simulated is None else simulated
        caption = self._caption("Figure", caption, simulated)
        # A file is parted from its caption, so its name must say that it is simulated.
        name = ["figure", str(self._counts["Figure"]), save, "simulated" if simulated else None]
        place = "lead" if lead and not self._has_lead else ""
        self._has_lead |= lead
        part = {"place": place, "file": "-".join(filter(None, name)) + ".png"}
        display(
            {"image/png": made.pop("page"), "text/plain": alt},
            metadata={"image/png": {"alt": alt, "width": width}, PART: part | made},
            raw=True,
        )
        _show(f'<p class="gf-caption">{_html.plain(caption)}</p>', place=place)

    def table(
        self,
        frame: pd.DataFrame,
        caption: str,
        *,
        formats: Formats | None = None,
        save: str | None = None,
        simulated: bool | None = None,
    ) -> None:
        """Show a table under its numbered caption, all as plain text.

        A named index becomes the first column. `formats` gives a column's decimal places, or a
        function that writes its cells; other numbers get three digits. With `save`, a rerun
        also writes the unrounded table to that name, as CSV.
        """
        frame = frame.reset_index(drop=not any(frame.index.names))
        if save:
            self.save(save, frame)
        rules = formats or {}
        columns = [
            [_cell(value, rules.get(str(name))) for value in column]
            for name, column in frame.items()
        ]
        cells = pd.DataFrame(zip(*columns, strict=True), columns=frame.columns)
        _show(_html.table(cells, self._caption("Table", caption, simulated)))

    def estimates(
        self, fit: Any, caption: str, *, method: str = "wald", save: str | None = None
    ) -> pd.DataFrame:
        """Show a fit's parameters with 95% intervals by `method`, and return them unrounded."""
        table = pd.concat({"estimate": fit.params, "se": fit.bse}, axis=1)
        table = table.join(fit.conf_int(method=method)).rename_axis("parameter")
        if save:
            self.save(save, table)
        self.table(estimate_cells(fit, table, self.unit), caption)
        return table

    def ranking(self, fits: Mapping[str, Any], caption: str, *, save: str | None = None) -> None:
        """Show fits to the same data in order of AIC, with their flags."""
        table = aic_table(fits).drop(columns="weight").rename_axis("Model")
        table["flags"] = [short_flags(fits[name].flags) or "none" for name in table.index]
        table.columns = ["Parameters", "−log L", "AIC", "ΔAIC", "Flags"]
        self.table(table, caption, formats={"−log L": 2, "AIC": 1, "ΔAIC": 1}, save=save)

    def length_at_age(self, table: pd.DataFrame, caption: str) -> None:
        """Show a fit's ``length_table``, and keep it for ``length_at_age.csv``."""
        self.save("length_at_age", table)
        se = 3 * (table["upper"] - table["lower"]).median() / 4
        age, rounded = table.columns[0], table[["length", "lower", "upper"]].map(num, se=se)
        cells = {
            f"{age.replace('_', ' ').capitalize()} (years)": table[age].map("{:g}".format),
            f"Length ({self.unit})": rounded["length"],
            "95% interval": rounded["lower"] + " to " + rounded["upper"],
        }
        if table["sd"].notna().any():
            cells[f"SD among fish ({self.unit})"] = table["sd"].map(lambda sd: num(sd, digits=2))
        self.table(pd.DataFrame(cells).reset_index(drop=True), caption)

    def outliers(self, tags: pd.DataFrame, probability: pd.Series) -> None:
        """Show the likeliest outliers, and keep every fish's probability for ``outliers.csv``."""
        fish = tags.assign(p_outlier=probability.to_numpy())
        self.save("outliers", fish)
        likely = fish[fish["p_outlier"] > 0.5].nlargest(10, "p_outlier")
        if likely.empty:
            say("No fish is more likely an outlier than not.")
            return
        shown = likely[["release_length", "recapture_length", "years", "p_outlier"]]
        names = [f"Release ({self.unit})", f"Recapture ({self.unit})", "Years", "Probability"]
        shown = shown.set_axis(names, axis=1).reset_index(drop=True)
        self.table(shown, "The likeliest outliers, up to ten.")

    def scorecard(self, card: Any, caption: str) -> None:
        """Show a `Scorecard`. In a long one, the numbers that agree with print are folded."""
        say(card.totals())
        _show(verdict_tables(card.table(), self._caption("Table", caption, False)))

    def save(self, name: str, frame: pd.DataFrame) -> None:
        """Keep a table, unshown, for a rerun to write as NAME.csv."""
        _check_name(name)
        frame = frame.reset_index(drop=not any(frame.index.names))
        self._tables[name] = table = strict(frame.to_dict("split", index=False))
        if self._finished:  # the results have been sent, so it goes in an output of its own
            _show("", tables={name: table})

    def finish(
        self,
        findings: list[str],
        *,
        fits: Mapping[str, Any],
        selected: str | None,
        headline: Mapping[str, tuple[float, float, float]] | None = None,
        **more: Any,
    ) -> None:
        """Show the findings, and store the results in this cell's output.

        Parameters
        ----------
        findings
            Markdown, one point each. The warnings given so far follow them.
        fits, selected
            The fits by name, and the name of the one that the chapter settles on.
        headline
            Estimate, lower and upper limit of the few quantities that a batch's index compares.
            Leave out what the data do not determine.
        more
            The chapter's own keys for ``results.json``.
        """
        points = [*findings, _NO_UNIT if self._input and not self.suffix else ""]
        points += [words for _, words in self._warnings]
        body = "\n".join(f"- {' '.join(point.split())}" for point in points if point)
        if self.simulated:
            body = f"These findings rest on **simulated data**.\n\n{body}"
        results = {
            "format": FORMAT,
            "chapter": self.chapter,
            "growfish": __version__,
            "parameters": {},
            "input": self._input,
            "simulated": self.simulated,
            "fits": {name: fit.to_dict() for name, fit in fits.items()},
            "selected": selected,
            "warnings": list(dict(self._warnings)),
            "headline": {
                label: dict(zip(LIMITS, values, strict=True))
                for label, values in (headline or {}).items()
            },
            **self._stored,
            **more,
        }
        if self._checks:
            results["checks"] = {name: asdict(check) for name, check in self._checks.items()}
        stored = {"results": strict(results), "tables": self._tables}
        metadata = {"growfish": stored, PART: {"place": "findings"}}
        display({"text/markdown": body}, metadata=metadata, raw=True)
        self._finished = True
