"""What 8,000 ten-year runs of the whole-reach food web cost, in runs of the plain Mesa peer."""

from abm.reach import draw_parameters, load_site, run_sets
from benchmarks._peer import cpu_seconds, peer

RUNS = 8000


def main() -> None:
    site = load_site("twisp")
    sets = draw_parameters(site, RUNS)
    run_sets(site, sets.head(1), action="all")  # so that compiling is not timed
    seconds = cpu_seconds(lambda: run_sets(site, sets, action="all"), repeats=1)
    print(f"{RUNS:,} ten-year runs of Twisp, three channels each: {seconds:.1f} s")
    print(f"That is {seconds / peer().seconds:.1f} peer runs of {peer().seconds:.1f} s; the limit is 10.")
