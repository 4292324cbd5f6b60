"""A short scenario file for a newcomer: it extends another, and shows the keys that most people change."""

import datetime as dt
import os
from pathlib import Path

import tomli_w
from jinja2 import Environment, PackageLoader

from abm.scenario.loading import BUILT_IN
from abm.scenario.schema import FORMAT, Scenario


def parent_name(scenario: str, out: Path | None) -> str:
    """What `extends` should say: a built-in name, or a path from the new file's folder."""
    if scenario in BUILT_IN:
        return scenario
    path = Path(scenario).expanduser().resolve()
    try:
        return Path(os.path.relpath(path, out.resolve().parent if out else Path.cwd())).as_posix()
    except ValueError:  # another drive
        return path.as_posix()


def starter_text(scenario: Scenario, parent: str) -> str:
    """Unedited, it gives the parent's results. Graded values are comments, so they keep their sources."""
    templates = Environment(
        loader=PackageLoader("thalweg.report"), trim_blocks=True, keep_trailing_newline=True, autoescape=False
    )
    templates.filters["toml"] = lambda value: tomli_w.dumps({"v": value})[4:-1]
    run, declared = scenario.run, {item.key: item for item in scenario.declarations()}

    def shown(key: str) -> str:
        item = declared[key]
        bounds = f"; {item.bounds[0]:g} to {item.bounds[1]:g}" if item.bounds else ""
        line = f"# {key.rpartition('.')[2]} = {item.value:g}"
        return f"{line:<34}# {item.meaning}{', ' + item.unit if item.unit else ''}{bounds}"

    middle = run.start + dt.timedelta(run.days // 2)
    return templates.get_template("starter.toml.jinja").render(
        s=scenario, parent=parent, format=FORMAT, shown=shown, date=middle, until=middle + dt.timedelta(60)
    )
