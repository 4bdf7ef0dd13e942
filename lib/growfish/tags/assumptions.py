"""The rows of a sensitivity table that serve any fit to tags: by Fabens, by LEP, or jointly."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from growfish._format import listing, num, p_value
from growfish.core.flags import Fault
from growfish.core.sandwich import ENOUGH_CLUSTERS, totals
from growfish.diagnostics import Answer, Assumption, outliers, rule, separating_columns
from growfish.diagnostics.influence import Tables
from growfish.tags.answer import Fits
from growfish.tags.fabens import FabensFit
from growfish.tags.misfit import lack_of_fit
from growfish.tags.screening import DAYS_A_YEAR, has_repeats
from growfish.tags.terms import obstacle, with_outliers

Refit = Callable[[pd.DataFrame], Any]
_OWN = ("release_length", "recapture_length", "years", "fish", "release_date", "recapture_date")
_YEAR = "year of release"
_SAID_ELSEWHERE = (Fault.PRIOR_CONFLICT, Fault.FEW_CLUSTERS)
_UNMOVED = pd.DataFrame(
    columns=["group", "level", "quantity", "quoted", "estimate", "change", "beyond"]
)


def _described(row: pd.Series) -> str:
    lengths = f"{row['release_length']:g} to {row['recapture_length']:g}"
    return f"the one that went from {lengths} in {DAYS_A_YEAR * row['years']:,.0f} days"


def _without(answer: Answer, refit: Refit, pick: Callable, who: str, **row: Any) -> Assumption:
    """A row for the fish that `pick` chooses. The evidence is their mean standardised residual."""
    fits: Fits = answer.fits
    chosen, sums = {group: pick(fit._tags).to_numpy() for group, fit in fits.items()}, []
    for fit, rows in zip(fits.values(), chosen.values(), strict=True):
        z = (fit.standardised * (1 - fit._p_outlier))[rows]
        sums.append(z if fit._clusters is None else totals(fit._clusters[rows], z))
    units, count = np.concatenate(sums), sum(int(rows.sum()) for rows in chosen.values())
    z = units.sum() / np.sqrt(max(count, (units**2).sum() - units.sum() ** 2 / count))
    p = float(2 * special.ndtr(-abs(z)))
    grew = f"{'more' if z > 0 else 'less'} than" if p < rule.EVIDENCE else "much as"
    evidence = f"The {f'{count:,} ' * (count > 1)}{who} grew {grew} the curve expects"
    return Assumption.refitted(
        answer,
        refits=lambda group: refit(fits[group]._tags[~chosen[group]]),
        evidence=f"{evidence} ({p_value(p)}).",
        p=p,
        **row,
    )


def _ends(answer: Answer, tags: pd.DataFrame, refit: Refit) -> Iterator[Assumption]:
    """The quarter of the fish that were out for least time, and the twentieth that were longest."""
    liberty, release = DAYS_A_YEAR * tags["years"], tags["release_length"]
    days, top = np.floor(liberty.quantile(0.25)), release.quantile(1 - rule.FEW, "lower")
    # Times that hardly differ say nothing of a setback from tagging.
    if liberty.min() < min(days, liberty.max() / 2):
        yield _without(
            answer,
            refit,
            lambda rows: DAYS_A_YEAR * rows["years"] < days - 1e-6,
            "fish out for least time",
            name="short_liberty",
            label=f"Without fish out for under {days:,.0f} days",
            advice=f"If tagging upsets growth for a while, set `min_days` to {days:.0f}.",
        )
    if top < release.max():
        row = _without(
            answer,
            refit,
            lambda rows: rows["release_length"] > top,
            "longest fish",
            name="largest_fish",
            label=f"Without fish released at over {top:g}",
            advice="Do not use the curve for fish so large.",
        )
        # They draw the curve to themselves, so their fitting it is no test.
        yield row if row.evident else replace(row, p=None)


def misfit(fits: Fits) -> Assumption:
    """Whether some class of size and time at liberty departs from its curve. It has no refit."""
    label = "Another shape of curve"
    if min(fit.nobs for fit in fits.values()) < 2 * rule.LEAST_FISH:
        return Assumption("misfit", label, "There are too few fish to test it.")
    found = [lack_of_fit(fit) for fit in fits.values()]
    p = min(len(found) * min(each for each, _ in found), 1)
    if not (misses := [miss for _, miss in found if miss is not None]) or p >= rule.EVIDENCE:
        evidence = f"No class of size and time is clearly a tenth from the curve ({p_value(p)})."
        return Assumption("misfit", label, evidence, p, _UNMOVED if p < rule.EVIDENCE else None)
    miss = max(misses, key=lambda each: each["gap"])
    observed, fitted = (num(miss[name], miss["se"] * 10) for name in ("observed", "fitted"))
    evidence = (
        f"The {miss['fish']:,.0f} fish released at {miss['shortest']:g} to {miss['longest']:g} and"
        f" out for about {DAYS_A_YEAR * miss['years']:,.0f} days grew {observed}, where the curve"
        f" gives {fitted}."
    )
    return Assumption("misfit", label, evidence, p, advice="It is a rough summary of these tags.")


def _robust_residuals(fit: Any) -> np.ndarray:
    plain = isinstance(fit, FabensFit) and not obstacle(fit.tags, "outliers")
    return (with_outliers(fit) if plain else fit).standardised


def _outliers(answer: Answer, tables: Tables, refit: Refit, aside: Tables) -> Assumption:
    """The answer without the outliers or, if it discounts them already, with them."""
    fits: Fits = answer.fits
    discounted = (f._tags.assign(p=f._p_outlier)[f.outlying] for f in fits.values())
    odd = pd.concat([*aside.values(), *(rows.sort_values("p")[::-1] for rows in discounted)])
    if odd.empty:
        return outliers(answer, tables, refit, _robust_residuals, _described)

    def counted(group: str) -> Any:
        if aside:
            return refit(pd.concat([tables[group], aside.get(group)]))
        return fits[group].refit(outliers=False, bounds=None, quick=True)

    many = f"{len(odd):,} fish are outliers" if len(odd) > 1 else "One fish is an outlier"
    which = "among them " * (len(odd) > 1) + _described(odd.iloc[0])
    evidence = f"{many}, and {'set aside' if aside else 'discounted'}: {which}."
    advice = "Check those records. If they are sound, set `outliers` to false."
    row = Assumption.refitted(answer, "outliers", "With the outliers counted", counted, evidence)
    return replace(row, p=0.0, advice=advice, corrected=True)


def tag_rows(
    answer: Answer, tables: Tables, refit: Refit, aside: Tables, skip: Iterable[str | None]
) -> Iterator[Assumption]:
    """The rows for outliers, for the ends of the data, and for any column but those in `skip`.

    `tables` and `aside` hold each group's rows, and those that were set aside as outliers.
    """
    yield _outliers(answer, tables, refit, {g: rows for g, rows in aside.items() if len(rows)})
    yield from _ends(answer, pd.concat(tables.values()), refit)
    tables = {
        group: rows.assign(**{_YEAR: rows["release_time"] // 1}) if "release_time" in rows else rows
        for group, rows in tables.items()
    }
    read = next(iter(tables.values())).attrs.get("reading", {}).get("columns", {}).values()
    for row in separating_columns(answer, tables, refit, [*_OWN, "release_time", *read, *skip]):
        advice = "The curve is an average over those years. To fit some alone, use `where`."
        yield replace(row, advice=advice) if row.column == _YEAR else row


def soundness(answer: Answer, tags: pd.DataFrame) -> Iterator[Assumption]:
    """Faults of the fit itself, which no refit can measure."""
    sources = (answer.posteriors or answer.fits).values()
    flags = [flag for each in sources for flag in getattr(each, "troubles", each.flags)]
    if flags := [flag for flag in flags if not flag.startswith(_SAID_ELSEWHERE)]:
        evidence = f"The fit is flagged: {listing(dict.fromkeys(flags))}."
        yield Assumption("optimum", "A simpler model", evidence, 0.0, advice="Treat it with care.")
    if (fewest := min(fit.clusters or np.inf for fit in answer.fits.values())) < ENOUGH_CLUSTERS:
        evidence = f"There are only {fewest} clusters, so the intervals are rough."
        yield Assumption("repeated_fish", "With enough clusters", evidence, 0.0)
    if np.isinf(fewest) and has_repeats(tags):
        evidence = "Some fish have several rows, which count as independent."
        advice = "The intervals may be too narrow. Set `cluster_column` to fish."
        yield Assumption("repeated_fish", "Each fish as a cluster", evidence, 0.0, advice=advice)
