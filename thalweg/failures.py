"""Failures that come from the machine and not from a bug, each as one message."""

import errno

from statistical_tools.paths import FULL_DISK, refusal

_NO_MEMORY = (
    "There is not enough memory. Close other programs, or ask for less: a shorter reach or run, or fewer "
    "--workers."
)
_SIGNS_OF_NO_MEMORY = ("failed to map segment", "cannot allocate memory", "paging file", "start new thread")
"""How a library that cannot be loaded, or a thread that cannot be started, tells of too little memory."""


def explanation(error: Exception) -> str | None:
    """The message for an error, or None if it may be a bug, whose traceback should be shown."""
    if _is_lack_of_memory(error):
        return _NO_MEMORY
    if isinstance(error, OSError) and error.filename is not None:
        return str(refusal("use", str(error.filename), error))
    if isinstance(error, OSError) and error.errno in FULL_DISK:
        return str(refusal("write", "the output", error))
    return None


def _is_lack_of_memory(error: BaseException | None) -> bool:
    if error is None:
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    said = any(sign in str(error).lower() for sign in _SIGNS_OF_NO_MEMORY)
    return said or _is_lack_of_memory(error.__context__)
