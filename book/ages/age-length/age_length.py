"""The figures and tables with which the chapter on aged fish teaches. Reports have none of them."""

import numpy as np
import pandas as pd

import age_length_findings as findings
from growfish import plots
from growfish.ages import AgeFit, CurveChoice
from growfish.report import Report, interval, label, listing, num, p_value, percent, say
from growfish.studies import Intervals

VB = "von Bertalanffy"
ERRORS = ["additive", "multiplicative"]


def _scale(report: Report, error: str) -> str:
    return "log scale" if error == "multiplicative" else report.unit


def sample(report: Report, ages: pd.DataFrame) -> None:
    """The number of fish and the variance of their lengths, by age."""
    by_age = findings.by_age(ages)
    fig, (left, right) = plots.figure(1, 2)
    left.vlines(by_age.index, 0, by_age["fish"], linewidth=min(110 / len(by_age), 10))
    left.set(xlabel="Age (years)", ylabel="Fish", ylim=0)
    right.plot(by_age["variance"].dropna(), "o-")
    right.set(xlabel="Age (years)", ylabel=f"Variance of length ({report.unit}²)", ylim=0)
    report.figure(
        fig,
        "The number of fish and the variance of their lengths, by age.",
        alt="Bars of the number of fish at each age, and the variance of length against age.",
        save="sample",
    )
    youngest, oldest = ages["age"].min(), ages["age"].max()
    late = oldest - (oldest - youngest) / 4
    old = (ages["age"] > late).mean()
    say(
        f"""The fish are {youngest:.3g} to {oldest:.3g} years old and {ages["length"].min():g} to
        {ages["length"].max():g}{report.suffix} long. The last quarter of that range of ages,
        beyond {late:.2g} years, holds {percent(old, 1)} of them. """
        + (
            "That is thin, and it is the old fish that say where growth ends."
            if old < 0.1
            else "So the old fish, which say where growth ends, are well represented."
        )
    )


def correlation(fit: AgeFit, first: str, second: str) -> float:
    """The correlation of two estimates, or NaN if either is fixed."""
    both = fit.bse[first] * fit.bse[second]
    return fit.cov_params().loc[first, second] / both if both > 0 else np.nan


def with_errors(fit: AgeFit, unit: str, places: int | None = None) -> dict[str, str]:
    """A column of Schnute's estimates with their standard errors, then the correlations."""

    def write(x: float, se: float) -> str:
        return num(x, se) if places is None else f"{x:.{places}f}".replace("-", "−")

    order, column = ["y1", "y2", "a", "b"], {}
    for name in order:
        x, se = fit.params[name], fit.bse[name]
        column[label(name, unit)] = write(x, se) + (f" ± {write(se, se)}" if se > 0 else "")
    for i, first in enumerate(order):
        for second in order[i + 1 :]:
            r = correlation(fit, first, second)
            column[f"Correlation of {label(first)} and {label(second)}"] = num(r, 0.05)
    return column


def full_curve(report: Report, choice: CurveChoice) -> None:
    """Schnute's estimates under each error, and how well the data tell a from b."""
    full = choice.widest("additive")
    assert full.ref_ages
    columns = {kind.capitalize(): with_errors(choice.widest(kind), report.unit) for kind in ERRORS}
    report.table(
        pd.DataFrame(columns).rename_axis("Quantity"),
        f"""Schnute's curve under each error structure: estimates ± standard errors, and
        correlations.
        The reference ages are {full.ref_ages[0]:.3g} and {full.ref_ages[1]:.3g} years.""",
    )
    r, (lower, upper) = correlation(full, "a", "b"), full.conf_int().loc["b"]
    tied = (
        "A change in one can be made up almost wholly by a change in the other."
        if abs(r) > 0.9
        else "So the data can tell the two apart, in part at least."
    )
    wide = ", wide enough to hold every named curve" if lower < -1 and upper > 1 else ""
    say(f"""The estimates of $a$ and $b$ have a correlation of {num(r, 0.05)}. {tied} Under additive
        error the 95% interval for $b$ is {interval(lower, upper)}{wide}.""")


def scatter(report: Report, choice: CurveChoice) -> None:
    """The residuals under each error, and the one that is chosen."""
    fig, axes = plots.figure(1, 2)
    for ax, kind in zip(axes, ERRORS, strict=True):
        fit = choice.widest(kind)
        plots.residuals(ax, fit.fish["age"], fit.resid)
        ax.set(title=kind.capitalize(), xlabel="Age (years)")
        ax.set_ylabel(f"Residual ({_scale(report, kind)})")
    report.figure(
        fig,
        """Residuals against age. Larger points stand for more fish, and the orange line follows
        their mean. A good model leaves a level band of even width.""",
        alt="Residuals against age under additive and under multiplicative error, with trends.",
        save="scatter",
    )
    trends = [
        f"Under {kind} error the residuals "
        + (
            "show no trend in size"
            if even
            else "widen with age"
            if slope > 0
            else "narrow with age"
        )
        + f" ({p_value(p)})."
        for kind, (slope, p, even) in choice.glejser.iterrows()
    ]
    best = choice.fits[VB, choice.error].aic
    worse = [
        f"{kind} error by {num(choice.fits[VB, kind].aic - best, 10)}"
        for kind in ERRORS
        if kind != choice.error
    ]
    say(f"""{" ".join(trends)} We go on with **{choice.error}** error, which in AIC beats
        {listing(worse)}.""")


