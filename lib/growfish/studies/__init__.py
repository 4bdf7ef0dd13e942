"""What only the reproduction of one study needs."""

from growfish.studies import brazil, standins
from growfish.studies.births import (
    Spawning,
    birth_months,
    echo_of_catch,
    find_season,
    find_spawning,
    z_scores,
)
from growfish.studies.fishery import season_power, season_ruled_out, stand_in_fishery
from growfish.studies.indian_ocean import screen_indian_ocean
from growfish.studies.intervals import Intervals, compare_intervals
from growfish.studies.mixture_samples import design, draw_sample, misplaced, run_design
from growfish.studies.mixture_trial import (
    Effects,
    Marks,
    Settings,
    factor_effects,
    mark_trial,
    success_rates,
    trial_settings,
)
from growfish.studies.rival import elefan, restructure

__all__ = [
    "Effects",
    "Intervals",
    "Marks",
    "Settings",
    "Spawning",
    "birth_months",
    "brazil",
    "compare_intervals",
    "design",
    "draw_sample",
    "echo_of_catch",
    "elefan",
    "factor_effects",
    "find_season",
    "find_spawning",
    "mark_trial",
    "misplaced",
    "restructure",
    "run_design",
    "screen_indian_ocean",
    "season_power",
    "season_ruled_out",
    "stand_in_fishery",
    "standins",
    "success_rates",
    "trial_settings",
    "z_scores",
]
