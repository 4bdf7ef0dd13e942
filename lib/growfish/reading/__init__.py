"""From the files that people have to tidy tables. Nothing here knows a growth model.

`files` turns bytes into sheets, `layout` finds the table in a sheet, and `table.Table` reads its
columns and counts what is left out. Each reader builds on that one table. Bad input raises
`InputError`, and each result's ``attrs["reading"]`` says what was read and assumed.
"""

from growfish.reading.ages import read_ages
from growfish.reading.estimates import read_estimates
from growfish.reading.general import group_labels, inspect_file, read_table, split_groups, template
from growfish.reading.lengths import read_lengths
from growfish.reading.tags import read_tags

__all__ = [
    "group_labels",
    "inspect_file",
    "read_ages",
    "read_estimates",
    "read_lengths",
    "read_table",
    "read_tags",
    "split_groups",
    "template",
]
