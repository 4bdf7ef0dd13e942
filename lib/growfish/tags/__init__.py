"""Growth from tagged fish."""

from growfish.tags.fabens import FabensFit, fit_fabens
from growfish.tags.lep import LepFit, fit_lep
from growfish.tags.linf_k import fit_linf_k
from growfish.tags.screening import screen_indian_ocean, screen_tags
from growfish.tags.simulate import simulate_tags

__all__ = [
    "FabensFit",
    "LepFit",
    "fit_fabens",
    "fit_lep",
    "fit_linf_k",
    "screen_indian_ocean",
    "screen_tags",
    "simulate_tags",
]
