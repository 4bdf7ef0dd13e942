"""What could move an answer from tags and aged fish together."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from growfish._format import percent
from growfish.checks import Check
from growfish.curves import get_curve
from growfish.diagnostics import Answer, Assumption, Sensitivity, against, outliers, prior
from growfish.diagnostics.columns import separating_columns
from growfish.errors import InputError
from growfish.joint.answer import JointAnswer
from growfish.sampling import age_sensitivity, answer_ages, stored_checks
from growfish.sampling.assumptions import without_corrections
from growfish.tags import tag_checks
from growfish.tags.answer import known_of
from growfish.tags.assumptions import misfit, soundness, tag_rows
from growfish.tags.terms import ROW_NAMES, TERMS

_OF_AGES = ("subsample", "size_limit", "repeated_fish", "clusters", "sex", "plausibility", "misfit")


def _agreement(answer: JointAnswer) -> Assumption:
    choice, name = answer.choice, "agreement"
    if not choice.agree:
        advice = (
            "Look for errors in ageing, another area or period, or a `curve` of the wrong shape."
        )
        return Assumption(name, "One curve for both", choice.reason, 0.0, advice=advice)
    weak = " The test is weak: the aged fish alone show no asymptote."
    if choice.ages.has_asymptote:
        weak = (
            f" The test is weak: {percent(choice.overlap)} of the aged fish are of tagged lengths."
        )
    row = Assumption.refitted(
        answer,
        name,
        "Each source alone",
        {("all", "tags"): choice.tags, ("all", "ages"): choice.ages},
        choice.reason + weak * choice.weak,
        p=None if choice.weak else choice.agreement.p,
    )
    assert row.shifts is not None
    # Tags alone give no length at true age.
    by_age = (row.shifts["level"] == "tags") & row.shifts["quantity"].str.match("length|rate")
    return replace(row, shifts=row.shifts[~by_age])


def _of_tags(answer: JointAnswer) -> Iterator[Assumption]:
    group, sources = "all" if answer.choice.agree else "tags", answer.sources
    own = answer.only(group)
    yield misfit(own.fits)
    yield from tag_rows(
        own,
        {group: sources.tags},
        lambda rows: answer.refit(group, tags=rows),
        {group: sources.outliers},
        [sources.options["cluster"][0]],
    )
    for term, row in sources.terms.table.iterrows():
        if term in ROW_NAMES and row["taken"]:
            evidence = f"By Fabens' method they show {TERMS[term]}, which this model lacks."
            advice = "Compare `tagging-fabens`."
            yield Assumption(ROW_NAMES[term], f"With {TERMS[term]}", evidence, 0.0, advice=advice)


def _of_ages(answer: JointAnswer, alone: Sensitivity | None) -> Iterator[Assumption]:
    """The evidence on how the aged fish were sampled comes from their own table, `alone`."""
    group, source = ("all", 1) if answer.choice.agree else ("ages", 0)
    own, sample = answer.only(group), answer.sources.sample
    tables = {group: sample.ages}

    def refit(rows: pd.DataFrame) -> Any:
        return answer.refit(group, ages=rows)

    yield from without_corrections(own, sample, answer.refit)
    for row in alone or ():
        if row.name == "size_limit" and row.p is not None:
            least = float(sample.ages["length"].min())
            cut = {group: answer.refit(group, min_length=least)}
            how: dict[str, Any] = {"p": row.p, "advice": row.advice}
            label = f"A size limit at {least:g}"
            yield Assumption.refitted(own, row.name, label, cut, row.evidence, **how)
        elif row.warns and row.shifts is None:
            yield row
    if alone and (sexes := alone.answer.sexes).fits:  # type: ignore[attr-defined]
        pooled = "The sexes grow differently, and are pooled, so the curve suits neither."
        advice = "Fit one sex at a time, with `where` and `otoliths_where`."
        yield Assumption("sex", "Each sex apart", pooled, 0.0, None, advice, sexes.column)
    yield outliers(
        own,
        tables,
        refit,
        lambda fit: fit.aged_residuals if source else fit.standardised,
        lambda fish: f"{fish['length']:g} long at age {fish['age']:.3g}",
        source,
    )
    used = ["age", "length", "count", *map(sample.options.get, ("weights", "cluster"))]
    used += [alone.answer.sexes.column] if alone else []  # type: ignore[attr-defined]
    yield from separating_columns(own, tables, refit, used, source)


def _next_curve(answer: JointAnswer) -> Assumption:
    other = "gompertz" if answer.curve == "von_bertalanffy" else "von_bertalanffy"
    known = known_of(answer.known, "linf")
    rivals = {group: answer.refit(group, curve=other, **known) for group in answer.fits}
    advice = f"To use it, set `curve` to {other}."
    return against(answer, "curve", f"The {get_curve(other).label} curve", rivals, advice=advice)


class JointSensitivity(Sensitivity):
    """A `Sensitivity`, with the rows that are `of_tags`, and the table of the aged fish `alone`."""

    of_tags: list[Assumption]
    alone: Sensitivity | None


def _named(whose: str, rows: Iterable[Assumption]) -> list[Assumption]:
    assessed = (row for row in rows if row.verdict != "not assessed")
    return [replace(r, label=f"{whose}: {r.label[0].lower()}{r.label[1:]}") for r in assessed]


def joint_sensitivity(answer: JointAnswer) -> JointSensitivity:
    """Refit an answer from `answer_joint` without each of its assumptions in turn.

    The rows are for the agreement of the sources, the priors and another curve; then, under labels
    that say which, for the tags and for the aged fish.
    """
    alone = None
    with suppress(InputError):
        alone = age_sensitivity(answer_ages(answer.sources.sample, curve=answer.curve))
    rows = [_agreement(answer), *soundness(answer, answer.sources.tags), _next_curve(answer)]
    rows += [prior(answer, answer.without_priors.fits)] if answer.posteriors else []
    of_tags = _named("Tags", _of_tags(answer))
    found = JointSensitivity(answer, rows + of_tags + _named("Aged fish", _of_ages(answer, alone)))
    found.of_tags, found.alone = of_tags, alone
    return found


def joint_checks(sensitivity: JointSensitivity) -> dict[str, Check]:
    """The table under the names that the ``checks`` of ``results.json`` have."""
    answer: Any = sensitivity.answer
    sample, untested = answer.sources.sample, Check("not assessed", "The aged fish are too few.")
    of_ages = stored_checks(sensitivity.alone, sample) if sensitivity.alone else sample.checks
    checks = {name: of_ages.get(name, untested) for name in _OF_AGES}
    checks |= {row.name: row.as_check() for row in sensitivity if row.name in ("agreement", "sex")}
    of_tags = tag_checks(Sensitivity(Answer({"all": answer.choice.tags}), sensitivity.of_tags))
    of_both = ("asymptote", "variation", "optimum")
    return checks | {f"tags_{name}": each for name, each in of_tags.items() if name not in of_both}
