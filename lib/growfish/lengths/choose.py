"""Mixtures of one, two, three … age classes, and the choice among them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from growfish.core.columns import positive, whole_number
from growfish.core.optimise import Optima
from growfish.errors import InputError, unknown
from growfish.lengths.fit import MixtureFit, finish
from growfish.lengths.growth import known_growth
from growfish.lengths.likelihood import unpack
from growfish.lengths.sample import Sample
from growfish.lengths.search import Search

CRITERIA = ("AIC_G", "AIC_GR", "AIC_F", "DEV", "BIC")
MOST_CLASSES = 12
MOST_LENGTH_CLASSES = 1000
SPARE_DF = 5  # a dispersion is estimated on at least so many degrees of freedom


@dataclass(frozen=True, eq=False, repr=False)
class Candidates:
    """The best mixture of each number of classes, and what each criterion makes of them."""

    _search: Search
    _optima: tuple[Optima, ...]
    _dispersion: float | None

    def estimates(self, classes: int) -> tuple[np.ndarray, np.ndarray, float]:
        """Ages, shares and s as the search left them: quicker than `fit`, with no errors."""
        optima = self._optima[classes - 1]
        ages, shares, s = unpack(optima.x[np.argmin(optima.value)])
        return np.sort(ages), shares[np.argsort(ages)], float(s[0])

    @property
    def _llf(self) -> np.ndarray:
        return -np.array([optima.value.min() for optima in self._optima])

    @property
    def _deviance(self) -> np.ndarray:
        sample = self._search.sample
        return 2 * (special.xlogy(sample.count, sample.count / sample.fish).sum() - self._llf)

    @cached_property
    def dispersion(self) -> float:
        """As given, or the fullest mixture's deviance per degree of freedom, and at least 1."""
        if self._dispersion is not None:
            return self._dispersion
        df = self._search.sample.occupied - 1 - 2 * np.arange(1, len(self._optima) + 1)
        ratios = (self._deviance / np.maximum(df, 1))[df >= SPARE_DF]
        return max(float(ratios[-1]), 1.0) if len(ratios) else 1.0

    @cached_property
    def table(self) -> pd.DataFrame:
        """By number of classes: ``llf``, ``deviance``, ``aic``, ``bic`` and ``closest``.

        ``closest`` is the least gap between two ages, in years. Under overdispersion the
        deviance and the two criteria use the log-likelihood divided by the dispersion.
        """
        classes, misfit = np.arange(1, len(self._optima) + 1), -2 * self._llf / self.dispersion
        fish = max(self._search.sample.fish / self.dispersion, 1)
        fits = map(self.estimates, classes.tolist())
        table = {
            "llf": self._llf,
            "deviance": self._deviance / self.dispersion,
            "aic": misfit + 2 * 2 * classes,
            "bic": misfit + np.log(fish) * 2 * classes,
            "closest": [np.diff(ages).min(initial=np.inf) for ages, _, _ in fits],
        }
        return pd.DataFrame(table, pd.Index(classes, name="classes"))

    @cached_property
    def chosen(self) -> dict[str, int]:
        """The number of classes that each criterion picks."""
        return pick(self.table)

    def fit(
        self, choice: str | int = "AIC_GR", *, priors: Any = None, fixed: Any = None
    ) -> MixtureFit:
        """The full fit with a criterion's number of classes, or with a number of your own.

        `priors` and `fixed` are as for `fit_mixture`.
        """
        classes = self.chosen[criterion_named(choice)] if isinstance(choice, str) else choice
        optima = self._optima[whole_number("choice", classes, len(self._optima)) - 1]
        return finish(self._search, optima, self.dispersion, priors, fixed)

    def __repr__(self) -> str:
        picks = ", ".join(f"{name} {classes}" for name, classes in self.chosen.items())
        return f"{self.table.round(2).to_string()}\nClasses chosen: {picks}."


def pick(table: pd.DataFrame) -> dict[str, int]:
    """Apply the criteria of `choose_classes` to a table whose rows are 1, 2, 3 … classes."""
    aic, deviance, bic, closest = (
        table[name].to_numpy() for name in ("aic", "deviance", "bic", "closest")
    )
    places = (
        np.argmin(aic),
        np.argmin(np.where(closest >= 1 / 12, aic, np.inf)),
        np.argmax(np.append(np.diff(aic) >= 0, True)),
        np.argmax(np.append(-np.diff(deviance) <= special.chdtri(2, 0.05), True)),
        np.argmin(bic),
    )
    return {name: int(place) + 1 for name, place in zip(CRITERIA, places, strict=True)}


def criterion_named(name: str) -> str:
    """A criterion's name, in any case."""
    if str(name).upper() not in CRITERIA:
        raise unknown("criterion", name, CRITERIA)
    return name.upper()


