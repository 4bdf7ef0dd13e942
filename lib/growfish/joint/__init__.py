"""One growth curve from tags and aged fish together."""

from growfish.compat import moved
from growfish.diagnostics import far_beyond
from growfish.joint.answer import JointAnswer, answer_joint
from growfish.joint.choose import JointChoice, choose_joint
from growfish.joint.fit import JointFit, fit_joint
from growfish.joint.sensitivity import joint_checks, joint_sensitivity
from growfish.joint.sources import Sources, correct_sources

__all__ = [
    "JointAnswer",
    "JointChoice",
    "JointFit",
    "Sources",
    "answer_joint",
    "choose_joint",
    "correct_sources",
    "far_beyond",
    "fit_joint",
    "joint_checks",
    "joint_sensitivity",
]
__getattr__ = moved(__name__, {"compat.joint": ["JointStanding", "check_joint", "judge_joint"]})
