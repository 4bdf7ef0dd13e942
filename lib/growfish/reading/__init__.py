"""From the files that people have to tidy tables. Nothing here knows a growth model.

Bad input raises `InputError`, and each result's ``attrs["reading"]`` says what was read and
assumed.
"""

# The data flows through four packages:
#   formats   bytes to grids of cells
#   tables    a grid to a Table, which reads its columns and counts what is left out
#   layouts   a Table to rows of fish, however they are laid out
#   kinds     those rows to a tidy table of ages, tags, lengths or estimates

from growfish.reading.inspection import inspect_file
from growfish.reading.kinds.ages import read_ages
from growfish.reading.kinds.estimates import read_estimates
from growfish.reading.kinds.general import group_labels, read_table, split_groups
from growfish.reading.kinds.lengths import read_lengths
from growfish.reading.kinds.modes import read_modes
from growfish.reading.kinds.radii import read_radii
from growfish.reading.kinds.specimens import Specimens, read_specimens
from growfish.reading.kinds.tags import read_tags
from growfish.reading.templates import template

__all__ = [
    "Specimens",
    "group_labels",
    "inspect_file",
    "read_ages",
    "read_estimates",
    "read_lengths",
    "read_modes",
    "read_radii",
    "read_specimens",
    "read_table",
    "read_tags",
    "split_groups",
    "template",
]
