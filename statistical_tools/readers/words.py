"""Column names made comparable, and the phrases that messages share."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache

from foodweb.errors import InputError, suggestion


@lru_cache(maxsize=16_384)
def snake(header: str) -> str:
    """`Débit (m³/s)` as `debit_m3_s`."""
    letters = unicodedata.normalize("NFKD", header.replace("%", " pct ").replace("º", "°")).casefold()
    return "_".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


@lru_cache(maxsize=16_384)
def words(header: str) -> tuple[str, ...]:
    """The words of a name, however they are joined: `EFPass#` as `ef`, `pass`, `no`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header)
    return tuple(filter(None, snake(re.sub(r"#|\b[Nn][°º]", " no ", spaced)).split("_")))


def mentions(name: Iterable[str], pattern: str) -> bool:
    """Whether any of a name's words is one of those in a pattern."""
    return any(re.fullmatch(pattern, word) for word in name)


def made_of(name: Sequence[str], head: str, *others: str) -> bool:
    """Whether a name has a word of `head`, and no words but those and the `others`."""
    allowed = "|".join([head, *others])
    return mentions(name, head) and all(re.fullmatch(allowed, word) for word in name)


@lru_cache(maxsize=16_384)
def squashed(header: str) -> str:
    """A name without case, spaces or punctuation, so that `ForkLength` matches `fork_length`."""
    return snake(header).replace("_", "")


def option_named(text: str, options: Collection[str], problem: str, aliases: Mapping[str, str] = {}) -> str:
    """The option that a user's text spells, whatever its case and punctuation. `aliases` are other names for some."""
    known = {squashed(name): own for name, own in ({name: name for name in options} | dict(aliases)).items()}
    if squashed(text) not in known:
        raise InputError(f"{problem} {text!r}. {suggestion(text, options)}")
    return known[squashed(text)]


def counted(count: int, noun: str) -> str:
    """`1 row`, `2 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item)[:80] for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


def column_option(ours: str, theirs: str = "THEIRS") -> str:
    """The setting that gives one of a file's columns a role, as messages name it."""
    return f"columns (--column {ours}={theirs})"


def option(key: str) -> str:
    """A setting as messages name it, for a scenario file and the command line at once."""
    return f"{key} (--{key.replace('_', '-')})"
