"""The files that the page offers."""

import io
import zipfile

from abm.engine.checkpoint import SUFFIX, Checkpoint
from abm.experiments.csv_export import table_names, table_text
from abm.run import begin
from abm.scenario.writing import scenario_text
from foodweb.errors import InputError
from server.bookmarks import bookmark
from server.watch import Watch
from statistical_tools.writers import MANIFEST, manifest_text


def download(watch: Watch, what: str) -> bytes:
    """A file, by the page's name for it. That of a job is its report."""
    match what:
        case "scenario":
            return _repeating(watch)
        case "results":
            return _results(watch)
        case "checkpoint":
            return Checkpoint.of(watch.simulation).content()
        case "bookmark":
            return bookmark(watch.recipe)
        case "replicates" | "calibration" if result := watch.result(what):
            return result.report.html.encode()
    raise InputError("That report is out of date, since the stream has changed. Run it again.")


def _repeating(watch: Watch) -> bytes:
    """A scenario that stands alone. For a run from a checkpoint, that checkpoint with the seed and the changes."""
    scenario, checkpoint = watch.simulation.config, watch.recipe.stream.checkpoint
    if checkpoint is None:
        return scenario_text(scenario).encode()
    return Checkpoint.of(begin(scenario, watch.recipe.seed, checkpoint)).content()


def _results(watch: Watch) -> bytes:
    """A zip archive of the run's tables as far as it has gone, with what repeats it."""
    simulation = watch.simulation
    names = table_names(simulation.config)
    files = {f"{name}.csv": table_text(getattr(simulation, name)()).encode() for name in names}
    files["scenario.toml"] = scenario_text(simulation.config).encode()
    if watch.recipe.stream.checkpoint:
        files[f"start{SUFFIX}"] = _repeating(watch)
    files[MANIFEST] = manifest_text("serve", list(files)).encode()
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as folder:
        for name, content in files.items():
            folder.writestr(name, content)
    return archive.getvalue()
