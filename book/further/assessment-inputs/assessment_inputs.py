"""The figures, tables and findings of the chapter on inputs to an assessment."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import growfish as gf
from growfish import plots
from growfish.assessment import Agreement, CatchCurve, Composition, LengthWeight, Stock
from growfish.reading import Specimens
from growfish.report import Report, Wording, interval, num, say

words = Wording.beside(__file__, "assessment_inputs.jinja")
LIMITS = ["estimate", "lower", "upper"]
PARTS = {
    "growth": "growth curve",
    "length_weight": "length–weight relation",
    "age_composition": "age composition",
    "catch_curve": "catch curve",
    "natural_mortality": "natural mortality",
    "stock_synthesis": "lines for Stock Synthesis",
}
ESTIMATORS = {
    "chapman_robson": "Chapman–Robson",
    "regression": "Regression",
    "hamel_cope": "Greatest age (Hamel and Cope)",
    "then_age": "Greatest age (Then et al.)",
    "then_growth": "L∞ and K (Then et al.)",
}


class Parts(NamedTuple):
    """What the chapter made, each by group. A group that lacks the means for a part is absent."""

    agreement: Agreement | None
    relations: Mapping[str, LengthWeight]
    compositions: Mapping[str, Composition]
    catch_curves: Mapping[str, CatchCurve]
    mortality: Mapping[str, pd.DataFrame]
    control: Mapping[str, str]


def name(label: str) -> str:
    """A group's label as a heading. Plain text."""
    known = {"all": "All fish", "f": "Females", "female": "Females", "m": "Males", "male": "Males"}
    return known.get(label.lower(), f"Sex {label}")


def _cell(row: Any, scale: float = 1) -> str:
    """An estimate with its limits in brackets."""
    estimate, lower, upper = (scale * row[each] for each in LIMITS)
    if np.isnan(estimate):
        return "–"
    if not upper > lower:
        return num(estimate)
    rough = 0 <= lower < upper / 10
    value = num(estimate, digits=2) if rough else num(estimate, (upper - lower) / 4)
    return f"{value} ({interval(lower, upper)})"


def _scientific(row: Any) -> str:
    """The same, times a power of ten."""
    power = int(np.floor(np.log10(row["estimate"])))
    raised = str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{_cell(row, 10.0**-power)} × 10{raised}"


def _by_age(report: Report, tables: Mapping[str, pd.DataFrame], caption: str, scale: float) -> None:
    cells = {
        name(label): table.apply(_cell, axis=1, scale=scale) for label, table in tables.items()
    }
    shown = pd.DataFrame(cells).sort_index().fillna("–").rename(index="{:g}".format)
    report.table(shown.rename_axis("Age"), caption)


def _save(report: Report, file: str, tables: Mapping[str, pd.DataFrame], index: str) -> None:
    report.save(file, pd.concat(tables, names=["group", index]))


def _bars(ax: Any, x: Any, table: pd.DataFrame, colour: str, **style: Any) -> None:
    ax.vlines(x, table["lower"], table["upper"], color=colour, linewidth=1.3)
    ax.plot(x, table["estimate"], color=colour, linestyle="", markersize=5, **style)
    ax.xaxis.get_major_locator().set_params(integer=True)


def what_was_read(report: Report, specimens: Specimens) -> None:
    """The account of the file: in full for its ages, and in a line for its other columns."""
    main, *others = specimens.tables
    report.describe(main)
    say(*(words.also_read(table.attrs["reading"]) for table in others))


