"""TOML text and dotted keys, within a limit on how deeply they nest.

Python's parser takes time and memory in proportion to the square of a key's parts, so keys are measured before
parsing. The limit also keeps every function that walks the tables within Python's limit of recursion.
"""

import re
import tomllib
from typing import Any

from foodweb.errors import InputError

MOST_LEVELS = 16
"""Each part of a key is a level, and so is each list or table that a value lies in."""

_TOO_DEEP = f"past the limit of {MOST_LEVELS} levels of keys, tables and lists"
_COMMENT_OR_STRING = re.compile(
    r"""\#.*                                        # a comment
    | "{3} (?: [^"\\]++ | \\[\s\S] | "(?!"") )*+ "*  # a string of several lines
    | '{3} (?: [^']++ | '(?!'') )*+ '*
    | " (?: [^"\\\n]++ | \\. )*+ "?                  # a string of one line
    | ' [^'\n]*+ '?
    """,
    re.VERBOSE,
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MOST_LEVELS}}}")


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """The tables of TOML text. Text that nests too deeply is refused under its `name`.

    Text that is not TOML raises the parser's own `ValueError`.
    """
    bare = _COMMENT_OR_STRING.sub(lambda found: "x" + "\n" * found[0].count("\n"), text)
    if key := _LONG_KEY.search(bare):
        line = bare.count("\n", 0, key.start()) + 1
        raise InputError(f"{name}, line {line}: the key is {_TOO_DEEP}.")
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name}: its brackets are {_TOO_DEEP}.") from None
    for top, value in tables.items():
        if _is_deeper(value, MOST_LEVELS - 1):
            raise InputError(f"{name}: {top[:60]} is {_TOO_DEEP}.")
    return tables


def key_parts(key: str) -> list[str]:
    """The parts of a dotted key, such as one given to `--set`."""
    if len(parts := key.split(".")) > MOST_LEVELS:
        raise InputError(f"The key that begins {key[:40]} is {_TOO_DEEP}.")
    return parts


def _is_deeper(value: Any, levels: int) -> bool:
    """Whether lists and tables lie within a value more than so many levels deep."""
    if not isinstance(value, dict | list):
        return False
    members = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_is_deeper(member, levels - 1) for member in members)
