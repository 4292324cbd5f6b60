"""Run the named benchmarks, or all. Each public module here has a `main()` that prints its results."""

import importlib
import pkgutil
import sys

import benchmarks

if __name__ == "__main__":
    found = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    for name in sys.argv[1:] or [
        name for name in found if name[0] != "_" and name not in ("plain_mesa", "refit")
    ]:
        print(f"\n== {name}", flush=True)
        importlib.import_module(f"benchmarks.{name}").main()
