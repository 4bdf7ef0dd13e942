"""The answer that a sample of aged fish gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from growfish.ages import AgeFit, CurveChoice
from growfish.ages.choose import VB, Candidates, Decision, require_growth
from growfish.core.priors import what_is_known
from growfish.diagnostics import Answer
from growfish.sampling.correct import Corrected
from growfish.sampling.sexes import Sexes, split_sexes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgeAnswer(Answer):
    """An `Answer` from aged fish, with how it was reached.

    Attributes
    ----------
    sample, sexes
        What `correct_sample` and `split_sexes` found.
    candidates, decision
        The curves that were tried, and the ``name`` and ``error`` of the one that was chosen.
    asked
        Whether the error structure was imposed.
    """

    fits: Mapping[str, AgeFit]
    sample: Corrected
    sexes: Sexes
    candidates: Candidates
    decision: Decision
    asked: bool = False

    def refit(self, table: pd.DataFrame, **changes: Any) -> AgeFit:
        """The same model on other rows, or with other options of `fit_ages`."""
        error = changes.pop("error", self.decision.error)
        return self.candidates.fit(table, self.decision.name, error, **changes)

    @cached_property
    def without_priors(self) -> Answer:
        """The same curves by likelihood alone."""
        tables = self.candidates.tables
        return Answer({group: self.refit(each, priors=None) for group, each in tables.items()})

    @cached_property
    def _plain(self) -> Candidates:
        """The candidates, rid of any option that only the user's own curve can take."""
        if self.decision.name == VB or not self.candidates.of_one_curve:
            return self.candidates
        return Candidates(self.candidates.tables, **self.candidates.options | _NO_OWN)

    @cached_property
    def von_bertalanffy(self) -> Answer:
        """The answer itself if that is von Bertalanffy's curve, or else that curve to compare."""
        return self if self.decision.name == VB else Answer(self._plain[VB, self.decision.error])

    @cached_property
    def pooled(self) -> CurveChoice:
        """Every curve for all the fish together, whether or not the answer parts the sexes."""
        own = self._plain
        if len(self.fits) > 1:
            own = Candidates({"all": self.sample.ages}, own.ref_ages, **own.options)
        same = own is self.candidates
        found = self.decision if same else own.decide(self.decision.error)
        return CurveChoice.of(own, found, self.asked)


_NO_OWN = {"fixed": None, "priors": None}


def answer_ages(
    sample: Corrected,
    sexes: Sexes | None = None,
    *,
    curve: str | None = None,
    error: str | None = None,
    seasonal: bool = False,
    max_length: float | None = None,
    fixed: Mapping[str, float] | None = None,
    ref_ages: tuple[float, float] | None = None,
    seed: int = 0,
) -> AgeAnswer:
    """What a careful analyst would fit first, as the first screen of a report gives it.

    That is each sex apart if they differ, on the one curve and error structure that suit them
    best. See `choose_curve` for the steps.

    Parameters
    ----------
    sample, sexes
        What `correct_sample` and `split_sexes` made of the fish.
    curve, error, fixed, ref_ages
        Impose these, as in `fit_ages`.
    max_length
        The greatest length known for the species, as in `Fit.posterior`. With it, or with priors
        in the sample's options, the answer is a posterior, and by default von Bertalanffy's.
    """
    require_growth(sample.ages)
    priors, longest = sample.options.get("priors"), sample.ages["length"].max()
    known = what_is_known(max_length, priors, fixed, longest)
    sexes, options = sexes or split_sexes(sample, error=error), sample.options | known
    if not (curve or seasonal) and known:
        curve = "von_bertalanffy"
    candidates = Candidates(
        sexes.tables if sexes.fits else {"all": sample.ages}, ref_ages, **options
    )
    decision = candidates.decide(error, curve, seasonal)
    fits = candidates[decision.name, decision.error]
    drawn = {
        group: fit.posterior(seed=seed) for group, fit in fits.items() if options.get("priors")
    }
    how = {"candidates": candidates, "decision": decision, "asked": bool(error)}
    return AgeAnswer(fits=fits, posteriors=drawn, sample=sample, sexes=sexes, **how)  # type: ignore[arg-type]
