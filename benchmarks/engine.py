"""The grid engine beside the plain Mesa peer: cost per fish-day, and where the time goes.

The two take turns, and each ratio is the median over the turns, so that a busy moment spoils neither.
"""

import time
from collections import Counter

import numpy as np

from abm.engine.schedule import SCHEDULE
from abm.engine.simulation import Simulation
from abm.scenario.loading import load_scenario
from benchmarks import plain_mesa

ROUNDS, SEEDS = 5, 20


def seconds_and_fish_days(scenario: str, seed: int) -> tuple[float, int]:
    """The processor time of stepping one run, which is what the peer times too, and its sculpin-days."""
    simulation = Simulation(load_scenario(scenario), seed)
    start = time.process_time()
    simulation.advance()
    return time.process_time() - start, int(simulation.daily()["sculpin"].sum())


def peer_seconds_and_fish_days(seed: int) -> tuple[float, int]:
    stream, start = plain_mesa.Stream(seed=seed), time.process_time()
    for _ in range(3650 - 134):
        stream.step()
    return time.process_time() - start, stream.fish_days


def shares(scenario: str, length_m: int) -> dict[str, float]:
    """Each process's share of a year's time, on a reach long enough to hide the cost of calling it alone."""
    simulation = Simulation(load_scenario(scenario, {"reach.length_m": length_m}), 1)
    simulation.advance(400)
    seconds: Counter[str] = Counter()
    for _ in range(365):
        simulation.engine.make_room_for_today()
        for process in SCHEDULE:
            start = time.process_time()
            simulation.engine.run(process)
            seconds[process.__name__] += time.process_time() - start
    net = {name: spent - min(seconds.values()) for name, spent in seconds.most_common()}
    return {name: spent / sum(net.values()) for name, spent in net.items()}


def main() -> None:
    seconds_and_fish_days("ball-creek", 0)
    turns = []
    for turn in range(ROUNDS):
        peer = np.array(peer_seconds_and_fish_days(turn))
        plain = np.sum([seconds_and_fish_days("ball-creek-2005", turn * SEEDS + k) for k in range(SEEDS)], 0)
        coupled = np.mean([seconds_and_fish_days("ball-creek", turn * 3 + k)[0] for k in range(3)])
        peer_ns, plain_ns = 1e9 * peer[0] / peer[1], 1e9 * plain[0] / plain[1]
        turns.append([peer_ns, plain_ns, peer_ns / plain_ns, peer[0] / coupled])
    peer_ns, plain_ns, per_fish_day, per_run = np.median(turns, axis=0)
    print(f"peer: {peer_ns:.0f} ns a fish-day; ball-creek-2005: {plain_ns:.0f} ns")
    print(f"ball-creek-2005 is {per_fish_day:.0f} times faster per fish-day (at least 90, aim 150)")
    print(f"ball-creek, coupled, is {per_run:.0f} times faster per run")
    for scenario, length_m in (("ball-creek-2005", 3000), ("ball-creek", 1500)):
        parts = [f"{name} {share:.0%}" for name, share in shares(scenario, length_m).items() if share >= 0.02]
        print(f"time in {scenario}: " + ", ".join(parts))
