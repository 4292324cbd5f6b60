"""Column names made comparable, and the phrases that messages share."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


@lru_cache(maxsize=4096)
def snake(header: str) -> str:
    """`Débit (m³/s)` as `debit_m3_s`."""
    letters = unicodedata.normalize("NFKD", header.replace("%", " pct ").replace("º", "°")).casefold()
    return "_".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def squashed(header: str) -> str:
    """A name without case, spaces or punctuation, so that `ForkLength` matches `fork_length`."""
    return snake(header).replace("_", "")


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
