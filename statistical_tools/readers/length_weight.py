"""Lengths and weights of fish in mm and g, wherever the file states their unit, and the weight of a batch."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers import roles, units
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.groupings import group_numbers, is_named_label
from statistical_tools.readers.labels import divides
from statistical_tools.readers.numerals import MISSING, is_code
from statistical_tools.readers.options import column_option
from statistical_tools.readers.roles import rivals
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import listed, made_of, mentions, quoted, squashed, words

_OTHER_SIZES = f"{v.CONDITION}|{v.PLACE}|area|girth|gonad"
_SHORTEST_CATCH_MM = 12


def length_column(table: Table, surveys: pd.DataFrame) -> str | None:
    """The column of fish lengths. `surveys` has the site and the date of each row.

    A plain `Length` that is the same all through each survey may be the reach's. It is taken to be if it is in metres
    or feet, or if the reach's width or area is given too.
    """
    beside = [key for role in (roles.WIDTH, roles.AREA) for key in role.columns(table)]
    beside += [key for key in table.unused() if re.fullmatch(roles.HINTS["width_m"], key)]
    labels = [key for key in table.unused() if is_named_label(key) and not roles.CLASS.fits(table.words(key))]
    groups = group_numbers(surveys.assign(**{key: table.text(key) for key in beside + labels}))
    of_reach = []
    has_repeats = len(groups) - groups.max() > (1 if beside else 3)  # a few fish may be alike by chance
    for key in roles.LENGTH.columns(table) if has_repeats else ():
        is_plain = not table.is_chosen(key) and made_of(
            table.words(key), "(?![fts]l)(?:" + v.LENGTH + ")", "m|total"
        )
        if is_plain and table.sample(key) and not divides(groups, table.text(key)):
            of_reach += [key] * bool(beside or "m" in table.words(key))
            table.note(
                f"{table.header(key)} is the same for every fish of a survey. If it is the length of the reach, set "
                f"{column_option('reach_length_m', key)}."
            )
    return roles.LENGTH.column(table, besides=of_reach)


def lengths_mm(table: Table, column: str) -> NDArray[np.float64]:
    """A column of lengths, with NaN for each that is missing or mistyped."""
    return _measures(table, column, units.LENGTH, v.LENGTH)


def _unit_column(
    table: Table, column: str, known: dict[str, str], noun: str, *, is_stated: bool
) -> str | None:
    """The unused column that gives the unit of another: by its name, or because it holds nothing but such units."""
    own = set(table.words(column))
    ranked = []
    for key in table.unused():
        name = table.words(key)
        cells = set(table.sample(key))
        is_named = mentions(name, v.UNIT) or squashed(key).endswith(("unit", "units"))
        is_ours = is_named and (mentions(name, noun) or bool(own & set(name)))
        holds_units = all(
            units.unit_within(cell, known) and units.looks_like_unit(re.split("[/,; ]", cell)[0])
            for cell in cells
        )
        is_letters = all(
            cell == "m" or (cell.isupper() and (len(cell) == 1 or is_stated)) for cell in cells
        )  # a sex, or initials
        is_others = not is_ours and mentions(name, _OTHER_SIZES)
        is_units = holds_units and (is_named or not is_letters)
        if cells and not is_others and (is_units or (is_ours and not table.is_numeric(key))):
            distance = table.keys.index(key) - table.keys.index(column) if column in table.keys else 0
            ranked.append((not is_ours, distance < 0, abs(distance), key))
    return min(ranked)[-1] if ranked else None


def _row_units(
    table: Table, column: str, known: dict[str, str], noun: str, stated: str | None
) -> list[str] | None:
    """Each row's unit, if a column gives it. `stated` is the unit in the header, which it must not contradict."""
    key = _unit_column(table, column, known, noun, is_stated=stated is not None)
    if key is None:
        return None
    cells = table.text(key)
    header = table.header(column)
    found = {
        cell: units.unit_within(cell, known) for cell in pd.unique(cells) if cell.casefold() not in MISSING
    }
    for cell, unit in found.items():
        if unit is None or stated not in (None, unit):
            fault = (
                f"not one of {listed(known)}" if unit is None else f"but the header {header!r} says {stated}"
            )
            raise InputError(
                f"{table.where_is(key, cell)}: {table.header(key)} is {quoted(cell)}, {fault}. Correct it."
            )
    used = sorted(set(map(str, found.values())))
    unknown = ~np.isin(cells, list(found)) & ~np.isnan(table.numbers_or_nan(column))
    if len(used) > 1 and unknown.any():
        raise InputError(
            f"{table.where(int(unknown.argmax()))}: {table.header(key)} is blank, and could be "
            f"{listed(used)}. Fill it in."
        )
    if len(units.units_within(cells[0], units.LENGTH | units.WEIGHT)) < 2 or known is units.WEIGHT:
        table.take("unit", key)  # one cell may give both, as mm/g
    table.note(f"Read {header} in the unit that {table.header(key)} gives: {listed(used)}.")
    return [found.get(cell) or used[0] for cell in cells]


