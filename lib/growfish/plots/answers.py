"""What an answer rests on: its priors, and its assumptions."""

from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from growfish.diagnostics import Sensitivity
from growfish.plots.style import BLUE, GREY, INK, ORANGE


def prior_and_posterior(
    ax: Axes, posterior: Any, name: str, *, colour: str = BLUE, label: str = "Posterior"
) -> None:
    """Draw one quantity's posterior, filled, and its prior if it has one, dashed.

    The axis spans the posterior, and the prior too if that was asked for and is not a weak default.
    """
    drawn, prior = posterior.table[name].to_numpy(), posterior.priors.get(name)
    ends = [*np.quantile(drawn, [0.001, 0.999])]
    if name in posterior.given:
        ends += [*prior.quantile([0.005, 0.995])]
    margin = 0.05 * np.ptp(ends)
    x = np.linspace(min(ends) - margin, max(ends) + margin, 400)
    density = stats.gaussian_kde(drawn[:: len(drawn) // 4000 + 1])(x)
    ax.fill_between(x, density, color=colour, alpha=0.45, linewidth=0, label=label)
    if prior and not any(line.get_label() == "Prior" for line in ax.lines):
        with np.errstate(all="ignore"):
            ax.plot(x, np.nan_to_num(prior.density(x)), color=GREY, linestyle="--", label="Prior")
    ax.set(yticks=[], ylabel="Density")
    ax.spines["left"].set_visible(False)
    ax.autoscale(axis="y")
    ax.set_ylim(bottom=0)


def refitted(ax: Axes, sensitivity: Sensitivity, quantity: str) -> None:
    """A line for each refit, with its change in a quantity in per cent, over the answer's interval.

    Each group of the answer has a strip of the line. Rows that warn are orange, and an arrow
    stands for a change beyond the edge.
    """
    rows = [(row, row.shifts) for row in sensitivity if row.shifts is not None]
    quoted = sensitivity.answer.table.xs(quantity, level="quantity")
    limits = quoted[["lower", "upper"]].div(quoted["estimate"], axis=0) - 1
    strips = {group: (place + 0.5) / len(quoted) - 0.5 for place, group in enumerate(quoted.index)}
    edge = max(1.0, 1.2 * np.nan_to_num(limits.to_numpy(), posinf=0).max())
    for line, (row, shifts) in enumerate(rows):
        for group, offset in strips.items():
            y, (lower, upper) = line + 0.7 * offset, limits.loc[group].clip(-edge, edge)
            ax.barh(y, upper - lower, 0.6 / len(strips), lower, color=GREY, alpha=0.25, linewidth=0)
            own = shifts[(shifts["quantity"] == quantity) & (shifts["group"] == group)]
            for change in own["change"]:
                mark, colour = ">" if change > edge else "o", ORANGE if row.warns else BLUE
                ax.plot(min(change, edge), y, mark, color=colour, markersize=5.5)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.use_sticky_edges = False
    ax.set_yticks(range(len(rows)), [fill(row.label, 24) for row, _ in rows], fontsize="small")
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.xaxis.set_major_formatter(lambda x, _: f"{round(100 * x, 6):zg}%".replace("-", "−"))
    ax.locator_params(axis="x", nbins=4)
    ax.grid(axis="y", visible=False)
