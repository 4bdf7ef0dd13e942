"""What could move an answer: each assumption, the evidence against it, and the refit without it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from growfish._format import listing, p_value
from growfish.checks import Check
from growfish.diagnostics import rule
from growfish.diagnostics.answer import Answer
from growfish.errors import InputError
from growfish.inference.fit import Fit
from growfish.likelihoods.regression import Regression

# Fits by the answer's groups. A key may also be a group and the label of a part of it.
Refits = Mapping[Any, Fit]
ALLOWED_FOR = Check("corrected", "The model allows for it.")


def _shown_by(fit: Fit, quantities: pd.Index) -> np.ndarray:
    """Which quantities a part of the fish can speak of: those at its own ages or lengths.

    With no asymptote, its L∞ and K are anywhere on a ridge.
    """
    source = fit._model.likelihoods[-1].conditional
    kind, own = "length" if isinstance(source, Regression) else "growth", source.data[1]
    at = pd.to_numeric(quantities.str.extract(f"{kind}@(.+)")[0]).to_numpy()
    outside = (at < 0.99 * own.min()) | (at > 1.01 * own.max())  # the names are rounded
    shown = np.where(quantities.str.contains("@"), ~outside, fit.has_asymptote)
    return np.where(quantities == "rate", not outside.any(), shown)


def shifts_of(answer: Answer, refits: Refits) -> pd.DataFrame:
    """Each quantity under each refit: its ``estimate`` and limits, its ``change`` as a share of
    the answer, and whether that takes it ``beyond`` the answer's interval.

    A posterior is moved in the proportion in which its fit is.
    """
    parts = []
    for key, fit in refits.items():
        group, level = key if isinstance(key, tuple) else (key, "")
        moved = answer.under(group, fit)
        moved = moved[_shown_by(fit, moved.index)] if level else moved
        quoted = answer.table.loc[group].loc[moved.index]
        # Growth that may be nothing has no change as a share, so any other quantity stands in.
        if (clear := ~(quoted["lower"] < 0)).any():
            moved, quoted = moved[clear], quoted[clear]
        if answer.posteriors and fit._model.priors:
            mode = answer.under(group, answer.fits[group])["estimate"]
            moved = moved.mul((quoted["estimate"] / mode).loc[moved.index], axis=0)
        parts.append(
            moved.assign(
                group=group,
                level=level,
                quoted=quoted["estimate"],
                change=moved["estimate"] / quoted["estimate"] - 1,
                beyond=~moved["estimate"].between(quoted["lower"], quoted["upper"]),
                has_asymptote=fit.has_asymptote,
            )
        )
    return pd.concat(parts).rename_axis("quantity").reset_index().dropna(subset="change")


def excludes_answer(shifts: pd.DataFrame) -> pd.Series:
    """For each of an assumption's `shifts`, whether the refit's interval leaves the answer out."""
    return (shifts["quoted"] < shifts["lower"]) | (shifts["quoted"] > shifts["upper"])


@dataclass(frozen=True, eq=False)
class Assumption:
    """One row of a `Sensitivity`.

    Attributes
    ----------
    name, column
        Its name in ``results.json``, and the header of the column that it concerns.
    label
        What is done in place of the assumption, in a few words: "Without the 2 outliers".
    evidence
        What the data say of it, in plain text. Parameters stand in backticks.
    p
        Its p-value: 0 if the file proves it false, and None if the data cannot test it.
    shifts
        The answer without the assumption, as `shifts_of` gives it, or None if there is none.
    advice
        What to do if it warns.
    corrected
        Whether the answer allows for a fault already, which the row undoes.
    """

    name: str
    label: str
    evidence: str
    p: float | None = None
    shifts: pd.DataFrame | None = None
    advice: str = ""
    column: str | None = None
    corrected: bool = False

    @classmethod
    def refitted(
        cls,
        answer: Answer,
        name: str,
        label: str,
        refits: Refits | Callable[[str], Fit],
        evidence: str = "",
        **more: Any,
    ) -> Self:
        """A row from the refits, or from a function that refits one of the answer's groups.

        If the model cannot be refitted, the row says why.
        """
        try:
            fits = {group: refits(group) for group in answer.fits} if callable(refits) else refits
        except InputError as reason:
            why = str(reason).split(". ")[0].rstrip(".")
            return cls(name, label, f"{evidence} It cannot be refitted: {why}.".strip(), **more)
        return cls(name, label, evidence, shifts=shifts_of(answer, fits) if fits else None, **more)

    @property
    def evident(self) -> bool:
        """Whether the data speak against the assumption."""
        return self.p is not None and self.p < rule.EVIDENCE

    @property
    def warns(self) -> bool:
        """Whether the data speak against the assumption, and dropping it moves the answer."""
        return rule.warns(self.p, self.shifts)

    @property
    def verdict(self) -> str:
        """``"warns"``; ``"no evidence"`` against it; evidence but a ``"small effect"``;
        ``"what-if"``, which the data cannot test; or ``"not assessed"``."""
        if self.p is None or np.isnan(self.p):
            return "not assessed" if self.shifts is None else "what-if"
        if self.warns:
            return "warns"
        return "small effect" if self.evident else "no evidence"

    @property
    def largest(self) -> pd.Series | None:
        """The row of `shifts` that moves most, in units of the change that matters."""
        if self.shifts is None or self.shifts.empty:
            return None
        shifts = self.shifts
        size = shifts["change"].abs() / shifts["quantity"].map(rule.matters)
        moves = rule.moves(shifts)
        ranked = shifts.assign(size=size, moves=moves, beyond=moves & shifts["beyond"])
        return ranked.sort_values(["moves", "beyond", "size"]).iloc[-1]

    @property
    def size(self) -> float:
        """The `largest` change in those units, or 0."""
        return 0.0 if (largest := self.largest) is None else float(largest["size"])

    @property
    def change(self) -> float | None:
        """The size of the `largest` change, as a share of the answer."""
        return None if (largest := self.largest) is None else abs(float(largest["change"]))

    def as_check(self) -> Check:
        """The row as the ``checks`` of ``results.json`` hold it."""
        if self.corrected:
            return ALLOWED_FOR
        if self.warns:
            return Check("warning", f"{self.evidence} {self.advice}".strip())
        untested = self.verdict in ("what-if", "not assessed")
        return Check("not assessed" if untested else "passed", self.evidence)


class Sensitivity:
    """An answer with its assumptions. Those that warn come first, and a None is passed over."""

    def __init__(self, answer: Answer, rows: Iterable[Assumption | None]) -> None:
        self.answer = answer
        self.rows = sorted(filter(None, rows), key=lambda row: not row.warns)

    def __iter__(self) -> Iterator[Assumption]:
        return iter(self.rows)

    def __contains__(self, name: object) -> bool:
        return any(row.name == name for row in self)

    def __getitem__(self, name: str) -> Assumption:
        """The first row of that name."""
        return {row.name: row for row in reversed(self.rows)}[name]

    @property
    def warnings(self) -> list[Assumption]:
        """The rows that warn."""
        return [row for row in self if row.warns]

    def to_list(self) -> list[dict[str, Any]]:
        """The rows as ``results.json`` stores them."""
        keys = ("name", "column", "change", "warns", "verdict", "label", "evidence")
        return [{key: getattr(row, key) for key in keys} for row in self]

    @property
    def table(self) -> pd.DataFrame:
        """The same as a table, with each ``p``."""
        return pd.DataFrame(self.to_list()).assign(p=[row.p for row in self])

    def __repr__(self) -> str:
        return self.table[["label", "p", "change", "verdict"]].to_string(index=False)


def against(answer: Answer, name: str, label: str, rivals: Refits, **more: Any) -> Assumption:
    """A row for another model of the same fish, such as another curve or error structure.

    The evidence is AIC's: the likelihood of the answer's model relative to the rival's,
    exp(−ΔAIC/2), stands for the p-value.
    """
    gain = sum(answer.fits[group].aic - fit.aic for group, fit in rivals.items())
    evidence = f"It fits {'better' if gain > 0 else 'worse'}, by {abs(gain):,.1f} in AIC."
    p = float(np.exp(-max(gain, 0) / 2))
    return Assumption.refitted(answer, name, label, rivals, evidence, p=p, **more)


def prior(answer: Answer, free: Refits) -> Assumption:
    """The row for the priors, given the fits without them.

    The evidence is the likelihood that is lost in reconciling the data with the priors.
    """
    pairs = [(answer.fits[group], fit) for group, fit in free.items()]
    names = [each.name for held, _ in pairs for each in held._model.priors if not each.quantity]
    lost = sum(
        (fit.llf + fit.log_prior - held.llf - held.log_prior) / (held._model.strength or 1.0)
        for held, fit in pairs
    )
    p = float(special.chdtrc(max(len(names), 1), 2 * max(lost, 0)))
    verdict = "conflict" if p < rule.EVIDENCE else "agree"
    what = f"prior{'s' * (len({*names}) > 1)} on {listing(dict.fromkeys(f'`{n}`' for n in names))}"
    return Assumption.refitted(
        answer,
        "prior",
        "Without the priors",
        free,
        f"The {what} and the data {verdict} ({p_value(p)}).",
        p=p,
        advice="Check that the priors are for this stock, and in the file's units.",
    )


def sexes_apart(
    answer: Answer, fits: Mapping[str, Fit], evidence: str, p: float | None, column: str
) -> Assumption:
    """The row for an answer that pools the sexes, given each one's fit if there is one."""
    advice = f'To see them apart, use `growfish run compare-groups -p group "{column}"`.'
    parts = {("all", sex): fit for sex, fit in fits.items()}
    return Assumption.refitted(
        answer, "sex", "Each sex apart", parts, evidence, p=p, column=column, advice=advice
    )
