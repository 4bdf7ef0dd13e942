"""What could move an answer from tags."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from growfish._format import listing, num
from growfish.core.normal import log_density
from growfish.diagnostics import Assumption, Sensitivity, against, prior, rule
from growfish.diagnostics.sensitivity import sexes_apart
from growfish.likelihoods.recaptures import SEARCH_FISH
from growfish.tags.answer import Fits, TagAnswer, known_of, refitted
from growfish.tags.assumptions import misfit, soundness, tag_rows
from growfish.tags.fabens import FabensFit
from growfish.tags.lep import fit_lep
from growfish.tags.shapes import ALONE, is_usable
from growfish.tags.terms import ROW_NAMES, TERMS, obstacle


def _term(answer: TagAnswer, term: str, name: str) -> Assumption:
    has = answer.options[term]
    label = f"{'Without' if has else 'With'} {TERMS[term]}"
    if not has and (why := obstacle(pd.concat(answer.tables.values()), term)):
        return Assumption(name, label, why)
    rivals = refitted(answer.fits, quick=True, **{term: not has})
    advice = f"Set `{term}` to true to allow for it."
    return against(answer, name, label, rivals, advice=advice, corrected=has)


def _with_shrinkers(fit: FabensFit, least: float) -> FabensFit:
    """By the EM algorithm: each fish brings a twin that grew less, weighted by the odds of that."""
    tags, current = fit.tags.assign(share=1.0), fit
    for _ in range(12):
        mean, sd = current.expected_growth(fit.tags).to_numpy().T
        lost = special.ndtr((least - mean) / sd).clip(1e-9, 0.9)
        tail_mean = mean - sd * np.exp(log_density(special.ndtri(lost), sd)) * sd / lost
        length = tags["release_length"] + tail_mean
        twins = tags.assign(recapture_length=length.clip(lower=1e-9), share=lost / (1 - lost))
        both = pd.concat([tags, twins], ignore_index=True)
        current = current.refit(both, quick=True, weights="share", cluster=None)
    return current


def _shrinkage(answer: TagAnswer) -> Assumption | None:
    """A what-if, since growth that is skewed leaves the same edge as a screen does."""
    fits = answer.fits
    # Rounding hides growth down to half a step below the least seen.
    seen = min(fit._fish.growth.min() for fit in fits.values())
    least = seen - np.sqrt(6) / 2 * min(fit._fish.rounding for fit in fits.values())
    fish = pd.concat([fit.expected_growth() for fit in fits.values()])
    if (missing := special.ndtr((least - fish["growth"]) / fish["sd"]).sum()) < rule.LEAST_FISH:
        return None
    return Assumption.refitted(
        answer,
        "shrinkage",
        "With fish that may have been screened out",
        lambda group: _with_shrinkers(fits[group], least),
        f"None grew less than {num(seen, digits=2)}, where normal errors give {missing:,.0f}.",
    )


def _other_variances(answer: TagAnswer) -> Iterator[Assumption]:
    for name, rivals in answer.variances.items():
        if name != answer.options["variance"]:
            advice = f"To use it, set `variance` to {name}."
            row = against(answer, "error", f"A {name} variance", rivals, advice=advice)
            if row.evident and any(each.troubles for each in rivals.values()):
                row = replace(row, evidence="Its fit is unsound.", p=None, shifts=None)
            yield row


def _next_curve(answer: TagAnswer) -> Assumption | None:
    """The best of the other curves, under the answer's variance and what is known of L∞."""
    choice, options = answer.curves, answer.options
    usable = (name for name in choice.table.index.drop(choice.name) if is_usable(choice.fits[name]))
    if not (name := next(usable, None)):
        return None
    rival, how = choice.fits[name], known_of(options, "linf")
    how |= {"variance": options["variance"]} if "variance" in options else {}
    rivals = {group: rival.refit(rows, quick=True, **how) for group, rows in answer.tables.items()}
    advice = f"To use it, set `curve` to {rival.curve}."
    row = against(answer, "curve", f"The {name} curve", rivals, advice=advice)
    if row.evident and (objection := choice.table.loc[name].get("objection")):
        return replace(row, p=None, evidence=f"{row.evidence} But it {objection}.")
    return row


def _density(fit: Any, tags: pd.DataFrame) -> np.ndarray:
    mean, sd = fit.expected_growth(tags).to_numpy().T
    return log_density((tags["recapture_length"] - tags["release_length"] - mean) / sd, sd)


