"""The checks on a series of samples that were aged from their lengths."""

import numpy as np

from growfish._format import listing, num, percent
from growfish.checks import Check
from growfish.lengths.catch import Composition
from growfish.lengths.fit import USUAL_ABOVE_LINF
from growfish.lengths.series import AgedSamples

ROUGH = 3  # a dispersion


def check_ageing(aged: AgedSamples, catch: Composition) -> dict[str, Check]:
    """Whether the ages that `age_samples` gave can be trusted, check by check.

    ``growth_curve``
        The curve is from a sound fit, and of the size of these fish.
    ``skipped_samples``
        Every sample could be aged.
    ``reach``
        Few fish are longer than L∞ or shorter than the curve at age zero.
    ``overlap``
        Most fish are young enough for their year classes to make bumps of their own.
    ``age_classes``
        The fits seldom use every class allowed.
    ``misfit``
        The counts are not much rougher than a random draw from the mixtures.
    ``raising``
        Samples and catches match.
    ``slicing``
        Slicing gives much the same composition.
    ``pooling``
        No sample pools a whole year.
    """
    return {
        "growth_curve": _curve(aged),
        "skipped_samples": _skipped(aged),
        "reach": _reach(aged),
        "overlap": _overlap(catch),
        "age_classes": _classes(aged),
        "misfit": _misfit(aged),
        "raising": _raising(aged),
        "slicing": _slicing(catch),
        "pooling": _pooling(aged),
    }


def _judged(found: str, warns: bool, advice: str) -> Check:
    return Check("warning", f"{found} {advice}") if warns else Check("passed", found)


def _curve(aged: AgedSamples) -> Check:
    growth, lengths = aged.growth, aged._lengths
    longest, faults = lengths.loc[lengths["count"] > 0, "upper"].max(), []
    if growth.flags:
        faults.append(f"It comes from a flagged fit: {listing(growth.flags)}.")
    if longest < 0.3 * growth.linf < np.inf:
        faults.append(
            f"The longest fish ({longest:g}) is far below L∞ ({num(growth.linf)}). Unless these "
            "are all juveniles, the curve and the lengths are in different units, and every age "
            "is too young."
        )
    if faults:
        return Check("warning", " ".join(faults))
    if growth.chapter == "growth-from-lengths":
        return Check(
            "not assessed",
            "It is taken as exact. It was fitted to lengths, so if they were these, birth months "
            "only repeat what that fit found.",
        )
    return Check("not assessed", "It is taken as exact. A wrong curve fits the lengths as well.")


def _skipped(aged: AgedSamples) -> Check:
    skipped = aged.samples[aged.samples["skipped"] != ""]
    if skipped.empty:
        return Check("passed", "Every sample could be aged.")
    reasons = listing(
        f"{why} ({listing(part.index) if len(part) < 4 else f'{len(part)} samples'})"
        for why, part in skipped.groupby("skipped")
    )
    return Check(
        "warning",
        f"Samples with {skipped['fish'].sum():,.0f} of the {aged.reach.fish:,.0f} fish are left "
        f"out: {reasons}. Setting `sample_column` to month or quarter pools small samples.",
    )


def _reach(aged: AgedSamples) -> Check:
    reach = aged.reach
    if not (beyond := reach.in_words(aged.growth)):
        return Check("passed", "Every fish is between the curve's length at age zero and L∞.")
    words = f"Of {reach.fish:,.0f} fish, there are {beyond}."
    if reach.too_short:
        words += " Those too short are left out of the fits and counted as age 0."
    if reach.above_linf:
        far = f"; the {reach.too_long:,.0f} far above it are left out of the fits"
        words += f" Those above L∞ count among the oldest fish{far * bool(reach.too_long)}."
    advice = "Check that the curve suits these fish."
    if reach.above_linf > reach.too_short:
        advice += " If its L∞ is too small, every age is too old."
    many = reach.too_short > 0.01 * reach.fish or reach.above_linf > USUAL_ABOVE_LINF * reach.fish
    return _judged(words, many or reach.too_long > 0, advice)