def _unit_above(table: Table, known: dict[str, str], noun: str) -> str | None:
    """The unit in a line above the header, such as `Lengths in cm` or `Units: cm, kg`."""
    found = set()
    for line in table.details:
        name = words(line)
        is_about = mentions(name, f"(?:{noun})[sn]?|{v.UNIT}") and not mentions(name, _OTHER_SIZES)
        if is_about and not re.search(r"\d", line):
            found.update(units.units_within(line, known))
    return found.pop() if len(found) == 1 else None


def unit_factors(table: Table, column: str, known: dict[str, str], noun: str) -> list[float]:
    """What turns a column's numbers into the first of the `known` units: one factor, or one for each row."""
    header = table.header(column)
    base = next(iter(known))
    glued = f"(?:{v.LENGTH}|{v.WEIGHT}|width|area|fished|sampled)(?:in)?({'|'.join(known.values())})$"
    ending = re.search(glued, squashed(header))
    unit = units.unit_within(header, known) or (units.unit_named(ending[1], known) if ending else None)
    if unit is None and (written := units.written_unit(header)):
        raise InputError(
            f"{table.name} gives {header!r} in {written!r}. Convert it to one of {listed(known)}."
        )
    is_of_fish = known in (units.LENGTH, units.WEIGHT)
    by_row = _row_units(table, column, known, noun, unit) if is_of_fish or unit is None else None
    unit = unit or (_unit_above(table, known, noun) if is_of_fish else None)
    if by_row is None and unit is None and table.sample(column):
        table.note(f"{header} names no unit, and was read as {base}.")
    elif by_row is None and unit not in (None, base):
        table.note(f"Converted {header} from {unit} to {base}.")
    return [units.FACTORS[each] / units.FACTORS[base] for each in by_row or [unit or base]]


def _measures(table: Table, column: str, known: dict[str, str], noun: str) -> NDArray[np.float64]:
    table.take("length" if known is units.LENGTH else "weight", column)
    written_values = table.numbers_or_nan(column)
    values = written_values * unit_factors(table, column, known, noun)
    cells = table.text(column)
    for row in np.flatnonzero(np.isnan(values)):
        parts = re.fullmatch(r"([0-9]+(?:\.[0-9]+|,[0-9]{1,2})?)\s*([A-Za-z]+)", cells[row])
        if parts and (own_unit := units.unit_named(parts[2], known)):
            values[row] = float(parts[1].replace(",", ".")) * units.FACTORS[own_unit]
    return usable(table, column, values, (values > 0) & (values < 1e6) & ~_codes(written_values))