def _other_method(answer: TagAnswer, label: str, rivals: Fits, advice: str) -> Assumption:
    """The two likelihoods are of different things, so the evidence is how well each predicts growth
    from the length at release, by Vuong's (1989) test. If neither does better it is a what-if."""
    kept = {group: rival._tags[~rival.outlying] for group, rival in rivals.items()}
    lead = [_density(rivals[g], rows) - _density(answer.fits[g], rows) for g, rows in kept.items()]
    gains = np.concatenate(lead)
    p = float(special.ndtr(-gains.sum() / np.sqrt(len(gains) * gains.var())))
    tie = rule.EVIDENCE <= p <= 1 - rule.EVIDENCE
    how = "about as well" if tie else "better" if p < 0.5 else "worse"
    evidence = f"It predicts these fish's growth {how}."
    row = Assumption.refitted(
        answer, "variation", label, rivals, evidence, p=None if tie else p, advice=advice
    )
    # LEP's growth is of a fish on the mean curve, and Fabens' of all fish of that length.
    own = None if row.shifts is None else row.shifts[row.shifts["quantity"].isin(["linf", "k"])]
    return row if own is None or own.empty else replace(row, shifts=own)


def _by_lep(answer: TagAnswer) -> Assumption:
    label, fits, options = "The LEP method", answer.fits, answer.options
    if answer.curve != "von_bertalanffy" or options["seasonal"] or options["mean_error"]:
        return Assumption("variation", label, "It lacks these terms, or is slow on this curve.")
    if min(fit.nobs for fit in fits.values()) < 2 * rule.LEAST_FISH:
        return Assumption("variation", label, "There are too few fish to tell.")
    rivals = {}
    for group, fit in fits.items():
        tags = fit.tags[~fit.outlying]
        some = tags.sample(min(len(tags), SEARCH_FISH), random_state=0).sort_index()
        rivals[group] = fit_lep(some, seed=options["seed"], **known_of(options, "linf", "k"))
    return _other_method(answer, label, rivals, "Run `tagging-lep`.")


def _by_fabens(answer: TagAnswer, fabens: TagAnswer) -> Assumption:
    whole, rivals = fabens.curves.selected, fabens.fits
    known = known_of(answer.options, "linf", "k" * (fabens.curve == answer.curve))
    if any(known.values()):
        rivals = {group: whole.refit(rows, **known) for group, rows in fabens.tables.items()}
    terms = [words for term, words in TERMS.items() if whole.options[term]]
    label = "Fabens' method" + f", with {listing(terms)}" * bool(terms)
    return _other_method(answer, label, rivals, "Run `tagging-fabens`.")


def _sexes(answer: TagAnswer) -> Assumption | None:
    """The sexes apart, if they are pooled."""
    if (sexes := answer.sexes).apart or not sexes.column:
        return None
    parts = sexes.parts(answer.tables["all"])
    fits = {sex: answer.fits["all"].refit(rows, quick=True) for sex, rows in parts.items()}
    return sexes_apart(answer, fits, sexes.reason, sexes.p, sexes.column)


def tag_sensitivity(answer: TagAnswer, set_aside: pd.DataFrame | None = None) -> Sensitivity:
    """Refit an answer from `answer_tags` without each of its assumptions in turn.

    The rows are for the priors, the curve's shape, outliers, short times at liberty, the largest
    fish, the sexes and other columns, a season, a bias in measuring, the other method, the other
    variances and the next best curve. `set_aside` holds the rows that `screen_outliers` took.
    """

    def parts(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
        return answer.sexes.parts(rows) if answer.sexes.apart else {"all": rows}

    def refit(rows: pd.DataFrame) -> Any:
        return answer.fits[next(iter(parts(rows)))].refit(rows, quick=True)

    aside = {} if set_aside is None else parts(set_aside)
    tags = pd.concat(answer.tables.values())
    rows = [*soundness(answer, tags), misfit(answer.fits), _sexes(answer)]
    rows += [prior(answer, answer.without_priors.fits)] if answer.posteriors else []
    skip = (answer.sexes.column, answer.options["cluster"])
    rows += tag_rows(answer, answer.tables, refit, aside, skip)
    if isinstance(answer.curves.selected, FabensFit):
        rows += [_term(answer, term, name) for term, name in ROW_NAMES.items()]
        rows += [_shrinkage(answer), _by_lep(answer)]
    elif answer.fabens:
        rows += [_by_fabens(answer, answer.fabens)]
    rows += [*_other_variances(answer), _next_curve(answer)]
    if answer.options.get("constraint"):
        free = refitted(answer.fits, **ALONE)
        rows += [against(answer, "relation", "Without the relation of L∞ to K", free)]
    return Sensitivity(answer, rows)
