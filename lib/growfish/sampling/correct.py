"""The corrections that a file of aged fish holds the means for."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from growfish import _measured, _roles
from growfish._format import listing, percent
from growfish._roles import column_named, is_off
from growfish.ages import reading_cv, weigh_ages
from growfish.checks import Check
from growfish.core.columns import numbers
from growfish.core.sandwich import ENOUGH_CLUSTERS, LEAST_CLUSTERS
from growfish.diagnostics.rule import EVIDENCE, FEW, LEAST_FISH
from growfish.errors import InputError, unknown
from growfish.groups.compare import MOST_GROUPS, is_tags
from growfish.sampling.quota import any_quota, chosen_by_length
from growfish.sampling.rows import fish_in_runs, holds_means
from growfish.tags import cluster_for

_TOGETHER = (
    " The measured fish do not carry the groups' labels, so one set of weights serves all. That "
    "holds only if fish were chosen for ageing without regard to their group."
)
_MEANS = (
    "Each age has one length, so the rows look like means. The variance is then that of the means "
    "about the curve, not of fish, and the intervals do not reflect how many fish were aged. Give "
    "one row for each fish if you can."
)


@dataclass(frozen=True, eq=False, repr=False)
class Corrected:
    """What `correct_sample` found.

    Attributes
    ----------
    ages, options
        The table and the options to give `fit_ages`, `choose_curve` or `compare_groups`.
    checks
        The checks that need no curve: ``subsample``, ``repeated_fish`` and ``clusters``.
    fish
        The number of fish, which is less than the rows if some have several.
    few_clusters
        A column of hauls or the like that has too few to rest intervals on, or None.
    second_reading
        A column of second readings of age, or None.
    """

    ages: pd.DataFrame
    options: dict[str, Any]
    checks: dict[str, Check]
    fish: int
    few_clusters: str | None
    second_reading: str | None

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {c.status}. {c.detail}" for name, c in self.checks.items())


def unit_of(ages: pd.DataFrame) -> str:
    """The unit of length to follow a number, or nothing if it is not known."""
    unit = ages.attrs.get("reading", {}).get("length_unit")
    return f" {unit}" if unit else ""


def _weighed(ages: pd.DataFrame) -> Check:
    done = ages.attrs["weights"]
    detail = (
        f"The {len(ages):,} aged fish are weighted to stand for all {done['measured']:,.0f} "
        f"of known length, in classes of {done['class_width']:g}{unit_of(ages)}."
    )
    if round(done["borrowed"]):
        detail += f" Of those, {done['borrowed']:,.0f} in classes with none aged join the nearest."
    if (lost := done["unmatched"] / done["measured"]) > FEW:
        return Check(
            "warning",
            f"{detail} But {percent(lost)} of them are of lengths at which none was aged, and the "
            "curve knows nothing of those. Age some or, if they are the smallest, give "
            "`min_length`.",
        )
    if round(done["unmatched"]):
        detail += (
            f" {done['unmatched']:,.0f} are of lengths far from any aged fish, and play no part."
        )
    return Check("corrected", detail)


def _weigh(
    ages: pd.DataFrame, measured: Any, class_width: float | None, by: list[str], group: str | None
) -> tuple[pd.DataFrame, str]:
    """Groups that are to be compared are weighed apart, or else it is said that they are not."""
    for name in ages.columns if group and not by else ():
        pairs = pd.DataFrame({"one": ages[name].astype(str).str.strip().str.casefold()})
        pairs = pairs.assign(other=ages[group]).dropna().drop_duplicates()
        if pairs["one"].is_unique and pairs["other"].is_unique:
            with suppress(InputError):
                return weigh_ages(ages, measured, class_width, by=name), ""
    return weigh_ages(ages, measured, class_width, by=by), _TOGETHER * bool(group and not by)


def _of_aged_sources(ages: pd.DataFrame) -> tuple[pd.DataFrame | None, str]:
    """The file's measured fish, less those of any source that gave no aged fish; and a note of it.

    A source is a level of any column with few levels, other than the sex.
    """
    carried, notes = _measured.attached(ages), ""
    if carried is None:
        return None, notes
    for name in carried.columns.difference(["length", "count", _roles.sex_column(ages)]):
        labels = _roles.as_labels(carried[name])
        if labels.nunique() <= MOST_GROUPS:
            sizes = carried["count"].groupby(labels).sum()
            aged = _roles.as_labels(ages[name].drop_duplicates()).dropna()
            absent = sizes[(sizes >= LEAST_FISH) & ~sizes.index.isin(aged)]
            if 0 < len(absent) < len(sizes) and len(aged):
                carried = carried[~labels.isin(absent.index)]
                notes += (
                    f" The {absent.sum():,.0f} fish with “{name}” {listing(absent.index, 'or')} "
                    "give no weights, since none of them was aged."
                )
    return carried, notes


def _subsample(
    ages: pd.DataFrame,
    carried: pd.DataFrame | None,
    measured: Any,
    weights: Any,
    class_width: float | None,
    by: Any,
    group: str | None,
) -> tuple[pd.DataFrame, str | None, Check]:
    length = ages["length"].to_numpy(dtype=float)
    asked = measured is not None or by is not None or class_width is not None
    if weights is None and not asked and "stands_for" in ages:
        weights = "stands_for"
    if weights is not None and not is_off(weights):
        name = column_named(ages, weights, "weights")
        said = f"The fish are weighted by the column “{name}”."
        if asked:
            said += " So `lengths`, `weigh_by` and `class_width` are unused. Give one or the other."
        return ages, name, Check("warning" if asked else "corrected", said)
    unaged = 0 if carried is None else round(carried["count"].sum()) - len(ages)
    many = unaged > FEW * len(ages)
    # A survey's catch is counted apart from its aged fish, and need not outnumber them.
    uneven = unaged < 0 or (many and chosen_by_length(length, carried) < EVIDENCE)
    if is_off(weights) and (uneven or measured is not None):
        off = "Fish of some lengths were more likely to be aged, and `weights` is turned off."
        return ages, None, Check("warning", f"{off} The curve is the sample's, not the catch's.")
    wanted = not is_off(weights) and (asked or uneven)
    filled = None if wanted else any_quota(ages)
    if wanted or (not is_off(weights) and filled and many):
        names = by if not isinstance(by, str) else [by] if by in ages else by.split(",")
        by = [column_named(ages, name, "weigh_by") for name in names or []]
        ages, together = _weigh(
            ages, carried if measured is None else measured, class_width, by, group
        )
        check = _weighed(ages)
        return ages, "stands_for", Check(check.status, check.detail + together)
    if filled:
        width, each, classes = filled
        found = (
            f"{classes} length classes of {width:.3g} hold about {each} fish each, so the fish "
            "were chosen by length, which biases the curve. Give the lengths of all the "
            "measured fish as `lengths`, or as rows with no age."
        )
        return ages, None, Check("warning", found)
    if unaged:
        why = "too like the aged in length" if many else "too few"
        found = f"The {unaged:,.0f} unaged fish are {why} to need weights."
        return ages, None, Check("passed", found)
    remedy = "If fish were chosen by length, give `lengths`."
    if len(ages) < 3 * LEAST_FISH:
        return ages, None, Check("not assessed", f"The rows are too few to show a quota. {remedy}")
    return ages, None, Check("passed", f"The lengths show no quota in each class. {remedy}")


def _units(column: pd.Series) -> int:
    return int(column.nunique() + column.isna().sum())


def _dependence(
    ages: pd.DataFrame, cluster: Any, group: str | None
) -> tuple[str | None, str | None, int, list[Check]]:
    """The cluster to use, one that is too few, the number of fish, and the two checks."""
    others = ages
    if group:  # a column that is only the groups again says nothing of clusters within them
        others = ages.loc[:, ages.groupby(ages[group].to_numpy()).nunique().max() > 1]
    read = ages.attrs.get("reading", {})
    named = read.get("columns", {}).get("fish")
    repeats = named in ages and _units(ages[named]) < len(ages)
    fish, haul = named if repeats else _roles.fish_column(ages), _roles.cluster_column(others)
    used = few = None
    if cluster is not None and not is_off(cluster):
        used = column_named(ages, cluster, "cluster_column")
        haul = haul if used == fish else used
    elif cluster is None:
        nested = not (fish and haul) or ages.groupby(fish)[haul].nunique().max() <= 1
        enough = haul and _units(ages[haul]) >= ENOUGH_CLUSTERS
        if enough and group:
            enough = ages.groupby(group)[haul].nunique().median() >= LEAST_CLUSTERS
        used = haul if enough and nested else fish
        few = haul if haul != used else None
    count = _units(ages[fish]) if fish else len(ages)
    narrow = "so the intervals are too narrow. Name the column as `cluster_column`."

    copies = sum(rows for why, rows in read.get("dropped", {}).items() if "same fish" in why)
    if not fish and not _roles.names_each_fish(ages) and holds_means(ages):
        repeated = Check("warning", _MEANS)
    elif not fish and (runs := fish_in_runs(ages)):
        found = f"The {count:,} rows look like the rings of {runs:,} fish, which no column names"
        repeated = Check("warning", f"{found}, so the intervals are too narrow. Add one that does.")
    elif not fish and copies:
        found = (
            f"{copies:,} rows repeat a fish and are left out, so each of the {count:,} counts once."
        )
        repeated = Check("corrected", found)
    elif not fish and _roles.names_each_fish(ages):
        repeated = Check("passed", "Each row is a different fish.")
    elif not fish:
        repeated = Check("not assessed", "No column names the fish, so each row is taken for one.")
    else:
        found = f"The {len(ages):,} rows are of {count:,} fish (“{fish}”)"
        if used and ages.groupby(fish)[used].nunique().max() <= 1:
            repeated = Check("corrected", f"{found}, and the intervals allow for that.")
        else:
            repeated = Check("warning", f"{found}, but are taken as independent, {narrow}")

    if not haul:
        found = "No column names hauls or trips. If there were few, the intervals are too narrow."
        clusters = Check("not assessed", found)
    elif haul != used:
        found = f"The fish come in {_units(ages[haul]):,} groups (“{haul}”), which are ignored"
        clusters = Check("warning", f"{found}, {narrow}")
    elif (units := _units(ages[haul])) < ENOUGH_CLUSTERS:
        found = f"The intervals rest on only {units} clusters (“{haul}”), so they are rough."
        clusters = Check("warning", f"{found} More clusters would help more than more fish.")
    else:
        clusters = Check("corrected", f"The intervals rest on {units:,} clusters (“{haul}”).")
    return used, few, count, [repeated, clusters]


def _of_tags(tags: pd.DataFrame, cluster: Any, options: dict[str, Any]) -> Corrected:
    fish = _units(tags["fish"]) if "fish" in tags else len(tags)
    if column := cluster_for(tags, cluster):
        options["cluster"] = column
    return Corrected(tags, options, {}, fish, None, None)


def correct_sample(
    ages: pd.DataFrame,
    measured: Any = None,
    *,
    weights: str | None = None,
    class_width: float | None = None,
    weigh_by: Any = None,
    cluster: str | None = None,
    group: str | None = None,
    **known: Any,
) -> Corrected:
    """Find the corrections that a table of aged fish holds the means for, as a report does.

    The fish are weighted if the file has unaged fish and the chance of being aged varies with
    length. Unaged fish count only from sources, such as a survey or a year, that also gave aged
    fish. The fish are clustered by a column of ten or more hauls or the like, or else by a column
    that names fish with several rows.

    Parameters
    ----------
    measured, class_width, weigh_by
        As `weigh_ages` takes them. Giving any of them asks for weights.
    weights, cluster
        A column to use in place of what would be found, or ``"none"`` for no correction.
    group
        A column of groups that are to be compared. They are weighed apart, and need clusters
        within them. The table may then be of tags, which are clustered by ``fish``.
    known
        What no file shows: ``min_length``, ``selectivity``, ``age_cv`` and ``priors``, as in
        `fit_ages`. They are passed on in ``options``.
    """
    for name in known.keys() - (names := ("min_length", "selectivity", "age_cv", "priors")):
        raise unknown("option", name, names)
    options = {name: each for name, each in known.items() if each is not None and not is_off(each)}
    if is_tags(ages):
        if measured is not None:
            raise InputError("Tags are not weighted by other fish's lengths. Leave out `lengths`.")
        return _of_tags(ages, cluster, options | ({"weights": weights} if weights else {}))
    numbers(ages, "age", "read_ages"), numbers(ages, "length", "read_ages", above=0)
    group = None if group is None else column_named(ages, group, "group")
    second = _roles.second_reading(ages)
    if isinstance(options.get("age_cv"), str):
        second = column_named(ages, options["age_cv"], "age_cv")
        options["age_cv"] = reading_cv(ages, second)
    used, few, fish, (repeated, clusters) = _dependence(ages, cluster, group)
    if fish < len(ages) and weights is None and measured is None:
        subsample = Check(
            "not assessed", "The rows are not each a fish, so a quota cannot be seen."
        )
    else:
        carried, note = _of_aged_sources(ages) if measured is None else (None, "")
        how = measured, weights, class_width, weigh_by, group
        ages, weights, subsample = _subsample(ages, carried, *how)
        subsample = Check(subsample.status, f"{note} {subsample.detail}".strip())
    options |= {name: each for name, each in (("weights", weights), ("cluster", used)) if each}
    checks = {"subsample": subsample, "repeated_fish": repeated, "clusters": clusters}
    return Corrected(ages, options, checks, fish, few, second)
