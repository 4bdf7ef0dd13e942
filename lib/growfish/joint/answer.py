"""What a report on tags and aged fish together quotes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from growfish.ages import fit_ages
from growfish.core.priors import what_is_known
from growfish.diagnostics import Answer
from growfish.inference.fit import Fit
from growfish.joint.choose import JointChoice
from growfish.joint.sources import Sources
from growfish.tags.answer import known_of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JointAnswer(Answer):
    """The joint curve if the sources agree, and otherwise those of the ``tags`` and the ``ages``.

    Attributes
    ----------
    sources, choice
        What `correct_sources` and `choose_joint` found.
    known
        The priors and the fixed values.
    """

    sources: Sources
    choice: JointChoice
    known: Mapping[str, Any]

    def refit(self, group: str, **changes: Any) -> Fit:
        """A group's model, with other ``tags`` or ``ages``, or other options of `fit_joint`."""
        fit: Any = self.fits[group]
        if group != "ages":
            return fit.refit(quick="curve" not in changes, **changes)
        return _of_ages(self.sources, self.curve, known_of(self.known, "linf", "k") | changes)

    def only(self, group: str) -> Answer:
        """The answer for one group."""
        drawn = {name: each for name, each in self.posteriors.items() if name == group}
        return Answer({group: self.fits[group]}, drawn, self.method)

    @cached_property
    def without_priors(self) -> Answer:
        """What the likelihood gives, without the priors."""
        return Answer({group: self.refit(group, priors=None) for group in self.fits}, method="log")


def _of_ages(sources: Sources, curve: str, changes: Mapping[str, Any]) -> Fit:
    return fit_ages(
        **{"ages": sources.sample.ages, "curve": curve, **sources.sample.options, **changes}
    )


def answer_joint(
    sources: Sources,
    choice: JointChoice,
    *,
    max_length: float | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> JointAnswer:
    """What a report quotes. With `max_length` or `priors` it is a posterior.

    The agreement of the sources is judged without them. If the sources disagree, what is known of
    L∞ and K holds for each.
    """
    known = what_is_known(max_length, priors, fixed, choice.joint._model.longest)
    fits: dict[str, Fit] = {"all": choice.joint.refit(**known) if known else choice.joint}
    if not choice.agree:
        fits, own = {"tags": choice.tags, "ages": choice.ages}, known_of(known, "linf", "k")
        if any(own.values()):
            fits = {"tags": choice.tags.refit(**own), "ages": _of_ages(sources, choice.curve, own)}
    seed = choice.joint.options["seed"]
    drawn = {group: fit.posterior(seed=seed) for group, fit in fits.items() if fit._model.priors}
    return JointAnswer(fits, drawn, "log", sources=sources, choice=choice, known=known)
