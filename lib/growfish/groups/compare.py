"""Do groups of fish grow differently, and in which parameter?"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from growfish._dual import Number
from growfish.ages import AgeFit, fit_ages, reading_cv
from growfish.core.flags import Fault
from growfish.core.formula import labels_of
from growfish.core.solve import solve_from
from growfish.core.terms import Design
from growfish.curves import get_curve
from growfish.diagnostics.rule import MOST_GROUPS, MOST_LEVELS
from growfish.errors import InputError, unknown
from growfish.fitting import Fit, nested_test
from growfish.likelihoods.increments import Increments
from growfish.tags.fabens import fit_fabens

CURVES = ("von_bertalanffy", "gompertz", "logistic", "richards")


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison:
    """What `compare_groups` found.

    Attributes
    ----------
    groups
        Each group's own fit.
    models
        The fits to all groups together, keyed by the tuple of parameters that they share.
        The scatter about the curves is the same in every group.
    tests
        Each way of sharing one parameter, and ``all``, against separate curves. The columns are
        those of `NestedTest`: rest a verdict on ``p``, since ``p_chi2`` rejects too often in
        small samples.
    too_small, unlabelled
        The groups left out, each with the reason, and the number of fish with no group.
    pooled
        One curve fitted to all the groups, as `fit_ages` or `fit_fabens` gives it.
    """

    groups: dict[str, Fit]
    models: dict[tuple[str, ...], Fit]
    tests: pd.DataFrame
    too_small: dict[str, str]
    unlabelled: int
    pooled: Fit
    _labels: np.ndarray  # of every row given, with None for those left out

    def _at(self, at: Any, group: str) -> Callable[[Mapping[str, Number]], Number]:
        if group not in self.groups:
            raise unknown("group", group, self.groups)
        model, at = self.models[()]._model, np.asarray(at, dtype=float)
        lead, design = model.lead, model.design
        if isinstance(lead, Increments):
            return lambda p: lead.expected(design.at(p, design.curves[group]), at, 1.0)
        return lambda p: lead.length_at(design.at(p, design.curves[group]), at)

    def band(self, at: Any, group: str, alpha: float = 0.05) -> pd.DataFrame:
        """A group's length at the ages `at`, or for tags its annual growth at the lengths `at`."""
        return self.models[()].derive(self._at(at, group), alpha)

    def difference(self, at: Any, first: str, second: str, alpha: float = 0.05) -> pd.DataFrame:
        """The first group's `band` less the second's, with its confidence limits."""
        one, other = self._at(at, first), self._at(at, second)
        return self.models[()].derive(lambda p: one(p) - other(p), alpha)

    def __repr__(self) -> str:
        return f"Groups {', '.join(self.groups)}\n{self.tests.to_string()}"


def too_many_groups(labels: pd.Series, header: object) -> str:
    """Advice if a column's levels are too many to read as groups, or else nothing.

    More than can be compared at all are refused.
    """
    levels = labels.dropna().drop_duplicates()
    numeric = pd.to_numeric(levels, errors="coerce").notna().all()
    found = f"“{header}” has {len(levels):,} different {'numbers' if numeric else 'values'}"
    way = "a trend along it" if numeric else "a random effect for each"
    advice = f"The chapter `varying-growth` fits {way}, as `vary` does in `fit_ages`."
    if len(levels) > MOST_GROUPS:
        raise InputError(f"{found}, and at most {MOST_GROUPS} groups can be compared. {advice}")
    return f"{found}, and a curve for each shows little. {advice}" * (len(levels) > MOST_LEVELS)


def _fit_each(
    data: pd.DataFrame, labels: pd.Series, fit: Callable[[pd.DataFrame], Fit], least: int
) -> tuple[dict[str, Fit], dict[str, str]]:
    names = sorted(labels.dropna().unique(), key=lambda name: (len(name) * name.isdigit(), name))
    too_many_groups(labels, labels.name)
    groups, too_small = {}, {}
    for name in names:
        rows = data[(labels == name).to_numpy(dtype=bool, na_value=False)]
        try:
            if len(rows) < least:
                raise InputError(f"It has {len(rows)} fish, and a curve needs {least}.")
            groups[name] = fit(rows)
        except InputError as reason:
            too_small[name] = str(reason).split(". ")[0].rstrip(".") + "."
    if len(groups) < 2:
        reasons = "".join(f" {name}: {why}" for name, why in too_small.items())
        raise InputError(
            f"A comparison needs two groups that can be fitted, and {labels.name!r} gives "
            f"{len(groups)}.{reasons} Choose another column, or pool small groups."
        )
    return groups, too_small


