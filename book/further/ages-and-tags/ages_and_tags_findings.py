"""What a report on tags and aged fish together opens with, and stores."""

from types import SimpleNamespace
from typing import Any

import ages_and_tags as show
from growfish.diagnostics import Answer, far_beyond
from growfish.joint import JointAnswer, joint_checks
from growfish.report import Report, Wording, label, stored_curve

words = Wording.beside(__file__, "ages_and_tags.jinja")


def _customary(answer: JointAnswer) -> Answer:
    """The joint von Bertalanffy curve, which is the answer itself if that quotes it."""
    if answer.choice.agree and answer.curve == "von_bertalanffy":
        return answer
    return Answer({"all": answer.choice.von_bertalanffy}, method="log")


def _results(report: Report, answer: JointAnswer) -> dict[str, Any]:
    choice, customary = answer.choice, _customary(answer)
    vb, test, table = customary.fits["all"], choice.agreement, customary.table.loc["all"]
    quoted = choice.agree and "k" in table.index
    # On von Bertalanffy's curve a₀ is t₀, by which name other chapters read it.
    cov = vb.cov_params().rename(index={"a0": "t0"}, columns={"a0": "t0"})
    like = SimpleNamespace(has_asymptote=quoted, cov_params=cov.copy)
    fits = {name: getattr(choice, name) for name in ("joint", "separate", "tags", "ages")}
    more: dict[str, Any] = {"joint_von_bertalanffy": choice.von_bertalanffy}
    more |= {f"answer_{group}": fit for group, fit in answer.fits.items()}
    return {
        "fits": fits | {name: fit for name, fit in more.items() if fit not in fits.values()},
        "selected": "joint" if choice.agree else "separate",
        "headline": {
            label(name, report.unit): tuple(table.loc[name])
            for name in ("linf", "k", "a0")
            if quoted
        },
        "von_bertalanffy": stored_curve(like, table.rename({"a0": "t0"})),
        "agreement": {"chi2": test.chi2, "df": test.df, "p": test.p, "agree": choice.agree},
        "otoliths": answer.sources.sample.ages.attrs["reading"],
    }


def first_screen(report: Report, answer: JointAnswer, sensitivity: Any) -> None:
    """The answer as a table, a figure and a sentence; then the warnings, and the stored results."""
    tags, ages = answer.sources.tags, answer.sources.sample.ages
    report.answer(answer)
    show.curves(report, answer)
    linf = answer.table["estimate"].get(("all", "linf"), 0.0)
    far = far_beyond(linf, tags["recapture_length"], ages["length"])
    report.conclude(
        sensitivity,
        words.opening(answer, report.subject, len(tags), len(ages)),
        words.limits(answer, far, sensitivity),
        checks=joint_checks(sensitivity),
        **_results(report, answer),
    )


def model(report: Report, answer: JointAnswer) -> None:
    """The answers that stand beside the one that is quoted."""
    if answer.choice.agree and answer.curve != "von_bertalanffy":
        caption = "Von Bertalanffy's curve, to compare with other studies."
        report.beside(_customary(answer), caption)
    if answer.posteriors:
        report.posterior(answer, answer.without_priors)


def methods(report: Report, answer: JointAnswer) -> None:
    """What was done, for a paper: a paragraph for each curve that is quoted."""
    test = words.methods(answer.choice, answer.sources.set_aside)
    for group in answer.fits:
        report.methods_of(answer.only(group), after=[test * (group != "ages")])
