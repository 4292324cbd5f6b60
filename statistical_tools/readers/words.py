"""Column names made comparable, and the phrases that messages share."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache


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


def columns_line(name: str, headers: Mapping[str, str], uses: Mapping[str, str]) -> str:
    """Which of a file's columns were taken for what. Both mappings are by the columns' keys."""
    by_use: dict[str, list[str]] = {}
    for key in filter(uses.__contains__, headers):
        by_use.setdefault(uses[key], []).append(headers[key])
    parts = [
        taken[0]
        if [squashed(use)] == list(map(squashed, taken))
        else f"{use} from {listed(map(repr, taken), 6)}"
        for use, taken in by_use.items()
    ]
    spare = [repr(header) for key, header in headers.items() if key not in uses]
    return f"Columns of {name}: {'; '.join(parts)}." + (f" Not used: {listed(spare, 12)}." if spare else "")
