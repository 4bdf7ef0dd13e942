"""Ages from length frequencies, given a growth curve.

`fit_mixture` splits one sample into age classes, `choose_classes` decides how many, and
`age_samples` does both for a series and gives its catch-at-age. The other names serve the two
chapters: birth months, and simulations with a known truth.
"""

from growfish.lengths.births import (
    birth_months,
    covered_years,
    echo_of_catch,
    find_season,
    main_ages,
    z_scores,
)
from growfish.lengths.choose import (
    CRITERIA,
    Candidates,
    choose_classes,
    criterion_named,
    fit_mixture,
)
from growfish.lengths.fishery import season_power, stand_in_fishery
from growfish.lengths.fit import MixtureFit
from growfish.lengths.growth import chosen_growth, known_growth
from growfish.lengths.series import AgedSamples, age_samples, whole_ages
from growfish.lengths.simulate import design, draw_sample, misplaced, run_design

__all__ = [
    "CRITERIA",
    "AgedSamples",
    "Candidates",
    "MixtureFit",
    "age_samples",
    "birth_months",
    "choose_classes",
    "chosen_growth",
    "covered_years",
    "criterion_named",
    "design",
    "draw_sample",
    "echo_of_catch",
    "find_season",
    "fit_mixture",
    "known_growth",
    "main_ages",
    "misplaced",
    "run_design",
    "season_power",
    "stand_in_fishery",
    "whole_ages",
    "z_scores",
]
