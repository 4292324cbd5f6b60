"""What was public or stored at a release keeps working. Add to the files here; never change or remove a line.

`python tests/released/test_promises.py` adds what is public now to `public.txt`.
"""

import importlib
import inspect
from pathlib import Path

import pandas as pd

from abm import StreamModel, load_scenario
from thalweg.cli import _program

HERE = Path(__file__).parent
STORED = HERE / "format-1"
PACKAGES = (
    *("abm", "abm.community", "abm.experiments", "abm.experiments.calibration", "abm.reach", "abm.site"),
    *("foodweb.species", "statistical_tools.readers", "statistical_tools.site", "statistical_tools.survey"),
    *("abm.patterns", "server"),
)


def commands(command, path):
    yield path, [flag for option in command.params for flag in option.opts if flag.startswith("--")]
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def public():
    """Each command, function, class, section and table, with its flags, arguments, keys or columns."""
    found = dict(commands(_program(), "thalweg"))
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            thing = getattr(package, name)
            arguments = inspect.signature(thing).parameters if inspect.isfunction(thing) else []
            found[f"{package.__name__}.{name}"] = list(arguments)
    model = StreamModel("twisp")
    for item in model.config.declarations():
        section, _, key = item.key.rpartition(".")
        found.setdefault(f"[{section}]", []).append(key)
    for table in ("fish", "cohorts", "redds", "daily", "census", "cohort_daily", "budget", "territories"):
        found[f"StreamModel.{table}"] = list(getattr(model, table)().columns)
    return found


def promised():
    lines = (HERE / "public.txt").read_text(encoding="utf-8").splitlines()
    return {name: parts.split() for name, _, parts in (line.partition(":") for line in lines)}


def test_all_that_was_public_still_is():
    now = public()
    assert promised().keys() - now.keys() == set()
    assert [
        f"{name}: {part}" for name, parts in promised().items() for part in parts if part not in now[name]
    ] == []


def test_a_stored_scenario_opens():
    scenario = load_scenario(STORED / "scenario.toml")
    assert (scenario.reach.length_m, scenario.sculpin.yoy_survival) == (8, 0.2)
    assert list(scenario.populations()) == ["rainbow_trout", "brown_trout"]
    assert [action.kind for action in scenario.actions] == ["stock", "warming"]


def test_a_stored_checkpoint_opens_whole_and_goes_on():
    model = StreamModel.load(STORED / "run.checkpoint")
    for name in ("fish", "cohorts"):
        stored = pd.read_csv(STORED / f"{name}.csv")
        pd.testing.assert_frame_equal(getattr(model, name)()[stored.columns], stored, check_dtype=False)
    model.advance()
    assert len(model.daily()) == 28


if __name__ == "__main__":
    merged = promised()
    for name, parts in public().items():
        merged[name] = list(dict.fromkeys([*merged.get(name, []), *parts]))
    lines = [" ".join([f"{name}:", *parts]) + "\n" for name, parts in sorted(merged.items())]
    (HERE / "public.txt").write_text("".join(lines), encoding="utf-8")
