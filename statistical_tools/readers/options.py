"""The settings that settle what a file leaves open. A scenario's keys and a command's flags are the same."""

from typing import Any, Literal, Self

from pydantic import field_validator

from foodweb.core.parameters import Section, setting

IGNORE = "ignore"
"""In `columns`, the name for those that are not to be read."""


class ReadOptions(Section):
    """How to read a table. Whatever is left unset is worked out from the file."""

    encoding: str | None = setting(None, "The file's text encoding, such as utf-8 or cp1250.")
    delimiter: str | None = setting(None, "What separates the columns: one character, tab or space.")
    decimal: Literal[".", ","] | None = setting(None, "The decimal mark.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = setting(None, "The order in a date such as 03/04/05.")
    sheet: str | None = setting(None, "The sheet of a workbook, by name or by number from 1.")

    @classmethod
    def of(cls, section: Section, **changes: Any) -> Self:
        """These options, taken from a section that has them among its keys."""
        return cls(**{key: getattr(section, key) for key in cls.model_fields} | changes)

    @field_validator("sheet", "site", "column", mode="before", check_fields=False)
    @classmethod
    def _number_as_name(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        if value is None:
            return None
        mark = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}.get(value, value)
        if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
            raise ValueError("should be one punctuation mark, tab or space")
        return mark


class SeriesOptions(ReadOptions):
    """How to read a record of flow or temperature."""

    unit: str | None = setting(
        None, "The unit, if the file gives none: such as m3/s, cfs, L/s, mm/day, C or F."
    )
    area_km2: float | None = setting(None, "Drainage area, which turns mm/day into flow.", gt=0, le=1e7)
    site: str | None = setting(None, "The gauge or site to read, if the file holds several.")
    column: str | None = setting(None, "The column of values, if several could be meant.")
    date_column: str | None = setting(None, "The column of dates, if its name is not recognised.")
    max_gap_days: int = setting(7, "The longest run of missing days to fill by a straight line.", ge=0)
    long_gaps: Literal["refuse", "blank", "seasonal"] = setting(
        "refuse", "Refuse longer gaps, leave them blank, or fill them from the same days of other years."
    )
    duplicates: Literal["refuse", "mean", "first", "last"] = setting(
        "refuse", "What to do when one date has values that disagree."
    )
    negative: Literal["refuse", "zero", "gap"] = setting("refuse", "What to do with a negative flow.")
    min_flow_m3s: float | None = setting(
        None, "A floor: lower flows, and negative ones, are raised to it.", gt=0, le=1e5
    )
