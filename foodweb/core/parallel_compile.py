"""Compiling many kernels at once, on several cores.

Numba compiles one function at a time in a process. So helper processes each take kernels from the list, and leave
them in the cache. Whatever a helper fails to leave there is compiled here: a helper can only save time.
"""

import io
import os
import pickle
import sys
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from importlib import import_module
from multiprocessing import parent_process
from pathlib import Path
from typing import Any

from foodweb.core.compiled import cache_folder
from foodweb.core.interpreters import cores, end_interpreter, start_interpreter

Job = tuple[Any, tuple[Any, ...]]
"""A kernel that its module names, and the Numba types of its arguments."""

KERNELS_PER_CORE = 6
"""A helper takes about as long to start as two kernels take to compile, so fewer than this are not worth one."""
MOST_HELPERS = 3
_HELPER = f"from {__name__} import help_out; help_out()"


def addresses(jobs: Sequence[Job]) -> list[int]:
    """Each kernel's `address`."""
    missing = [job for job in jobs if not job[0].is_built(*job[1])]
    if missing and (helpers := min(_spare_cores(), len(missing) // KERNELS_PER_CORE - 1)) > 0:
        _share(deque(sorted(missing, key=lambda job: job[0].__module__)), helpers)
    return [kernel.address(*types) for kernel, types in jobs]


def _spare_cores() -> int:
    """None in a worker of `multiprocessing`, in a program that embeds Python, or without a cache to write in."""
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    able = is_python and not parent_process() and os.access(cache_folder(), os.W_OK)
    return min(cores() - 1, MOST_HELPERS) * able


def _share(waiting: deque[Job], count: int) -> None:
    """Helpers work from the other end of the list, since neighbours in it call the same functions."""
    with ThreadPoolExecutor(count) as threads, ExitStack() as helpers:
        directed = []
        with suppress(OSError):
            for _ in range(count):
                helpers.callback(end_interpreter, helper := start_interpreter(_HELPER))
                directed.append(threads.submit(_direct, helper, waiting))
        while job := _next(waiting.pop):
            job[0].address(*job[1])
        wait(directed)


def _next(take: Callable[[], Job]) -> Job | None:
    with suppress(IndexError):
        return take()
    return None


def _direct(helper: Any, waiting: deque[Job]) -> None:
    """Hand a helper one kernel after another. It writes a byte when it is ready for the next."""
    with suppress(OSError, ValueError):
        while helper.stdout.read(1) and (job := _next(waiting.popleft)):
            pickle.dump((job[0].__module__, job[0].__name__, job[1]), helper.stdin)
            helper.stdin.flush()


def help_out() -> None:
    """A helper's whole life. It leaves any error for its parent to meet, and ends if its input closes."""
    sys.stderr = io.StringIO()
    while os.write(1, b"."):
        module, name, types = pickle.load(sys.stdin.buffer)
        getattr(import_module(module), name).address(*types)