def choose_classes(
    sample: pd.DataFrame,
    growth: Any,
    most: int = 6,
    *,
    curve: str | None = None,
    ref_ages: tuple[float, float] | None = None,
    measured: float | None = None,
    dispersion: float | str = 1.0,
    seed: Any = 0,
) -> Candidates:
    """Fit mixtures of 1 to `most` age classes to one sample, and choose among them.

    With A classes a mixture has 2A parameters. The criteria are those of Andrade and Kinas
    (2004), and Schwarz's (1978):

    ``AIC_G``
        The lowest AIC.
    ``AIC_GR``
        The lowest AIC among the fits whose ages are all at least a month apart.
    ``AIC_F``
        The first minimum: add classes for as long as AIC falls.
    ``DEV``
        Add classes for as long as the deviance falls by more than the 5% point of χ² on 2 df.
    ``BIC``
        The lowest −2·llf + 2A·log N, for N fish.

    Parameters
    ----------
    most
        The most classes to try, up to 12. A sample with few occupied length classes gets fewer.
    sample, growth, curve, ref_ages, measured, dispersion, seed
        As for `fit_mixture`.

    Returns
    -------
    Candidates
        Its ``table`` has the criteria, ``chosen`` their choices, and ``fit("BIC")`` the fit.
    """
    known, most = known_growth(growth, curve, ref_ages), whole_number("most", most, MOST_CLASSES)
    search = Search(Sample.of(sample, known, measured), np.random.default_rng(seed))
    advice = 'Give a number of 1 or more, or "estimate".'
    given = None if dispersion == "estimate" else positive("dispersion", dispersion, advice)
    if (occupied := search.sample.occupied) < 3:
        raise InputError(
            f"The fish fill only {occupied} of the length classes, and even one age class needs "
            "3. Use narrower classes or a larger sample."
        )
    if occupied > MOST_LENGTH_CLASSES:
        raise InputError(
            f"The fish fill {occupied:,} length classes; the limit is {MOST_LENGTH_CLASSES:,}. "
            "Group them into wider classes, with `class_width`."
        )
    optima = tuple(search.ladder(min(most, (occupied - 1) // 2)))  # two parameters to a class
    return Candidates(search, optima, given)


def fit_mixture(
    sample: pd.DataFrame,
    growth: Any,
    classes: int,
    *,
    curve: str | None = None,
    ref_ages: tuple[float, float] | None = None,
    measured: float | None = None,
    dispersion: float | str = 1.0,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    seed: Any = 0,
) -> MixtureFit:
    """Split one length frequency into age classes, given a growth curve.

    Class i has mean age aᵢ, share gᵢ, and normal lengths with mean μᵢ = L(aᵢ) and standard
    deviation σᵢ = s·√aᵢ. A fish falls in length class j with probability

        pⱼ = Σᵢ gᵢ·[Φ((upperⱼ − μᵢ)/σᵢ) − Φ((lowerⱼ − μᵢ)/σᵢ)],

    and the fit maximises Σⱼ nⱼ·log pⱼ (Andrade and Kinas 2004). It runs at least ten starts for
    each class, drawn from the data and from the best fit with one class fewer.

    No class is older than the age at 99% of L∞. Fish shorter than the curve at age zero, or
    longer than 1.25·L∞, are set aside; ``reach`` counts them and ``flags`` says so.

    Parameters
    ----------
    sample
        One sample, with the columns ``lower``, ``upper`` and ``count``. Empty length classes may
        be listed or not.
    growth
        The curve's parameters by name, a fit to aged fish, or the path of the ``results.json``
        of an ``age-length`` run. Its lengths are in the sample's unit. It is taken as exact.
    classes
        The number of age classes, up to 12. See `choose_classes`.
    curve, ref_ages
        As for `length_at_age`, when `growth` holds only parameters. Von Bertalanffy's by default.
    measured
        The number of fish measured, if the counts were raised to a catch or are percentages.
    dispersion
        The variance of the counts over the multinomial one, or ``"estimate"``. Fish caught
        together are alike, which puts it above 1.
    priors, fixed
        As for `fit_ages`, for ``age1``, ``age2``, … from the youngest, and ``s``. Priors may also
        be on ``share1``, ``share2``, …
    seed
        Seeds the starts.

    Returns
    -------
    MixtureFit
        With ``ages``, ``shares`` and ``s``. Its ``predict`` gives each row's expected count,
        and ``resid`` its Freeman–Tukey residual, allowing for the dispersion. So do its
        ``draws``, its ``posterior`` and its ``bootstrap``, which resamples the fish.
    """
    whole_number("classes", classes, MOST_CLASSES)
    options: dict[str, Any] = {"measured": measured, "dispersion": dispersion, "seed": seed}
    candidates = choose_classes(sample, known_growth(growth, curve, ref_ages), classes, **options)
    if (most := len(candidates.table)) < classes:
        raise InputError(
            f"{classes} age classes have {2 * classes} parameters, but the fish fill too few "
            f"length classes to fix more than {2 * most}. Ask for {most} at most, or use narrower "
            "length classes."
        )
    return candidates.fit(classes, priors=priors, fixed=fixed)