def _models(
    pooled: Fit, groups: Mapping[str, Fit], codes: np.ndarray, designs: Iterable[Design]
) -> Iterator[Fit]:
    """A fit for each design, from the fewest separate parameters to the most."""
    # Every optimum found so far is a start, so no model fits worse than one that it contains.
    found: list[list[Mapping[str, float]]] = [[each._solution.params for each in groups.values()]]
    found.append([pooled._solution.params] * len(groups))
    split = pooled._model.varying(pooled._model.design, codes)
    # Each group has its own priors and its own mix of true ages, even on a shared curve.
    own = split.priors or (isinstance(pooled, AgeFit) and pooled._fish.age_cv)
    for design in designs:
        if not design.terms and not own:
            yield pooled
            continue
        model = replace(split, design=design)
        sources = [(each, shared) for each in found for shared in each[:2]]
        sources += [(found[0], shared) for shared in (found[1][0], *found[0][2:])]
        points = [
            dict(shared)
            | {
                name: group[term.parameter]
                for term in design.terms
                for name, group in zip(term.names, each, strict=True)
            }
            for each, shared in sources
        ]
        starts = np.unique(np.vstack([model.problem.encode(point) for point in points]), axis=0)
        separate = [term.parameter for term in design.terms]
        apart = not {*model.problem.names} & {*get_curve(str(pooled.curve)).names}
        solution = solve_from(model, starts).flagged(
            Fault.NO_ASYMPTOTE, apart and not all(f.has_asymptote for f in groups.values())
        )
        found.append([design.at(solution.params, row) for row in range(len(groups))])
        label = f"{pooled.model}, separate {', '.join(separate) or 'nothing'}"
        yield Fit(_model=model, _solution=solution, _label=label)


def is_tags(data: Any) -> bool:
    """Whether a tidy table holds recaptures."""
    return isinstance(data, pd.DataFrame) and "recapture_length" in data


def compare_groups(
    data: pd.DataFrame,
    group: str,
    curve: str = "von_bertalanffy",
    *,
    error: str = "additive",
    variance: str = "constant",
    weights: str | None = None,
    cluster: str | None = None,
    min_length: float | None = None,
    selectivity: tuple[float, float] | None = None,
    age_cv: float | str | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    each_parameter: bool = True,
    seed: int = 0,
) -> GroupComparison:
    """Compare growth among groups by likelihood ratios (Kimura 1980) and F tests.

    Parameters
    ----------
    data
        A tidy table of ages, or of tags, which are fitted by Fabens' method.
    group
        The column that names each fish's group. Labels are taken as they are.
    curve
        ``von_bertalanffy``, ``gompertz``, ``logistic`` or ``richards``.
    error, variance
        The scatter, for ages as in `fit_ages` and for tags as in `fit_fabens`. A variance that
        is not constant gets a measurement error.
    weights, cluster, min_length, selectivity, age_cv, priors, fixed
        As in `fit_ages`. Tags take no gear or ageing error. With weights or clusters the tests
        are Rao and Scott's: see `NestedTest`. Priors apply to each group's curve, so they draw
        the groups together.
    each_parameter
        Fit every choice of shared parameters. If false, only one curve and separate curves.
    """
    if curve not in CURVES:
        raise unknown("curve for comparing groups", curve, CURVES)
    if isinstance(age_cv, str) and not is_tags(data):
        age_cv = reading_cv(data, age_cv)
    of_ages = {"min_length": min_length, "selectivity": selectivity, "age_cv": age_cv}
    of_ages["error"] = None if error == "additive" else error
    of_tags = {"variance": None if variance == "constant" else variance}
    tagged = is_tags(data)
    for name, given in (of_ages if tagged else of_tags).items():
        if given is not None:
            theirs, ours = ("aged fish", "tags") if tagged else ("tags", "aged fish")
            raise InputError(f"`{name}` is for {theirs}. Leave it out for {ours}.")
    options: dict[str, Any] = {"weights": weights, "cluster": cluster, "priors": priors}
    options |= {"fixed": fixed} | (of_tags | {"measurement_error": True} if tagged else of_ages)
    options = {name: each for name, each in options.items() if each is not None}

    def fit(rows: pd.DataFrame) -> Fit:
        return (fit_fabens if tagged else fit_ages)(rows, curve, seed=seed, **options)

    pooled = fit(data)  # this also checks the table and the options
    if group not in data:
        raise unknown("group column", group, data.columns)
    labels = labels_of(data, (group,)).astype("string").rename(group)
    groups, too_small = _fit_each(data, labels, fit, pooled.n_params + 2)
    kept = labels.isin(list(groups)).to_numpy(dtype=bool)
    if not kept.all():
        pooled = fit(data := data[kept])
    codes = pd.Index(list(groups)).get_indexer(labels[kept])
    names = tuple(n for n in get_curve(curve).names if n in pooled._solution.problem.names)
    if not names:
        raise InputError("`fixed` holds the whole curve, so the groups cannot differ. Free some.")
    designs = {
        shared: Design.of_groups(groups, [name for name in names if name not in shared])
        for size in (range(len(names), -1, -1) if each_parameter else (len(names), 0))
        for shared in combinations(names, size)
    }
    models = dict(zip(designs, _models(pooled, groups, codes, designs.values()), strict=True))
    tested = {name: (name,) for name in names if each_parameter} | {"all": names}
    tests = {
        name: asdict(nested_test(models[shared], models[()])) for name, shared in tested.items()
    }
    table = pd.DataFrame.from_dict(tests, orient="index").rename_axis("shared")
    used = labels.where(kept).to_numpy(dtype=object, na_value=None)
    unlabelled = int(labels.isna().sum())
    return GroupComparison(groups, models, table, too_small, unlabelled, pooled, used)
