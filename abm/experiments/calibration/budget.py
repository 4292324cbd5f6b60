"""How a calibration's runs are spent."""

from typing import NamedTuple

from abm.config.numbers import check_whole
from abm.experiments.calibration.matching import POLISHES, WAVES
from abm.experiments.calibration.search import GENERATION
from foodweb.errors import InputError

QUICK_RUNS, FULL_RUNS, MOST_RUNS = 480, 4000, 100_000
QUICK_DUEL = 20
SEARCHES = 3
RUNS_EACH_FOR_RESTARTS = 400
"""With so many runs for each parameter, a full calibration makes `SEARCHES`, since one may find a poorer optimum."""


class Plan(NamedTuple):
    """Each search has so many `generations`. A point in a comparison gets `duel` runs, and a `checked` set two."""

    generations: int
    duel: int
    spread: float | None
    searches: int = 1
    wave: int = 0
    polish: int = 0
    checked: int = 0

    @property
    def runs(self) -> int:
        compared = (3 if self.wave else 2) + (self.searches if self.searches > 1 else 0)
        uncertainty = WAVES * self.wave + POLISHES * self.polish + 2 * self.checked
        return self.searches * self.generations * GENERATION + compared * self.duel + uncertainty


def planned(runs: int | None, parameters: int, spread: float | None, *, quick: bool) -> Plan:
    """Each search, the waves and the polish get equal parts, and the comparisons and the check a third of one."""
    if spread is not None and not 0.001 <= spread <= 0.5:
        raise InputError(f"--spread is a share of each range, from 0.001 to 0.5, not {spread}.")
    terms = (parameters + 1) * (parameters + 2) // 2
    least = 2 * GENERATION if quick else max(6 * GENERATION, 10 * terms)
    runs = max(QUICK_RUNS if quick else FULL_RUNS, least) if runs is None else runs
    check_whole("--runs", runs, least, MOST_RUNS, " here")
    if quick:
        return Plan(runs // GENERATION, min(runs // 8, QUICK_DUEL), spread)
    searches = SEARCHES if runs >= RUNS_EACH_FOR_RESTARTS * max(parameters, 5) else 1
    part = 3 * runs / (3 * searches + 7)
    duel, checked = int(part / 22.5), int(part / 8.4)
    return Plan(
        round(part / GENERATION), duel, spread, searches, round(part / WAVES), round(part / POLISHES), checked
    )
