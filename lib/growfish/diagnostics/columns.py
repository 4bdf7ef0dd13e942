"""Columns that the model does not use, and that separate the fish all the same."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from growfish._format import listing, p_value
from growfish.core.sandwich import totals
from growfish.curves import get_curve
from growfish.diagnostics import rule
from growfish.diagnostics.answer import Answer
from growfish.diagnostics.influence import Scores, Tables
from growfish.diagnostics.sensitivity import Assumption, excludes_answer
from growfish.diagnostics.traits import decided_by_size, measurements
from growfish.errors import InputError
from growfish.inference.fit import Fit
from growfish.likelihoods.regression import Regression

_MOST_LABELS = 5000


class Levels(NamedTuple):
    """A column as `codes` into `labels`. A blank, or a level with too few fish, has −1."""

    codes: np.ndarray
    labels: list[str]


def _written(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value % 1 == 0 or abs(value) > 1e3 else f"{value:.4g}"
    return str(value).removesuffix(" 00:00:00")


def levels_of(column: pd.Series) -> Levels | None:
    """A column's levels, or None if it makes no groups. A measurement is cut into thirds.

    A number that only counts the rows makes none.
    """
    codes, values = pd.factorize(column)
    labels = [_written(each) for each in values[:_MOST_LABELS]]
    if column.dtype.kind in "iufM" and len(values) > rule.MOST_LEVELS:
        if column.dtype.kind in "iu" and column.is_unique:
            return None
        if len(values) > min(column.count() / rule.LEAST_FISH, rule.MOST_GROUPS):
            codes, _ = pd.factorize(pd.qcut(column, 3, duplicates="drop"), sort=True)
            ends = column[codes >= 0].groupby(codes[codes >= 0]).agg(["min", "max"])
            labels = [" to ".join(map(_written, pair)) for pair in ends.to_numpy(object)]
    enough = np.bincount(codes[codes >= 0], minlength=1)[: len(labels)] >= rule.LEAST_FISH
    if enough.sum() < 2:
        return None
    kept = np.flatnonzero(enough)
    return Levels(pd.Index(kept).get_indexer(codes), [labels[i] for i in kept])


class _ScoreTest:
    """Rao's score test that some levels of fish share a fit's curve. It needs no refit.

    With weights or clusters it is divided by the mean design effect (Rao and Scott 1984).
    """

    def __init__(self, fit: Fit, source: int) -> None:
        curve = {*get_curve(str(fit.curve)).names, "g1", "g2", "a0"}
        own = [i for i, name in enumerate(fit._model.problem.names) if name in curve]
        score, roots = (each[..., own] for each in Scores.of(fit, source))
        flat = roots.reshape(-1, len(own))
        values, axes = np.linalg.eigh(flat.T @ flat)
        whiten = (axes / np.sqrt(np.abs(values) + 1e-300))[:, values > 1e-10 * values.max()]
        self.score, roots = score @ whiten, roots @ whiten
        self.information = (roots.mT @ roots).reshape(len(score), -1)
        clusters = fit._model.likelihoods[source].clusters
        units = self.score if clusters is None else totals(clusters, self.score)
        self.size, self.units = whiten.shape[1], len(units)
        self.effect = max(float((units**2).sum()) / self.size, 1.0)
        # The direction in which every fish is longer, or grows more.
        self.faster = -self.score @ roots[:, 0].sum(axis=0)

    def __call__(self, codes: np.ndarray) -> tuple[float, int]:
        """χ² and its degrees of freedom."""
        score, information = (
            totals(codes + 1, each)[1:] for each in (self.score, self.information)
        )
        if not len(score):
            return 0.0, 0

        def explained(u: np.ndarray, info: np.ndarray) -> tuple[float, int]:
            values, axes = np.linalg.eigh(info.reshape(-1, self.size, self.size))
            live = values > 1e-8 * values.max()
            along = np.einsum("li,lij->lj", np.atleast_2d(u), axes)
            return float((along[live] ** 2 / values[live]).sum()), int(live.sum())

        apart, together = explained(score, information), explained(score.sum(0), information.sum(0))
        return (apart[0] - together[0]) / self.effect, apart[1] - together[1]


def _halves(levels: Levels, faster: np.ndarray) -> Levels:
    """Many levels as two, each with about half of the fish."""
    used = levels.codes >= 0
    fish = np.bincount(levels.codes[used])
    order = np.argsort(np.bincount(levels.codes[used], faster[used]) / fish)
    upper = np.empty(len(fish), int)
    upper[order] = np.cumsum(fish[order]) - fish[order] / 2 > fish.sum() / 2
    return Levels(np.where(used, upper[levels.codes], -1), ["slower half", "faster half"])


def separating_columns(
    answer: Answer,
    tables: Tables,
    refit: Callable[[pd.DataFrame], Fit],
    skip: Iterable[str | None] = (),
    source: int = 0,
) -> list[Assumption]:
    """A row for each column whose levels differ in growth, or one row to say that none does.

    Every column is tried but those in `skip`, whatever its header, and each p-value is multiplied
    by their number (Bonferroni). A column that growth may itself cause is a what-if, or is named
    and not tried. The other arguments are as in `outliers`, but that the `tables` may leave out
    the outliers, which widen the scatter and so hide a difference.
    """
    whole = pd.concat(tables.values(), ignore_index=True)
    fitted = {
        group: fit if fit._model.likelihoods[source].nobs == len(rows) else refit(rows)
        for (group, rows), fit in zip(tables.items(), answer.fits.values(), strict=True)
    }
    sources = [fit._model.likelihoods[source].conditional for fit in fitted.values()]
    data, aged = np.hstack([each.data for each in sources]), isinstance(sources[0], Regression)
    others = whole[whole.columns.difference([*skip])]
    measures = measurements(others, data, aged)
    found = {name: levels_of(column) for name, column in others.drop(columns=measures).items()}
    # Beside clusters, a column of very many levels is only the hauls under another name.
    most = rule.MOST_GROUPS if any(fit.clusters for fit in answer.fits.values()) else np.inf
    columns = {str(name): each for name, each in found.items() if each and len(each.labels) <= most}
    member = np.repeat(np.arange(len(tables)), [len(each) for each in tables.values()])
    rows = {group: member == place for place, group in enumerate(tables)}
    for name, (codes, _) in list(columns.items()):  # one that only names the answer's own groups
        if all(len(np.unique(codes[own & (codes >= 0)])) < 2 for own in rows.values()):
            del columns[name]
    results = []
    if measures:
        named = listing(f"“{name}”" for name in measures)
        why = f"Not tried as causes of growth, since they follow size or age closely: {named}."
        results = [Assumption("measures", "Other columns", why)]
    if not columns:
        return [Assumption("groups", "Groups apart", "No other column divides the fish."), *results]
    tests = {group: _ScoreTest(fit, source) for group, fit in fitted.items()}
    left = max(sum(test.units - test.size for test in tests.values()), 1)

    def chance(levels: Levels) -> float:
        chi2, df = np.sum([test(levels.codes[rows[g]]) for g, test in tests.items()], axis=0)
        return min(len(columns) * special.fdtrc(df, left, max(chi2, 0) / df), 1) if df > 0 else 1.0

    def row(name: str, p: float) -> Assumption:
        levels, fits = columns[name], {}
        many = len(levels.labels) > rule.MOST_LEVELS
        named = f"{len(levels.labels):,} levels" if many else ", ".join(sorted(levels.labels))
        if many:
            levels = _halves(levels, np.hstack([test.faster for test in tests.values()]))
        for group, table in tables.items():
            for code, label in enumerate(levels.labels):
                if (chosen := levels.codes[rows[group]] == code).sum() >= rule.LEAST_FISH:
                    with suppress(InputError):  # a level of one or two ages has no curve
                        fits[group, label] = refit(table[chosen])
        numeric = many or len(levels.labels) < whole[name].nunique() > rule.MOST_LEVELS
        command = "varying-growth" if numeric else f'compare-groups -p group "{name}"'
        if numeric and not many:
            named = "in thirds"
        evidence = f"Growth differs by “{name}” ({named}; {p_value(p)})."
        if result := aged and decided_by_size(columns[name].codes, *data):
            evidence = (
                f"Length at age differs by “{name}” ({named}; {p_value(p)}), but the size or age "
                "of a fish may be what decides its level."
            )
        return _sure_of(
            Assumption.refitted(
                answer,
                "groups",
                f"Each “{name}” apart",
                fits,
                evidence,
                p=None if result else p,
                column=name,
                advice=f"Unless growth itself causes it, fit it with `growfish run {command}`.",
            )
        )

    chances = pd.Series({name: chance(levels) for name, levels in columns.items()}).sort_values()
    if separating := [row(str(name), p) for name, p in chances.items() if p < rule.EVIDENCE]:
        return [*sorted(separating, key=lambda row: (not row.evident, -row.size)), *results]
    tried = f"“{chances.index[0]}”" if len(columns) == 1 else f"any of {len(columns)} other columns"
    evidence = f"Growth is not shown to differ by {tried} ({p_value(chances.iloc[0])})."
    return [Assumption("groups", "Groups apart", evidence, float(chances.iloc[0])), *results]


def _sure_of(row: Assumption) -> Assumption:
    """A part of the fish is noisier than the whole, so its own interval must exclude the answer."""
    if (shifts := row.shifts) is None:
        return row
    return replace(row, shifts=shifts.assign(beyond=shifts["beyond"] & excludes_answer(shifts)))
