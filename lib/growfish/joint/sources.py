"""The corrections that files of tags and of aged fish hold the means for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from growfish.diagnostics import rule
from growfish.errors import InputError, unknown
from growfish.sampling import Corrected, correct_sample
from growfish.tags import TermChoice, choose_terms, cluster_for, require_growth, screen_outliers

_SAMPLING = ("weights", "class_width", "min_length", "selectivity")


@dataclass(frozen=True, eq=False, repr=False)
class Sources:
    """What `correct_sources` found.

    Attributes
    ----------
    tags, outliers
        The recaptures to fit, and those that were set aside.
    sample
        What `correct_sample` made of the aged fish. Its ``ages`` are the ones to fit.
    options
        The options to give `fit_joint` or `choose_joint`.
    terms
        What `choose_terms` made of the tags.
    """

    tags: pd.DataFrame
    outliers: pd.DataFrame
    sample: Corrected
    options: dict[str, Any]
    terms: TermChoice

    @property
    def set_aside(self) -> int:
        """How many recaptures were set aside."""
        return len(self.outliers)


def _holds(table: pd.DataFrame, column: str | None) -> bool:
    try:
        cluster_for(table, column)
    except InputError:
        return False
    return True


def correct_sources(
    tags: pd.DataFrame,
    ages: pd.DataFrame,
    measured: Any = None,
    *,
    cluster: str | None = None,
    outliers: bool | None = None,
    **sampling: Any,
) -> Sources:
    """Find the corrections for a joint fit, as a report does.

    Parameters
    ----------
    cluster
        A header of either table or of both, or ``"none"``. In a table that lacks it, hauls and
        repeated fish are looked for as usual.
    outliers
        Whether to set aside recaptures with `screen_outliers`. By default, if there clearly are
        some.
    measured, sampling
        For the aged fish: ``weights``, ``class_width``, ``min_length`` and ``selectivity``, as
        `correct_sample` takes them.
    """
    for name in sampling.keys() - {*_SAMPLING}:
        raise unknown("option", name, _SAMPLING)
    in_tags, in_ages = (_holds(table, cluster) for table in (tags, ages))
    if not (in_tags or in_ages):
        raise unknown("column in `cluster_column`:", cluster, [*tags, *ages])
    sample = correct_sample(ages, measured, cluster=cluster if in_ages else None, **sampling)
    require_growth(tags)
    terms = choose_terms(tags, outliers=outliers)
    odd = np.zeros(len(tags), bool)
    if terms.selected.options["outliers"]:
        odd = screen_outliers(tags, few=True)[1].to_numpy() > rule.MOST
    kept = tags[~odd]
    columns = cluster_for(kept, cluster if in_tags else None), sample.options.get("cluster")
    return Sources(kept, tags[odd], sample, sample.options | {"cluster": columns}, terms)
