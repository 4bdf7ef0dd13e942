"""Growth from tagged fish."""

from growfish.compat import moved
from growfish.inference.choice import TagChoice
from growfish.tags.anchor import Anchor, anchor_curve
from growfish.tags.answer import TagAnswer, answer_tags
from growfish.tags.checks import tag_checks
from growfish.tags.fabens import FabensFit, fit_fabens
from growfish.tags.lep import LepFit, fit_lep
from growfish.tags.linf_k import fit_linf_k
from growfish.tags.misfit import (
    observed_growth,
    reference_lengths,
    residual_trends,
    without_asymptote,
    worst_miss,
)
from growfish.tags.relation import RelationChoice, choose_relation, leave_one_out
from growfish.tags.screening import cluster_for, require_growth, screen_outliers, screen_tags
from growfish.tags.sensitivity import tag_sensitivity
from growfish.tags.shapes import choose_tag_curve
from growfish.tags.simulate import simulate_tags
from growfish.tags.stanzas import choose_stanzas
from growfish.tags.terms import TermChoice, choose_terms
from growfish.tags.variance import choose_variance

__all__ = [
    "Anchor",
    "FabensFit",
    "LepFit",
    "RelationChoice",
    "TagAnswer",
    "TagChoice",
    "TermChoice",
    "anchor_curve",
    "answer_tags",
    "choose_relation",
    "choose_stanzas",
    "choose_tag_curve",
    "choose_terms",
    "choose_variance",
    "cluster_for",
    "fit_fabens",
    "fit_lep",
    "fit_linf_k",
    "leave_one_out",
    "observed_growth",
    "reference_lengths",
    "require_growth",
    "residual_trends",
    "screen_outliers",
    "screen_tags",
    "simulate_tags",
    "tag_checks",
    "tag_sensitivity",
    "without_asymptote",
    "worst_miss",
]
__getattr__ = moved(
    __name__,
    {
        "studies": ["screen_indian_ocean", "standins"],
        "compat.tags": [
            "SexChoice",
            "TagStanding",
            "annual_growth",
            "asymptote_standing",
            "check_tags",
            "choose_sexes",
            "judge_tags",
        ],
    },
)
