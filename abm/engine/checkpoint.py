"""A run saved on one morning, to go on exactly or to branch.

The file is a zip of `checkpoint.json`, `scenario.toml` and a NumPy `.npy` file for each array of the state.
From format 2, `checkpoint.json` has a checksum of the rest.
"""

import datetime as dt
import hashlib
import io
import json
import math
import os
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from abm.engine.checkpoint_checks import conformed
from abm.engine.simulation import Simulation
from abm.engine.snapshot import restore, snapshot
from abm.engine.start import empty_world
from abm.scenario.files import READ_FROM_FILE
from abm.scenario.loading import check_format, scenario_from
from abm.scenario.schema import Scenario
from abm.scenario.writing import scenario_text
from abm.sculpin.territory import log_places
from foodweb.core.toml import parse_toml
from foodweb.errors import InputError
from statistical_tools.paths import refusal
from statistical_tools.writers import write_whole

FORMAT = 3
SUFFIX = ".checkpoint"
MOST_BYTES = 8 * 2**30
_ABOUT, _SCENARIO = "checkpoint.json", "scenario.toml"
_STARTING_KEY = re.compile(r"(.*\.initial_\w+|reach\.quality_m(in|ax)|channel\.(cover|gravel))")


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A scenario, and the state that a run of it has reached.

    `stored` is the arrays as their file had them, by which a store of finished runs knows it.
    """

    scenario: Scenario
    state: Mapping[str, np.ndarray]
    stored: Mapping[str, np.ndarray] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Checkpoint, (self.scenario, self.state)  # a worker has no use for `stored`

    @classmethod
    def of(cls, simulation: Simulation) -> "Checkpoint":
        if simulation.in_day or simulation.engine.failed:
            raise InputError("A run can be saved only between days, not from an agent's method or step.")
        return cls(simulation.config, snapshot(simulation.engine.world, simulation.config))

    @property
    def seed(self) -> int:
        return int(self.state["clock"]["seed"][0])

    @property
    def date(self) -> dt.date:
        """The next day to simulate."""
        return self.scenario.run.start + dt.timedelta(int(self.state["clock"]["day"][0]))

    def check(self, scenario: Scenario) -> None:
        """Refuse a scenario that the run cannot go on under, or whose changes would come too late to act."""
        if scenario == self.scenario:
            return
        if scenario.run.start != self.scenario.run.start:
            raise InputError(f"The checkpoint's run began on {self.scenario.run.start}. Keep that run.start.")
        before = {item.key: item.value for item in self.scenario.declarations()}
        for item in scenario.declarations():
            if _STARTING_KEY.fullmatch(item.key) and (item.value or None) != (before.get(item.key) or None):
                raise InputError(
                    f"{item.key} sets the start of a run, so it cannot change at a checkpoint. To add fish or "
                    "cover, use an action."
                )
        for action in scenario.actions:
            if action.date < self.date and action not in self.scenario.actions:
                raise InputError(
                    f"A new {action.kind} action is dated {action.date}, but the checkpoint has reached "
                    f"{self.date}. Date it then or later."
                )
        counted = self.scenario.plugin.causes if self.scenario.plugin else []
        if counted and (not scenario.plugin or scenario.plugin.causes[: len(counted)] != counted):
            raise InputError(
                f"The checkpoint has counted deaths by {counted[0]}, so it needs a plugin to go on."
            )
        world, _ = empty_world(scenario, self.seed)
        restore(world, self.state, list(self.scenario.populations()), scenario, into=world)

    def restore(self, simulation: Simulation) -> None:
        """Bring a new simulation to this state. It keeps its own scenario, which `check` passed, and seed."""
        simulation.resume(simulation.config, self.state, list(self.scenario.populations()))
        simulation.engine.world.clock["seed"] = simulation.seed
        if simulation.config.run.record_moves and not self.scenario.run.record_moves:
            log_places(simulation.engine.packed)

    def write(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the file, whole or not at all."""
        write_whole(Path(path), self.content(), force=force)

    def content(self) -> bytes:
        """The bytes of the file."""
        members = {_SCENARIO: scenario_text(self.scenario, comments=False).encode()}
        for name, array in self.state.items():
            np.save(data := io.BytesIO(), array, allow_pickle=False)
            members[f"{name}.npy"] = data.getvalue()
        about = {"format": FORMAT, "thalweg": version("thalweg"), "date": self.date.isoformat()}
        members[_ABOUT] = json.dumps(about | {"sha256": _checksum(members)}).encode()
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for name, member in members.items():
                archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED, 1)
        return content.getvalue()


def _checksum(members: Mapping[str, bytes]) -> str:
    each = [(name, hashlib.sha256(members[name]).hexdigest()) for name in sorted(members)]
    return hashlib.sha256(json.dumps(each).encode()).hexdigest()


def is_checkpoint(config: Any) -> bool:
    """Whether a scenario argument names a checkpoint: by its suffix, or by being a zip."""
    return isinstance(config, str | os.PathLike) and (
        Path(config).suffix == SUFFIX or (bool(Path(config).suffix) and zipfile.is_zipfile(config))
    )


def read_checkpoint(path: str | os.PathLike[str]) -> Checkpoint:
    """Read a checkpoint, refusing one that is damaged, or whose state its scenario could not reach."""
    try:
        with Path(path).open("rb") as file:
            return checkpoint_in(file, str(path))
    except OSError as error:
        raise refusal("read", path, error) from None


def checkpoint_in(file: Any, name: str, most_bytes: int = MOST_BYTES) -> Checkpoint:
    """The checkpoint in an open file."""
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > most_bytes:
                raise InputError(f"{name} unpacks to more than the limit of {most_bytes / 2**30:g} GB.")
            about = json.loads(archive.read(_ABOUT))
            if about["format"] > FORMAT:
                raise InputError(
                    f"{name} has format {about['format']}, but this Thalweg reads up to {FORMAT}. "
                    "Upgrade Thalweg."
                )
            members = {member: archive.read(member) for member in archive.namelist() if member != _ABOUT}
        state = {
            key.removesuffix(".npy"): _array(data) for key, data in members.items() if key.endswith(".npy")
        }
        if (about["format"] > 1 or "sha256" in about) and about["sha256"] != _checksum(members):
            raise ValueError("it has been changed since it was saved")
        scenario = _scenario(members[_SCENARIO].decode(), name)
        return Checkpoint(scenario, conformed(state, empty_world(scenario, 0)[0], scenario), state)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, KeyError, TypeError):
        reason = "it cannot be unpacked"
    except ValueError as error:
        reason = str(error)[:120]
    raise InputError(f"{name} is damaged, or is not a Thalweg checkpoint ({reason}). Save it again.")


def _scenario(text: str, name: str) -> Scenario:
    tables = parse_toml(text, name)
    check_format(tables.get("format"), name)
    if any("file" in tables.get(section, {}) for section in READ_FROM_FILE):
        raise ValueError("its scenario names a file")
    return scenario_from(tables, name)


def _array(data: bytes) -> np.ndarray:
    """A `.npy` file's array, whose size is taken from its bytes and not from what its header claims."""
    file = io.BytesIO(data)
    first_version = np.lib.format.read_magic(file) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    )
    shape, by_columns, kind = read_header(file)
    if kind.hasobject or len(data) - file.tell() != math.prod(shape) * kind.itemsize:
        raise ValueError("an array is not of plain numbers, or is cut short")
    return np.frombuffer(data, kind, offset=file.tell()).reshape(shape, order="F" if by_columns else "C")