def _overlap(catch: Composition) -> Check:
    if not (share := catch.blurred_share):
        return Check("passed", "Up to the last age, year classes make bumps of their own.")
    words = (
        f"From age {catch.blurred} on, year classes merge. They are {percent(share)} of the fish."
    )
    # The first of those ages is still told from the one below, so the doubt is in the rest.
    many = catch.shares.loc[catch.blurred + 1 :].sum() > 0.25
    return _judged(words, many, "The share of any one of those ages is rough: add up several.")


def _classes(aged: AgedSamples) -> Check:
    full = aged.fitted["classes"] == aged.most
    return _judged(
        f"The limit of {aged.most} classes is reached in {full.sum()} of the {len(full)} fitted.",
        full.mean() > 0.25,
        "Large or pooled samples do that: their classes are slices of a smooth spread of ages, and "
        "not batches of fish. Raise `most_classes` to see whether the catch-at-age changes.",
    )


def _misfit(aged: AgedSamples) -> Check:
    typical = aged.fitted["dispersion"].median()
    by_length = aged.residuals().groupby("length")["resid"].agg(["mean", "size"])
    heaps = by_length["mean"][by_length["mean"] > np.maximum(0.5, 3.5 / np.sqrt(by_length["size"]))]
    heaped = (
        " The fits fall short again and again at lengths of "
        f"{listing(f'{x:g}' for x in sorted(heaps.nlargest(6).index))}. If those are round "
        "numbers, lengths were rounded at the quay; a wider `class_width` hides that."
    ) * bool(len(heaps))
    if typical <= ROUGH:
        return Check("passed", f"The typical dispersion is {typical:.1f}.{heaped}")
    return Check(
        "warning",
        f"The counts are {typical:,.0f} times as rough as a random sample's: either they are "
        "ragged or the model does not suit them. The samples count as that many times fewer "
        f"fish, and only broad classes can be found.{heaped}",
    )


def _raising(aged: AgedSamples) -> Check:
    if not aged.is_raised:
        return Check(
            "not assessed",
            "With no `catch`, each sample weighs as much as its counts, so the ages are those of "
            "the fish in the samples.",
        )
    factors, faults = aged.fitted["factor"], []
    if aged.unraised:
        faults.append(
            f"{aged.unraised:,.0f} t were caught in periods of the sampled years that have no "
            "sample. They are missing from the catch-at-age."
        )
    if (missing := factors.isna()).any():
        faults.append(
            f"The catch table has no row for {missing.sum()} of the samples, starting with "
            f"{missing.idxmax()}. They get no weight."
        )
    if factors[factors > 0].min() < 1:
        faults.append(
            "A sample outweighs its catch. Check that the catch is in tonnes, and that "
            "`weight_a` gives kg from the file's unit of length."
        )
    if faults:
        return Check("warning", " ".join(faults))
    return Check("corrected", "Each sample is weighted to the catch of its period.")


def _slicing(catch: Composition) -> Check:
    return _judged(
        f"Slicing and the mixtures disagree about the ages of {percent(catch.apart)} of the fish.",
        not catch.is_firm,
        "Read the two compositions as a range.",
    )


def _pooling(aged: AgedSamples) -> Check:
    if "period" in aged._lengths and (aged._lengths["period"] == "year").any():
        return Check(
            "warning",
            "A year's lengths are pooled. Fish grow during the year, so the bumps smear and a "
            "fitted class need not be a batch of fish. Trust the broad shares of the ages, and "
            "not the age of any one class.",
        )
    if not aged.dated_to("quarter"):
        return Check("not assessed", "The samples' dates do not show how long each was gathered.")
    return Check("passed", "No sample spans more than a quarter of a year.")