def _codes(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which values are codes such as 999, far above every real one."""
    codes = np.isin(values, [value for value in pd.unique(values[values >= 999]) if is_code(value)])
    largest = np.nanmax(values[~codes], initial=0)
    return codes & (values > 3 * largest) & (largest > 0)


def usable(
    table: Table, column: str, values: NDArray[np.float64], good: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """The good values, with NaN for the others, which are counted in notes."""
    cells = table.text(column)
    header = table.header(column)
    missing = np.array([cell.casefold() in MISSING for cell in cells])
    mistyped = ~good & ~missing
    if missing.any():
        table.note(f"{header} is missing in {table.rows_named(missing)}.")
    if mistyped.any():
        example = quoted(cells[mistyped][0])
        table.note(f"{header} is unusable, like {example}, and left blank in {table.rows_named(mistyped)}.")
    return np.where(good, values, np.nan)


def weight_columns(table: Table) -> dict[str, str]:
    """The columns of weight, by what the name says of each: `each` fish, the row's `total`, or `plain`."""
    found: dict[str, list[str]] = {"each": [], "plain": [], "total": []}
    for key in table.unused():
        if roles.WEIGHT.fits(table.words(key)):
            heading = table.header(key) if key == "weight_g" else " ".join(table.words(key))
            said = words(re.sub("(?i)^(total|batch|bulk|mean|avg)(?=w|mass)", r"\1 ", heading))
            is_each = mentions(said, f"{v.EACH}|per")
            found["each" if is_each else "total" if mentions(said, f"{v.TOTAL}|catch") else "plain"].append(
                key
            )
    chosen = [key for keys in found.values() for key in keys if table.is_chosen(key)]
    for kind, keys in found.items():
        found[kind] = (
            [key for key in keys if key in chosen] if chosen else ["weight_g"] if "weight_g" in keys else keys
        )
        if len(found[kind]) > 1:
            raise rivals(table, keys, "weight_g")
    return {kind: keys[0] for kind, keys in found.items() if keys}


def weights_g(
    table: Table, columns: dict[str, str], fish: pd.DataFrame, counts: NDArray[np.int64]
) -> NDArray[np.float64]:
    """The weight of one fish of each row. A batch's comes from a column that says whether it is a mean or a total."""
    weights = {kind: _measures(table, column, units.WEIGHT, v.WEIGHT) for kind, column in columns.items()}
    is_batch = counts > 1
    if list(columns) == ["plain"] and (is_batch & ~np.isnan(weights["plain"])).any():
        column = columns["plain"]
        if _is_total(table, column, weights["plain"], fish, counts):
            columns = {"total": column}
            weights = {"total": weights["plain"]}
        else:
            change = column_option("total_weight_g", column)
            table.note(
                f"Read {table.header(column)} as the weight of each fish. If it is a row's total, set {change}."
            )
    if "total" in weights and is_batch.any():
        weights["total"] = weights["total"] / np.maximum(counts, 1)
        table.note(
            f"{table.header(columns['total'])} is the weight of all of a row's fish, and was shared among them."
        )
    of_batch = pd.DataFrame(weights).filter(["each", "total", "plain"]).bfill(axis=1).iloc[:, 0].to_numpy()
    if "plain" not in weights:
        return of_batch
    of_one = np.where(np.isnan(weights["plain"]) & is_batch.any(), of_batch, weights["plain"])
    return np.where(is_batch, of_batch, of_one)


def _is_total(
    table: Table, column: str, values: NDArray[np.float64], fish: pd.DataFrame, counts: NDArray[np.int64]
) -> bool:
    """Whether a plain weight is that of a whole batch, as the lengths show, or else the species' other rows."""
    rows = pd.DataFrame({"weight": np.log(values), "count": np.log(np.maximum(counts, 1))})
    rows["species"] = fish.get("species", "")
    rows["expected"] = np.log(
        1e-5 * fish.get("length_mm", np.nan) ** 3
    )  # Fulton's condition factor is near 1
    batches = rows[rows["count"] > 0].dropna()
    if len(batches):  # how the weight grows with the count: 0 for each fish, 1 for the total
        power = ((batches["weight"] - batches["expected"]) * batches["count"]).sum() / (
            batches["count"] ** 2
        ).sum()
        return bool(power > 0.6)
    rows = rows.dropna(subset="weight")
    centred = rows[["weight", "count"]] - rows.groupby("species")[["weight", "count"]].transform("mean")
    spread = (centred["count"] ** 2).sum()
    power = (centred["weight"] * centred["count"]).sum() / spread if spread > 0.2 else np.nan
    if power > 0.7 or power < 0.3 or column == "weight_g":
        return bool(power > 0.7)
    raise InputError(
        f"{table.name}: {table.header(column)} could be the weight of each fish in a row, or of them all. Set "
        f"columns (--column mean_weight_g={column} or --column total_weight_g={column})."
    )


def note_odd_sizes(table: Table, fish: pd.DataFrame) -> None:
    """Flag a slipped decimal point or a wrong unit, by length and by Fulton's condition factor (near 1)."""
    if "length_mm" not in fish or fish["length_mm"].count() == 0:
        return
    if fish["length_mm"].median() < _SHORTEST_CATCH_MM:
        table.note(f"Most fish are under {_SHORTEST_CATCH_MM} mm. Put the unit in the header: length_cm.")
    condition = 1e5 * fish.get("weight_g", np.nan) / fish["length_mm"] ** 3
    if condition.count() == 0:
        return
    usual = condition.median()
    if not 0.05 < usual < 20:
        table.note("The weights do not fit the lengths. Put the units in the header: length_cm.")
    odd = ((condition > 5 * usual) | (condition < usual / 5)).to_numpy()
    if odd.any():
        table.note(f"Weight and length disagree over fivefold in {table.rows_named(odd)}; kept as typed.")
