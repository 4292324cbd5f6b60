"""A run with a user's rate beside the stock run. The two take turns.

The examples change the number of fish. The three rates here hardly do, so they show the cost of the rate alone.
"""

import math
import time
from pathlib import Path
from typing import Any

import numpy as np

import abm
from abm.engine.simulation import Simulation

TURNS = 31
EXAMPLES = Path(__file__).parents[1] / "examples" / "plugins"


@abm.rate("sculpin.consumption")
def type_two(maximum_g: float, prey_g_m2: float, rivals: int, p: Any) -> float:
    return maximum_g * prey_g_m2 / (p.half_saturation_g_m2 + prey_g_m2 + p.interference * rivals)


@abm.rate("sculpin.respiration")
def power_law(weight_g: float, temp_c: float, p: Any) -> float:
    warming = math.exp(p.respiration_warming * (temp_c - p.reference_temp_c))
    return p.respiration * weight_g**p.respiration_exponent * warming


@abm.rate("sculpin.patch_value")
def by_own_size(usual: float, depth_m: float, length_mm: float) -> float:
    return usual * depth_m / (depth_m + length_mm / 5000)


def seconds(scenario: abm.Scenario, seed: int) -> float:
    simulation = Simulation(scenario, seed)
    start = time.process_time()
    simulation.advance()
    return time.process_time() - start


def main() -> None:
    plugins = {path.stem: {"plugin": path} for path in sorted(EXAMPLES.glob("*.py"))}
    plugins |= {one.function.__name__: {"rates": [one]} for one in (type_two, power_law, by_own_size)}
    for name in ("ball-creek", "ball-creek-2005"):
        stock = abm.load_scenario(name)
        for label, options in plugins.items():
            own = abm.load_scenario(name, **options)
            ratio = np.median([seconds(own, seed) / seconds(stock, seed) for seed in range(TURNS)])
            print(f"{name} with {label}: {ratio:.2f} times the stock run (target 1.3)")
