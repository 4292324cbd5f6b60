"""The decorator for every compiled function, and the place where compiled code is cached.

Numba's cache watches only the file that defines a function, so a caller would keep running the old code of a
callee from another file. Each module therefore caches in a folder named after a digest of its own source and
of all the project source it imports. The folder is the user's, so a read-only install caches too.
"""

import hashlib
import os
import re
import threading
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from platformdirs import user_cache_dir

F = TypeVar("F", bound=Callable[..., Any])

_CONFIGURING = threading.Lock()
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from ((?:foodweb|abm)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class _Kernel:
    """A function in two builds, each made when first needed.

    Python calls the cached one. Other kernels link the one without a Python entry point, which is most of
    the cost of compiling a small function of many arrays.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._options: dict[str, Any] = options | {"error_model": "numpy", "no_cfunc_wrapper": True}

    @cached_property
    def dispatcher(self) -> Any:
        config: Any = numba.config
        with _CONFIGURING:
            usual, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder(self._function.__module__))
            try:
                return numba.njit(cache=True, nogil=True, **self._options)(self._function)
            except RuntimeError:  # no folder at all can be written, so each process compiles for itself
                return numba.njit(nogil=True, **self._options)(self._function)
            finally:
                config.CACHE_DIR = usual

    @cached_property
    def _linked(self) -> Any:
        options: dict[str, Any] = self._options | {"no_cpython_wrapper": True}
        return numba.njit(**options)(self._function)

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self._linked)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.dispatcher(*args, **kwargs)


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(*, inline: bool) -> Callable[[F], F]: ...
def kernel(function: F | None = None, /, *, inline: bool = False) -> F | Callable[[F], F]:
    """Compile a function with Numba, cached. Division by zero gives inf or NaN, as in NumPy.

    A kernel cannot allocate arrays. It is built without reference counting, which would otherwise cost more
    than the arithmetic when a tuple of arrays is passed to a function on one fish. `inline` has LLVM copy the
    body into its callers.
    """

    def compile_(function: F) -> F:
        return cast(F, _Kernel(function, {"_nrt": False, "forceinline": inline}))

    return compile_ if function is None else compile_(function)


@cache
def cache_folder(module: str) -> Path:
    """Where a module's compiled code is kept: under `THALWEG_CACHE_DIR`, or the user's cache folder."""
    seen, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting += _imports(name)
    digest = hashlib.sha256("".join(_source(name) for name in sorted(seen)).encode()).hexdigest()
    root = os.environ.get("THALWEG_CACHE_DIR") or user_cache_dir("thalweg", appauthor=False)
    return Path(root) / f"{module}-{digest[:12]}"


@cache
def _source(module: str) -> str:
    """A module's text. A package's `__init__` counts as empty, so kernels import from the defining module."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@cache
def _imports(module: str) -> list[str]:
    """Every name that the module imports from the project; those that are not modules have no source."""
    found = []
    for parent, names in _IMPORT.findall(_source(module)):
        found += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return found
