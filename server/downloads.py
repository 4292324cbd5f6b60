"""The files that the page offers."""

import io
import zipfile

from abm.scenario.writing import scenario_text
from abm.simulation import Simulation
from statistical_tools.writers import MANIFEST, csv_text, manifest_text


def scenario_file(simulation: Simulation) -> bytes:
    """A scenario that stands alone and holds the seed, the settings, the flow and the actions."""
    return scenario_text(simulation.config).encode()


def results_archive(simulation: Simulation) -> bytes:
    """A zip archive of the run's tables as far as it has gone, with its scenario."""
    tables = ["daily", "census", "fish"] + ["cohorts", "cohort_daily"] * bool(simulation.labels)
    tables += ["budget"] * simulation.engine.world.food_web
    files = {f"{name}.csv": csv_text(getattr(simulation, name)()).encode() for name in tables}
    files["scenario.toml"] = scenario_file(simulation)
    files[MANIFEST] = manifest_text("serve", list(files)).encode()
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as folder:
        for name, content in files.items():
            folder.writestr(name, content)
    return archive.getvalue()
