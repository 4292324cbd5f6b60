"""One module per subcommand, each with a `command` (a function or a Typer group) and its help `PANEL`.

These modules are all imported for `thalweg --help`, so they import heavy libraries inside the command.
"""

from enum import Enum


class Panel(Enum):
    """The groups of `thalweg --help`, in order."""

    SIMULATE = "Simulate"
    EXPERIMENT = "Experiment"
    FIELD_DATA = "Field data"
    SITE = "Describe a site"
