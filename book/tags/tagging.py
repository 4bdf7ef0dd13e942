"""What the reports of the two chapters on tags show and store."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from growfish import plots
from growfish.diagnostics import Answer, Assumption, Sensitivity, far_beyond
from growfish.report import (
    Report,
    Wording,
    group_name,
    interval,
    label,
    moved,
    num,
    say,
    stored_curve,
    with_code,
)
from growfish.tags import TagAnswer, observed_growth, tag_checks

words = Wording.beside(__file__, "tagging.jinja")
NO_DATA = "This build does not have the public data. Get it with `growfish fetch`, and run again."


def growth_of(tags: pd.DataFrame) -> pd.Series:
    """Each fish's increment."""
    return tags["recapture_length"] - tags["release_length"]


def draw_lengths(ax: Axes, tags: pd.DataFrame, unit: str, classes: int) -> None:
    """Histograms of the lengths at release and at recapture."""
    edges = plots.class_edges(tags[["release_length", "recapture_length"]], classes).tolist()
    ax.hist(tags["release_length"], edges, alpha=0.6, label="Release")
    ax.hist(tags["recapture_length"], edges, histtype="step", linewidth=1.8, label="Recapture")
    ax.set(xlabel=f"Length ({unit})", ylabel="Fish")
    ax.margins(y=0.25)


