"""Telling the user what was done to a file in reading it. Light enough for the command line to import."""

import logging
import warnings
from collections.abc import Iterable

from foodweb.errors import InputWarning

COLUMNS_LOG = logging.getLogger("thalweg.columns")
"""Hears, at level INFO, which columns of each file were taken for what. The command line prints that."""


class InputNote(InputWarning):
    """What a reader converted, filled or left out. The command line prints it as a note."""


def report_notes(name: str, notes: Iterable[str]) -> None:
    """Raise all the `notes` on the file called `name` as one `InputNote`, if there are any."""
    if lines := list(dict.fromkeys(notes)):
        between = "\n  " if len(lines) > 1 else " "
        warnings.warn(between.join([f"{name}:", *lines]), InputNote, stacklevel=3)