def curves_compared(report: Report, choice: CurveChoice) -> None:
    """Every curve's test against the full one, and the verdict."""
    names = ["Curve", "Error", "S", "F", "p", "ΔAIC", f"L∞ ({report.unit})", "Flags"]
    table = choice.table.reset_index().set_axis(names, axis=1)
    table = table[["Error", "Curve", *names[2:]]].replace({"Flags": {"": "none"}})
    report.table(
        table.drop(columns="Flags") if (table["Flags"] == "none").all() else table,
        """Each curve's sum of squares, its F test against the full curve, its AIC above the best,
        and its asymptote.""",
        formats={
            "S": lambda s: num(s, digits=7),
            "F": 3,
            "p": lambda p: p_value(p)[2:].lstrip("= "),
            "ΔAIC": 1,
        },
    )
    others = [name for name in choice.passing if name != VB]
    say(
        choice.reason,
        f"""That does not prove it true. The {listing(others)}
        curve{"s pass" if len(others) > 1 else " passes"} the same test."""
        * bool(others and choice.verdict == "adequate"),
    )


def intervals(report: Report, found: Intervals) -> None:
    """Four intervals for each of L∞ and K."""
    fig, axes = plots.figure(1, 2, height=2.5, sharey=True)
    for ax, name in zip(axes, ("linf", "k"), strict=True):
        plots.intervals(ax, found.table.loc[name])
        ax.set_xlabel(label(name, report.unit))
    report.figure(
        fig,
        "Four 95% intervals for each of L∞ and K. An arrow marks an interval with no end.",
        alt="Four intervals for the asymptotic length and four for the growth coefficient.",
        save="intervals",
    )
    each = [
        f"{how.lower().replace('wald', 'Wald')}, {interval(row.lower, row.upper)}"
        for how, row in found.table.loc["linf"].iterrows()
    ]
    refits, drawn = found.resampled, found.drawn
    counts = f"""Of the {len(refits):,} refits, {np.isinf(refits["linf"]).sum():,} had no asymptote
        and {(~refits["converged"]).sum():,} did not converge. """
    if drawn is not None:
        counts += f"""Of the {len(drawn):,} normal draws, {np.isinf(drawn["linf"]).sum():,} had no
        asymptote. """
    say(
        f"For $L_\\infty$ the intervals are: {'; '.join(each)}.",
        """The likelihood is lopsided: the data rule out a small asymptote far more firmly than a
        large one. The Wald interval cannot show that, so quote the profile."""
        if found.lopsided
        else "The likelihood is close to symmetric here, so the simple Wald interval serves too.",
        counts + "All are kept: a curve with no asymptote counts as an infinite one.",
    )


def pairs(report: Report, found: Intervals, longest: float) -> None:
    """L∞ against K in the replicates, beside the rectangle of their two intervals."""
    cloud = (found.resampled if found.drawn is None else found.drawn).head(2000)
    ks, (low, high) = np.quantile(cloud[["k", "linf"]], [0.025, 0.975], axis=0, method="nearest").T
    ceiling = min(high + 0.6 * (high - low), 4 * longest)
    fig, ax = plots.figure()
    plots.points(ax, cloud["k"], cloud["linf"], plots.BLUE, "Replicates")
    box = {"facecolor": "none", "edgecolor": plots.ORANGE, "label": "The two 95% intervals"}
    ax.fill_between(ks, low, min(high, 2 * ceiling), linewidth=1.5, **box)
    ax.set(xlabel=label("k", report.unit), ylabel=label("linf", report.unit))
    ax.set_ylim(low - 0.25 * (ceiling - low), ceiling)
    ax.legend()
    how = "resampled" if found.drawn is None else "normal bootstrap"
    report.figure(
        fig,
        f"L∞ against K in {len(cloud):,} {how} replicates.",
        alt="A narrow falling band of points that crosses a rectangle from corner to corner.",
        save="pairs",
    )
    tie = cloud["k"].rank().corr(cloud["linf"].rank())
    say(
        f"The rank correlation of the two is {num(tie, 0.05)}. "
        + (
            """A large $L_\\infty$ goes only with a small $K$. Take the upper limit of both and
            you get a fish that these data rule out. So carry the two together, as pairs, into
            any later calculation."""
            if tie < -0.7
            else "That is mild for a growth curve, but they are still best carried on as pairs."
        )
    )