def growth(report: Report, stock: Stock, fits: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """Each group's curve, and the checks. Returns the estimates of curves with an asymptote."""
    curves = {
        label: fit.conf_int(method="profile", names=["linf", "k", "t0"]).assign(estimate=fit.params)
        for label, fit in fits.items()
        if fit.has_asymptote
    }
    if fits:
        say(words.growth(next(iter(fits.values())).error))
    if curves:
        cells = {name(label): table.apply(_cell, axis=1) for label, table in curves.items()}
        rows = {"linf": f"L∞ ({report.unit})", "k": "K (per year)", "t0": "t₀ (years)"}
        shown = pd.DataFrame(cells).rename(index=rows).rename_axis("Parameter")
        report.table(shown, "Von Bertalanffy's curve, with 95% profile-likelihood intervals.")
    if stock.checks:
        report.checks(stock.checks)
    for label, fit in fits.items():
        if fit.flags:
            report.warn("A growth curve is flagged.", words.flagged(name(label), fit.flags))
    return curves


def readers(report: Report, found: Agreement, names: Sequence[str], lead: bool = False) -> None:
    """The age-bias plot, and the measures of precision and of symmetry."""
    bias = found.age_bias()
    report.save("age_bias", bias)
    fig, ax = plots.figure(height=3.4)
    ax.axhline(0, color=plots.INK, linewidth=0.8)
    plots.points(ax, found.pairs["first"], found.pairs["second"] - found.pairs["first"])
    ax.set_ylim(ax.get_ylim())  # the interval of two fish would flatten all the rest
    _bars(ax, bias.index, bias[LIMITS].sub(bias.index, axis=0), plots.BLUE, marker="o")
    ax.set(xlabel=f"Age by {names[0]} (years)", ylabel="Difference (years)")
    report.figure(
        fig,
        f"The age-bias plot: {names[1]} minus {names[0]}. Grey points are fish, larger where there "
        "are more. Blue points are the means, with 95% intervals.",
        alt="The difference between two readings against the first, about a line at zero.",
        save="age-bias",
        lead=lead,
    )
    tests = found.tests.set_axis(["Evans–Hoenig", "Bowker"]).rename_axis("Test")
    report.table(
        tests.set_axis(["χ²", "Degrees of freedom", "p"], axis=1),
        "Tests of symmetry. A small p is evidence of a bias between the readings.",
        formats={
            "χ²": 1,
            "Degrees of freedom": 0,
            "p": lambda p: f"{p:.3f}" if p >= 0.001 else "< 0.001",
        },
    )
    say(words.readers(found), words.reading_cv(found))


def weights(
    report: Report,
    relations: Mapping[str, LengthWeight],
    at_age: Mapping[str, pd.DataFrame],
    lead: bool = False,
) -> None:
    """The relations among their fish, any suspects, and weight at age."""
    if not relations:
        return
    unit = next(iter(relations.values())).unit or "file's units"
    fig, axes = plots.figure(1, 2)
    for (label, each), colour, dash in zip(
        relations.items(), plots.COLOURS, plots.DASHES, strict=False
    ):
        length, weight = each.fish["length"], each.fish["weight"]
        grid = np.linspace(length.min(), length.max(), 100)
        plots.points(axes[0], length, weight, colour)
        axes[0].plot(grid, each.predict(grid), dash, color=colour, label=name(label))
        plots.points(axes[1], length, weight / each.predict(length), colour)
    axes[1].axhline(1, color=plots.INK, linewidth=0.8)
    axes[0].set(xlabel=f"Length ({report.unit})", ylabel=f"Weight ({unit})")
    axes[1].set(xlabel=f"Length ({report.unit})", ylabel="Weight ÷ fitted weight", yscale="log")
    axes[1].yaxis.set_major_formatter("{x:g}")
    axes[1].yaxis.set_minor_formatter(
        lambda y, _: f"{y:g}" * (round(y, 2) in (0.3, 0.5, 0.8, 2, 3))
    )
    axes[0].legend()
    report.figure(
        fig,
        "Weight against length with the fitted relation, and each weight over its fitted value. "
        "The second cloud should be level.",
        alt="Weight rising as a power of length, beside the ratios of observed to fitted weight.",
        save="length-weight",
        lead=lead,
    )
    tables = {label: each.estimates() for label, each in relations.items()}
    _save(report, "length_weight", tables, "parameter")
    rows = [
        (name(g), len(r.fish), _scientific(tables[g].loc["a"]), _cell(tables[g].loc["b"]), r.sigma)
        for g, r in relations.items()
    ]
    report.table(
        pd.DataFrame(rows, columns=["Group", "Fish", "a", "b", "σ"]),
        f"W = a·Lᵇ, for W in {unit} and L in {report.unit}, with 95% intervals. The value of a is "
        "corrected for bias, and σ is the SD of log weight."
        + " Unsexed fish are left out."
        * ("all" not in relations),
    )
    suspects = pd.concat(
        [
            each.suspects[["line", "length", "weight", "ratio", "cause"]]
            for each in relations.values()
        ]
    )
    if len(suspects):
        report.save("suspect_weights", suspects := suspects.sort_values("line"))
        report.warn("Some weights look like data-entry errors.", words.suspects(len(suspects)))
        headers = ["Line", "Length", "Weight", "Times the usual weight", "Likely cause"]
        formats = dict.fromkeys(headers[1:3], "{:g}".format)
        caption = "The fish left out of the relation, up to ten."
        report.table(suspects.head(10).set_axis(headers, axis=1), caption, formats=formats)
    if at_age:
        _save(report, "weight_at_age", at_age, "age")
        caption = (
            f"Mean weight at age ({unit}) from the curve and the relation, with 95% intervals."
        )
        _by_age(report, at_age, caption, 1)


def compositions(report: Report, found: Mapping[str, Composition]) -> None:
    """The share and the mean length of each age, and the fish that the key did not reach."""
    if not found:
        return
    say(words.key(found.get("all") or next(iter(found.values())), report.suffix))
    drawn = {label: each for label, each in found.items() if label != "all"} or found
    fig, ax = plots.figure(height=3.4)
    for place, (label, each) in enumerate(drawn.items()):
        x, width = each.shares.index + 0.4 * place - 0.2 * (len(drawn) - 1), 0.8 / len(drawn)
        shares = 100 * each.shares[LIMITS]
        ax.bar(x, shares["estimate"], width, color=plots.COLOURS[place], label=name(label))
        _bars(ax, x, shares, plots.INK)
    ax.set(xlabel="Age (years)", ylabel="Share of the fish (%)")
    ax.legend()
    report.figure(
        fig,
        "The age composition, with 95% intervals.",
        alt="Bars for the share of each age among the measured fish.",
        save="age-composition",
        lead=True,
    )
    shares = {label: each.shares for label, each in found.items()}
    lengths = {label: each.lengths for label, each in found.items()}
    _save(report, "age_composition", shares, "age")
    _save(report, "mean_length_at_age", lengths, "age")
    _save(report, "age_length_key", {label: each.key for label, each in found.items()}, "length")
    _by_age(report, shares, "The share of each age (%), with 95% intervals.", 100)
    caption = f"Mean length at age ({report.unit}) by the key, with 95% intervals."
    _by_age(report, lengths, caption, 1)
    if gaps := {label: each for label, each in found.items() if len(each.borrowed)}:
        _save(report, "unaged_classes", {g: each.borrowed for g, each in gaps.items()}, "length")
        say(words.borrowed({name(label): each for label, each in gaps.items()}))
    for label, each in gaps.items():
        if each.has_gaps:
            report.warn("The key has gaps.", words.gaps(name(label), each))


def catch_curves(
    report: Report, compositions: Mapping[str, Composition], found: Mapping[str, CatchCurve]
) -> None:
    """The catch curves, their estimates and their assumptions."""
    if not found:
        return
    fig, ax = plots.figure()
    drawn = {label: each for label, each in found.items() if label != "all"} or found
    for (label, each), colour, mark in zip(drawn.items(), plots.COLOURS, "os", strict=False):
        share = 100 * compositions[label].shares["estimate"].where(lambda share: share > 0)
        ax.plot(share, mark, color=colour, markerfacecolor="white")
        ax.plot(share.loc[each.first_age :], mark, color=colour, label=name(label))
        ax.plot(100 * each.fitted, color=colour)
    ax.set(xlabel="Age (years)", ylabel="Share of the fish (%)", yscale="log")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.legend()
    report.figure(
        fig,
        "The catch curve, on a log scale, with Chapman and Robson's line. Open points are unused.",
        alt="The share of each age, falling in a roughly straight line after the commonest.",
        save="catch-curve",
    )
    _save(report, "catch_curve", {label: each.z for label, each in found.items()}, "method")
    rows = [
        (name(label), each.first_age, each.aged, *each.z.apply(_cell, axis=1))
        for label, each in found.items()
    ]
    headers = ["Group", "First age", "Fish aged", "Chapman–Robson", "Regression"]
    caption = "Total mortality Z per year, with 95% intervals."
    report.table(pd.DataFrame(rows, columns=headers), caption)
    say(words.assumptions())
    if bent := {name(label): each for label, each in drawn.items() if each.bends}:
        report.warn("The catch curve bends.", words.bends(bent))


def natural_mortality(
    report: Report, stock: Stock, found: Mapping[str, pd.DataFrame], max_age: float | None
) -> None:
    """Each estimator's M, with its own limits."""
    if not found:
        return
    _save(report, "natural_mortality", found, "estimator")
    cells = {name(label): table.apply(_cell, axis=1) for label, table in found.items()}
    shown = pd.DataFrame(cells).reindex(
        [key for key in ESTIMATORS if any(key in t.index for t in found.values())]
    )
    report.table(
        shown.fillna("–").rename(index=ESTIMATORS).rename_axis("From"),
        "Natural mortality M per year, with 95% limits from each estimator's published error.",
    )
    oldest = [max_age] if max_age else [stock.groups[label].oldest() for label in found]
    say(words.natural_mortality(oldest, max_age, report.suffix))


def control_file(report: Report, control: Mapping[str, str], age_offset: float) -> None:
    """The lines, and how they count age."""
    for lines in control.values():
        say(words.control_file(age_offset), f"```text\n{lines}\n```")


def _limits(table: pd.DataFrame) -> dict[Any, dict[str, float]]:
    return table[LIMITS].to_dict("index")


def _summary(report: Report, curves: Mapping[str, pd.DataFrame], parts: Parts) -> None:
    """The few numbers that will be quoted, with a column for each group."""
    tables = {label: each.estimates() for label, each in parts.relations.items()}
    z = {label: each.z for label, each in parts.catch_curves.items() if each.determined}
    rows = {
        f"L∞ ({report.unit})": (curves, "linf"),
        "K (per year)": (curves, "k"),
        "Length–weight a": (tables, "a"),
        "Length–weight b": (tables, "b"),
        "Z (per year)": (z, "chapman_robson"),
        "M (per year)": (parts.mortality, "hamel_cope"),
    }
    cells = {
        heading: {
            name(label): (_scientific if row == "a" else _cell)(table.loc[row])
            for label, table in by_group.items()
            if label != "all" or len(parts.compositions) < 2
        }
        for heading, (by_group, row) in rows.items()
        if by_group
    }
    if cells:
        shown = pd.DataFrame(cells).T.fillna("–").rename_axis("Quantity")
        report.table(shown, "The main estimates, with 95% intervals.")


def _lacking(stock: Stock, parts: Parts) -> list[str]:
    """What was not given, with one finding for each reason."""
    reasons: dict[str, list[str]] = {}
    for part, by_group in stock.missing.items():
        for why in dict.fromkeys(by_group.values()):
            groups = [label for label in by_group if by_group[label] == why]
            some = [] if "all" in groups or set(stock.groups) <= set(groups) else groups
            named = f" ({', '.join(name(label).lower() for label in some)})" if some else ""
            reasons.setdefault(why, []).append(PARTS[part] + named)
    found = [words.lacking(names, why) for why, names in reasons.items()]
    return [*found, words.also_lacking(parts, "growth" in stock.missing)]


def finish(
    report: Report,
    stock: Stock,
    fits: Mapping[str, Any],
    curves: Mapping[str, pd.DataFrame],
    parts: Parts,
) -> None:
    """The findings, and the results that a rerun stores."""
    named = {label: name(label) for label in [*stock.groups, "all"]}
    relations = {label: each.estimates() for label, each in parts.relations.items()}
    z = {label: _limits(each.z) for label, each in parts.catch_curves.items()}
    findings = [
        words.ages_found(parts.compositions, parts.catch_curves, named),
        words.readers(parts.agreement) if parts.agreement else "",
        words.weights_found(relations, named),
        words.mortality_found(parts.mortality, parts.catch_curves, named),
    ]
    findings = [each for each in findings if each]
    findings[:1] = [f"For {report.subject}: {each[0].lower()}{each[1:]}" for each in findings[:1]]
    findings = findings or [f"For {report.subject}, the file gives none of the inputs."]
    headline = {
        f"Z (per year), {name(label).lower()}": tuple(each.z.loc["chapman_robson"])
        for label, each in parts.catch_curves.items()
        if each.determined
    }
    headline |= {f"b, {name(g).lower()}": tuple(each.loc["b"]) for g, each in relations.items()}
    agreed = parts.agreement and {
        **{key: getattr(parts.agreement, key) for key in ("agreement", "acv", "ape", "age_cv")},
        **parts.agreement.tests.to_dict("index"),
    }
    report.finish(
        findings + _lacking(stock, parts),
        fits={f"group_{label}": fit for label, fit in fits.items()},
        selected="group_all" if "all" in fits else None,
        headline=headline,
        answer={
            "curve": "von_bertalanffy",
            "basis": "likelihood",
            "groups": {label: _limits(each.loc[["linf", "k"]]) for label, each in curves.items()},
        },
        reader_agreement=agreed,
        length_weight={label: _limits(table) for label, table in relations.items()},
        age_composition={label: _limits(each.shares) for label, each in parts.compositions.items()},
        catch_curve={
            label: {
                "z": z[label]["chapman_robson"],
                "z_regression": z[label]["regression"],
                "first_age": each.first_age,
            }
            for label, each in parts.catch_curves.items()
        },
        natural_mortality={label: _limits(table) for label, table in parts.mortality.items()},
        stock_synthesis=parts.control.get("all"),
        missing=stock.missing,
    )
    _summary(report, curves, parts)


def methods(report: Report, stock: Stock, fits: Mapping[str, Any], parts: Parts) -> None:
    """What was done, as a paragraph for a paper."""
    report.methods(words.methods(stock, fits, parts, report.suffix, gf.__version__))
