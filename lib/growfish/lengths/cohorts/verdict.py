"""Whether length samples show growth at all: the checks on a fit, and the flags that follow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from growfish._format import listing, num, percent
from growfish.checks import Check
from growfish.core.flags import Fault, Flag
from growfish.core.optimise import pushing_out
from growfish.core.solve import in_conflict
from growfish.lengths.cohorts.effective_size import LEAST_DATES, VuongTest
from growfish.lengths.cohorts.result import LengthFit
from growfish.lengths.cohorts.search import Form

FOR_SEASON = 0.6  # how much of the calendar the dates must cover to show seasonal growth
RIVAL_POINTS = 3.0  # a rival within this of the best log-likelihood is not ruled out
WIDEST = 2.5  # the most that the upper limit of K may be, as a multiple of the lower
REACH = (0.7, 2.0)  # where L∞ may lie, as a multiple of the largest fish
TWO_PULSE_ERRORS = 3.0  # the standard errors by which two pulses must beat births all year
BROADEST = 0.28  # birthdays spread evenly over a year have about this SD
SEASON_SHIFT = 0.1  # a season that moves log K by more cannot be left out

_FEW_SAMPLES = "That gain rests on too few of the samples to bear a curve."

# A check, and the flag that it raises, if any.
Outcome = tuple[Check, Flag | None]


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """The optima, and how they fared against other accounts of the samples.

    `forwards` is the gain over time run backwards, `pulsed` that over births all year, `second`
    that of a second pulse, and `season` that of seasonal growth. The last two are None if the
    dates cannot show them. `other_k` is K with the season dropped, or added.
    """

    form: Form
    forwards: VuongTest
    pulsed: VuongTest
    second: VuongTest | None
    pulses_given: bool
    season: VuongTest | None
    other_k: float
    annual: bool


def judge(fit: LengthFit, evidence: Evidence) -> LengthFit:
    """The fit with its checks and flags. A check that raises a flag is a warning."""
    series = evidence.form.cohorts.series
    of_modes = {
        "dates": _dates(evidence),
        "moving_modes": _movement(evidence.forwards),
        "birth_pulse": _pulse(fit, evidence),
    }
    of_curve = {
        "rival_curves": _rivals(fit, evidence.form),
        "precision": _precision(fit),
        "plausibility": _plausibility(fit, evidence.form),
        "season": _season(fit, evidence),
    }
    moot = Check("not assessed", "The samples give no curve to check."), None
    if _flags(of_modes):
        of_curve = dict.fromkeys(of_curve, moot)
    elif _flags(of_curve):
        of_curve |= {name: moot for name, (_, flag) in of_curve.items() if not flag}
    outcomes = of_modes | of_curve | {"schools": _schools(fit)}
    if names := in_conflict(fit._model, fit._solution.x, fit._plain):
        found = f"The lengths lie over three standard errors from the prior on {listing(names)}."
        more = "Check its unit and source, and compare with a fit that has no `priors`."
        outcomes["priors"] = _warn(Fault.PRIOR_CONFLICT, found, more, names=names)
    if giants := series.giants:
        count = num(giants) if giants % 1 else f"{giants:,.0f}"
        found = f"A count of {count} lies far above all the other lengths, and is left out."
        outcomes["outliers"] = _warn(
            None, found, "Look for a data-entry error, or another species."
        )
    # From one season to the same season, modes are not expected to move. A lone one must.
    should_move = series.season >= FOR_SEASON or len(fit._groups.separate) < 2
    return replace(
        fit,
        checks={name: check for name, (check, _) in outcomes.items()},
        # Age groups need large gains. A curve needs them to be shared among the samples too.
        has_modes=not _no_pulse(evidence) and (evidence.forwards.large or not should_move),
        _solution=replace(fit._solution, flags=_flags(outcomes)),
    )


def _flags(outcomes: dict[str, Outcome]) -> list[Flag]:
    return [flag for _, flag in outcomes.values() if flag]


def _warn(kind: Fault | None, *sentences: str, names: Sequence[str] = ()) -> Outcome:
    return Check("warning", " ".join(sentences)), Flag(kind, names=names) if kind else None


def _dates(evidence: Evidence) -> Outcome:
    time = evidence.form.cohorts.series.time
    years = np.ptp(time)
    span = f"{years:.1f} years" if years >= 2 else f"{years * 365.25:.0f} days"
    found = f"There are samples from {len(time)} dates, over {span}."
    found = found if years else "All the fish were measured on one date."
    if len(time) < LEAST_DATES:
        more = f"It takes at least {LEAST_DATES} to follow a mode. Sample through a year."
        return _warn(Fault.FEW_DATES, found, more)
    if evidence.annual:
        more = (
            "Samples that pool a year are dated to its middle, so the birth date is no better than "
            "that guess, and growth within the year blurs the modes. Give months if you have them."
        )
        return _warn(None, found, more)
    return Check("passed", found), None


def _movement(gain: VuongTest) -> Outcome:
    found = f"With the dates in order the model fits {gain} than with time run backwards."
    if gain.clear:
        return Check("passed", found), None
    more = "So the modes cannot be seen to grow. More dates, or smaller fish, may show them."
    return _warn(Fault.NO_MOVEMENT, found, _FEW_SAMPLES if gain.large else more)


def _no_pulse(evidence: Evidence) -> str:
    """Why the modes cannot be taken for cohorts, if they cannot."""
    pulses = evidence.form.cohorts.pulses
    if not evidence.pulsed.large:
        return "Without a clear pulse, modes are not cohorts."
    if pulses * evidence.form.best["sd_birth"] > BROADEST:
        return "But the birthdays spread so widely that they fill the year."
    if pulses == 2 and evidence.pulsed.errors < TWO_PULSE_ERRORS:
        return "That is too little: two pulses can mimic births all year whose number varies."
    return ""


def _pulse(fit: LengthFit, evidence: Evidence) -> Outcome:
    kind = "Two pulses of births a year fit" if fit.pulses == 2 else "A yearly pulse of births fits"
    found = f"{kind} {evidence.pulsed} than births all year."
    if doubt := _no_pulse(evidence):
        return _warn(Fault.NO_PULSE, found, doubt, "Use ages or tags.")
    if not evidence.pulsed.clear:
        return _warn(Fault.NO_PULSE, found, _FEW_SAMPLES)
    if evidence.pulses_given:
        more = "The number of pulses was given."
    elif evidence.second is None:
        more = "The dates fall in one season, so a second pulse would go unseen, and lower K."
    elif fit.pulses == 2:
        more = f"They fit {evidence.second} than one."
    elif evidence.second.clear:
        more = f"Two fit {evidence.second}, but untidy growth alone can gain as much. See `pulses`."
    else:
        more = "No distinct second pulse is found."
    return Check("passed", f"{found} {more}"), None


def _rivals(fit: LengthFit, form: Form) -> Outcome:
    lower, upper = fit.conf_int(names=["k"]).loc["k"]
    rate, behind = form.values["k"], form.loss - form.loss[0]
    far = np.abs(np.log(rate / rate[0])) > 0.3
    rivals = far & (behind < RIVAL_POINTS) & ((rate < lower) | (rate > upper))
    if not rivals.any():
        found = "The search found no curve with a very different K that fits as well."
        return Check("passed", found), None
    ratio = rate[rivals][0] / rate[0]
    detail = (
        f"A curve with {num(ratio, digits=2)} times the K fits about as well: it joins the same "
        "modes in another order. Closer dates, or a prior on K (`priors`), would choose."
    )
    return _warn(Fault.RIVAL, detail)


def _precision(fit: LengthFit) -> Outcome:
    with np.errstate(all="ignore"):
        lower, upper = fit.conf_int(names=["k"]).loc["k"]
        factor = upper / lower
    shown = f"of {factor:.2f}" if factor < 10 else "of more than 10"
    found = f"The 95% interval of K spans a factor {shown}."
    if factor <= WIDEST:
        return Check("passed", found), None
    more = "That is too wide to be of use. More samples would narrow it, and `max_length` may."
    return _warn(Fault.VAGUE, found, more)


def _plausibility(fit: LengthFit, form: Form) -> Outcome:
    ratio, problem = fit.params["linf"] / form.cohorts.series.longest, form.model.problem
    found = f"L∞ is {ratio:.2f} times the length that one fish in 200 exceeds."
    if ratio > REACH[1] and not fit.supported:
        more = "Growth does not slow enough to show where it ends. Give `max_length`."
        return _warn(Fault.NO_ASYMPTOTE, found, more)
    if ratio < REACH[0]:
        more = "The large fish are not on this curve. Look for a second species, gear or unit."
        return _warn(Fault.IMPLAUSIBLE, found, more)
    held = pushing_out(form.x[0], np.zeros(form.x.shape[1]), *problem.bounds)
    if names := [name for name in ("linf", "k", "z") if name in np.array(problem.names)[held]]:
        more = f"The search ran to its limit in {listing(names)}, so the samples do not settle it."
        return _warn(Fault.AT_BOUND, found, more, names=names)
    if not fit._form.converged:
        more = "The search did not come to rest, so the samples do not settle the curve."
        return _warn(Fault.NOT_CONVERGED, found, more)
    return Check("passed", found), None


def _season(fit: LengthFit, evidence: Evidence) -> Outcome:
    if evidence.season is None:
        detail = "The dates are spread too unevenly over the year to show seasonal growth."
        return Check("not assessed", detail), None
    found = f"Seasonal growth fits {evidence.season} than steady growth"
    if fit.curve == "seasonal_vb":
        if evidence.season.clear:
            return Check("corrected", f"{found}, and the curve allows for it."), None
        return Check("passed", f"{found}. The curve allows for it, as was asked."), None
    if not evidence.season.clear:
        return Check("passed", f"{found}: no clear sign of a season."), None
    shift = evidence.other_k / evidence.form.best["k"]
    change = f"{'raise' if shift > 1 else 'lower'} K by {percent(abs(shift - 1))}"
    kind = Fault.SEASON if abs(np.log(shift)) > SEASON_SHIFT else None
    return _warn(kind, f"{found}, and would {change}. Set `seasonal` to True.")


def _schools(fit: LengthFit) -> Outcome:
    fish, worth = fit.samples[["fish", "worth"]].median()
    if raised := fit._form.cohorts.series.raised:
        detail = (
            f"The counts of {raised:,} sample{'s' * (raised > 1)} look raised, or like shares. "
            f"By its residuals, a typical sample is worth {worth:,.0f} fish drawn at "
            "random, and the intervals allow for that."
        )
        return Check("corrected", detail), None
    found = f"A typical sample of {fish:,.0f} fish is worth {worth:,.0f} drawn at random."
    if worth > fish / 2:
        return Check("passed", found), None
    more = "Schools, or a model that is not quite true, cost the rest. The intervals allow for it."
    return Check("corrected", f"{found} {more}"), None