def by_sex(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One group's table as it is, or those of the sexes one above the other."""
    if "all" in tables:
        return tables["all"]
    whole = pd.concat(tables, names=["sex"])
    return whole if whole.index.names[1] else whole.droplevel(1)


def _line(answer: Answer, group: str, years: float) -> tuple[np.ndarray, pd.DataFrame]:
    """Expected growth against length at release, with limits where Fabens' method gives them."""
    fit: Any = answer.fits[group]
    shortest, longest = fit.tags["release_length"].quantile([0.002, 0.998])
    lengths = np.linspace(shortest, longest, 60)
    grid = pd.DataFrame({"release_length": lengths, "years": years})
    if "sd_linf" in fit.params:
        growth = fit.expected_growth(grid)["growth"]
        return lengths, pd.DataFrame(dict.fromkeys(["estimate", "lower", "upper"], growth))
    return lengths, answer.source(group).band(grid).sub(lengths, axis=0)


def growth_among_fish(report: Report, answer: TagAnswer, whose: str = "") -> None:
    """The lead figure: each curve among its fish, whose growth is brought to a common time."""
    years = pd.concat(answer.tables.values())["years"]
    span = years.quantile(0.75, "higher") or years.max()
    span = 1.0 if span > 0.9 else span
    time = "a year" if span == 1 else f"{365.25 * span:,.0f} days"
    fig, ax = plots.figure()
    ends, drawn = [], []
    for (group, fit), colour, dash in zip(
        dict[str, Any](answer.fits).items(), plots.COLOURS, plots.DASHES, strict=False
    ):
        release = fit.tags["release_length"].to_numpy()
        common = fit.expected_growth(pd.DataFrame({"release_length": release, "years": span}))
        brought = common["growth"] + fit.standardised * common["sd"]
        plots.points(ax, release, brought, plots.GREY if group == "all" else colour)
        name = answer.curves.name if group == "all" else group_name(group).capitalize()
        lengths, band = _line(answer, group, span)
        plots.band(ax, lengths, band, colour, linestyle=dash, label=name)
        drawn.append(brought)
        ends += [*brought.quantile([0.005, 0.995], "nearest"), *band["estimate"]]
    if answer.von_bertalanffy is not answer and "all" in answer.fits:
        lengths, band = _line(answer.von_bertalanffy, "all", span)
        ax.plot(lengths, band["estimate"], "--", color=plots.ORANGE, label="von Bertalanffy")
    ax.set(xlabel=f"Length at release ({report.unit})", ylabel=f"Growth in {time} ({report.unit})")
    low, high = ax.set_ylim(min(ends) - 0.05 * np.ptp(ends), max(ends) + 0.2 * np.ptp(ends))
    outside = sum(int((~each.between(low, high)).sum()) for each in drawn)
    beyond = f" The edges cut off {outside:,} of them." * bool(outside)
    ax.legend(loc="upper right")
    report.figure(
        fig,
        f"""{whose}Expected growth in {time}. Each fish is drawn as many standard deviations from
        the curve as it was over its own time at liberty.{beyond}""",
        alt="Growth against length at release: single fish, and the fitted curve.",
        save="growth_at_length",
        lead=True,
    )


def _stored(report: Report, answer: TagAnswer, sensitivity: Sensitivity) -> dict[str, Any]:
    """The keys of ``results.json`` that hold von Bertalanffy's curve, pooled and by sex."""
    vb, apart = answer.von_bertalanffy, "all" not in answer.fits
    whole = replace(vb, fits={"all": answer.curves.von_bertalanffy}, posteriors={}) if apart else vb
    curves = {"all": whole} | dict.fromkeys(vb.fits, vb)
    each = {g: stored_curve(own.fits[g], own.table.loc[g]) for g, own in curves.items()}
    headline = {
        label(name, report.unit) + f", {group}" * (group != "all"): tuple(row)
        for group, own in curves.items()
        for name, row in own.table.loc[group].iterrows()
        if name in ("linf", "k")
    }
    rates = {
        f"Annual growth at {name.partition('@')[2]} ({report.unit})"
        + f", {group}" * (group != "all"): tuple(row)
        for (group, name), row in answer.table.iterrows()
        if "@" in name
    }
    return {
        "headline": headline or rates,
        "von_bertalanffy": each.pop("all") | ({"by_sex": each} if apart else {}),
        "checks": tag_checks(sensitivity),
    }


def _worth_a_word(row: Assumption, answer: TagAnswer) -> bool:
    """Whether a row that does not warn is still one to read before the answer is quoted."""
    if row.warns or row.largest is None:
        return False
    if row.name == "outliers":
        return row.evident and row.size >= 1
    none_shrank = all(growth_of(rows).min() >= 0 for rows in answer.tables.values())
    named = row.name in ("variation", "largest_fish") or (row.name == "shrinkage" and none_shrank)
    return named and row.verdict == "what-if" and bool(row.largest["moves"])


def first_screen(
    report: Report,
    answer: TagAnswer,
    sensitivity: Sensitivity,
    *findings: str,
    whose: str = "",
    **results: Any,
) -> None:
    """The answer as a table, a figure and a sentence; then the warnings, and the stored results."""
    report.answer(answer)
    growth_among_fish(report, answer, f"{whose.capitalize()}. " * bool(whose))
    limits = []
    for group, rows in answer.tables.items():
        linf = answer.table["estimate"].get((group, "linf"), np.nan)
        far = far_beyond(linf, rows["recapture_length"])
        name = "" if group == "all" else group_name(group)
        limits += [words.limits(answer, group, name, far, report.suffix, sensitivity)]
    what_ifs = [
        words.what_if(row, moved(answer, row)) for row in sensitivity if _worth_a_word(row, answer)
    ]
    report.conclude(
        sensitivity,
        words.opening(answer, pd.concat(answer.tables.values()), whose, report),
        *what_ifs,
        *limits,
        with_code(answer.sexes.reason) * bool(answer.sexes.labels),
        *findings,
        **_stored(report, answer, sensitivity) | results,
    )


def estimates(answer: Answer) -> pd.DataFrame:
    """Every parameter of each group, those of the scatter too."""
    tables = {}
    for group, fit in answer.fits.items():
        if answer.posteriors:
            table = answer.posteriors[group].estimates()
        else:
            quoted = answer.table.loc[group].filter(fit.params.index, axis=0)
            others = [*fit.params.index.difference(quoted.index)]
            table = pd.DataFrame({"estimate": fit.params, "se": fit.bse})
            limits = fit.conf_int(method="log", names=others)
            table = table.join(pd.concat([quoted[["lower", "upper"]], limits]))
        tables[group] = table.rename_axis("parameter")
    return by_sex(tables)


def model(report: Report, answer: TagAnswer, *reasons: str) -> None:
    """How the model was chosen, its other parameters, and the answers that stand beside it."""
    fit, table = next(iter(answer.fits.values())), estimates(answer)
    say(" ".join(with_code(reason) for reason in (*reasons, answer.curves.reason)))
    report.save("estimates", estimates(answer.von_bertalanffy))
    if answer.von_bertalanffy is not answer:
        report.save("estimates_chosen", table)
    quoted = [*answer.table.index.unique("quantity"), "linf", "k", "k2", "g1", "g2"]
    rest = table.reset_index()
    rest = rest[~rest["parameter"].isin(quoted) & (rest["se"] != 0)]
    cells = {
        "Sex": rest.get("sex"),
        "Parameter": [label(name, report.unit, fit.curve) for name in rest["parameter"]],
        "Estimate": [num(row.estimate, row.se) for row in rest.itertuples()],
        "95% interval": [
            interval(row.lower, row.upper)
            if 0 < row.se < 3 * abs(row.estimate) or row.lower < 0
            else "not determined"
            for row in rest.itertuples()
        ],
    }
    shown = pd.DataFrame({name: [*each] for name, each in cells.items() if each is not None})
    report.table(shown, "The model's other parameters.")
    if answer.von_bertalanffy is not answer:
        caption = "Von Bertalanffy's curve, to compare with other studies."
        report.beside(answer.von_bertalanffy, caption)
    if answer.posteriors:
        report.posterior(answer, answer.without_priors)


def beside_the_fish(report: Report, answer: TagAnswer) -> None:
    """Mean growth, observed and fitted, in classes of length at release."""
    table = by_sex({g: observed_growth(fit) for g, fit in dict[str, Any](answer.fits).items()})
    report.save("observed_growth", table)
    se, unit = 5 * table["se"].median(), report.unit
    cells = {
        f"Released at ({unit})": [f"{r.shortest:g} to {r.longest:g}" for r in table.itertuples()],
        "Fish": table["fish"],
        "Mean days out": (365.25 * table["years"]).round().astype(int),
        f"Grew ({unit})": [num(each, se) for each in table["observed"]],
        "Fitted": [num(each, se) for each in table["fitted"]],
    }
    left_out = sum(fit.nobs for fit in answer.fits.values()) - table["fish"].sum()
    report.table(
        pd.DataFrame(cells).rename_axis(table.index.name and "Sex"),
        "Mean growth, observed and fitted, by size at release."
        + f" Likely outliers ({left_out:,}) are left out." * bool(left_out),
    )
    if lengths := {g: each for g, each in answer.lengths.items() if len(each)}:
        report.save("length_at_age", by_sex(lengths))
        say("""`length_at_age.csv` gives length at *relative* age. Tags cannot tell true age, which
            differs from that by a constant.""")


def methods(
    report: Report, answer: TagAnswer, tally: pd.DataFrame, *after: str, **how: Any
) -> None:
    """What was done, for a paper."""
    report.methods_of(
        answer,
        before=[words.screen(tally["removed"][1:])],
        after=[*after, words.methods(answer)],
        **how,
    )
