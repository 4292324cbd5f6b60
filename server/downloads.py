"""The files that the page offers."""

import io
import zipfile

from abm.engine.simulation import Simulation
from abm.experiments.csv_export import table_names, table_text
from abm.scenario.writing import scenario_text
from statistical_tools.writers import MANIFEST, manifest_text


def scenario_file(simulation: Simulation) -> bytes:
    """A scenario that stands alone and holds the seed, the settings, the flow and the actions."""
    return scenario_text(simulation.config).encode()


def results_archive(simulation: Simulation) -> bytes:
    """A zip archive of the run's tables as far as it has gone, with its scenario."""
    names = table_names(simulation.config)
    files = {f"{name}.csv": table_text(getattr(simulation, name)()).encode() for name in names}
    files["scenario.toml"] = scenario_file(simulation)
    files[MANIFEST] = manifest_text("serve", list(files)).encode()
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as folder:
        for name, content in files.items():
            folder.writestr(name, content)
    return archive.getvalue()
