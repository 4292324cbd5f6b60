"""The decorator for every compiled function, and the cache of compiled code.

A kernel is cached under a digest of its code and of every function and constant that it reaches. The folder is
the user's, so a read-only install caches too.
"""

import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import caching, ccallback, compiler, compiler_lock, registry, serialize, sigutils
from numba.core.runtime import rtsys
from platformdirs import user_cache_dir

from foodweb.core.cache_key import Frozen, freeze
from foodweb.core.pipelines import FOR_ADDRESS, FOR_CALLEES, FOR_PYTHON, with_fewer_builds

F = TypeVar("F", bound=Callable[..., Any])
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class Kernel:
    """A function in up to three builds, each made when first needed: for Python, for other kernels, and by address.

    The build for other kernels has no Python entry point, which is most of the cost of compiling a small function.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._options = options | {"error_model": "numpy"}
        self._by_signature: dict[Any, Any] = {}

    @cached_property
    def frozen(self) -> Frozen:
        fused = "fused" * ("fastmath" in self._options)
        return freeze(self._function, lambda callee: Kernel(callee, self._options), fused)

    @cached_property
    def _for_python(self) -> Any:
        options: dict[str, Any] = self._options | {"nogil": True, "no_cfunc_wrapper": True}
        dispatcher = numba.njit(pipeline_class=FOR_PYTHON, **options)(self.frozen.function)
        dispatcher._cache = _Cache(self, by_address=False)
        return dispatcher

    @cached_property
    def _for_kernels(self) -> Any:
        options: dict[str, Any] = self._options | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        dispatcher = numba.njit(pipeline_class=FOR_CALLEES, **options)(self.frozen.function)
        return dispatcher if options["_nrt"] else with_fewer_builds(dispatcher, inline=options["forceinline"])

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self._for_kernels)

    def address(self, *arguments: Any, cached: bool = True) -> int:
        """The address of a C function of these Numba types, which returns nothing. It lasts as long as the kernel."""
        return int((self._by_signature.get(arguments) or self._build(arguments, cached)).address)

    def _build(self, arguments: tuple[Any, ...], cached: bool) -> Any:
        with compiler_lock.global_compiler_lock:
            if arguments not in self._by_signature:
                built: Any = ccallback.CFunc(
                    self.frozen.function, (arguments, numba.void), {}, self._options, FOR_ADDRESS
                )
                if cached:
                    built._cache = _Cache(self, by_address=True)
                built.compile()
                self._by_signature[arguments] = built
            return self._by_signature[arguments]

    def is_built(self, *arguments: Any) -> bool:
        """Whether `address` has been asked for these types, or the cache has that build."""
        return arguments in self._by_signature or _Cache(self, by_address=True).path(arguments).exists()

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._for_python(*args, **kwargs)

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernel, (self.frozen.function, self._options)


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(*, inline: bool = False, fused: bool = False) -> Callable[[F], F]: ...
def kernel(
    function: F | None = None, /, *, inline: bool = False, fused: bool = False
) -> F | Callable[[F], F]:
    """Compile a function with Numba, cached. Division by zero gives inf or NaN, as in NumPy.

    A kernel cannot allocate arrays. It is built without reference counting, which would otherwise cost more
    than the arithmetic in a function on one fish. `inline` has LLVM copy the body into its callers. `fused` lets a
    multiplication and an addition round once, which is faster; it suits no difference that must be exactly zero.
    """

    def compile_(function: F) -> F:
        options = {"_nrt": False, "forceinline": inline} | ({"fastmath": {"contract"}} if fused else {})
        return cast(F, Kernel(function, options))

    return compile_ if function is None else compile_(function)


def cache_folder() -> Path:
    """Where this installation's compiled code is kept: under `THALWEG_CACHE_DIR`, or the user's cache folder."""
    return (
        Path(os.environ.get("THALWEG_CACHE_DIR") or user_cache_dir("thalweg", appauthor=False)) / _toolchain()
    )


@cache
def _toolchain() -> str:
    """What decides compiled code, besides the kernels themselves."""
    folder = Path(__file__).parent
    files = [folder / f"{name}.py" for name in ("compiled", "pipelines", "structs")]
    sources = b"".join(file.read_bytes() for file in (*files, *sorted(folder.glob("lanes/*.py"))))
    return (
        f"{sys.implementation.cache_tag}-numba-{numba.__version__}-{hashlib.sha256(sources).hexdigest()[:8]}"
    )


@cache
def _announce() -> None:
    print("Compiling the engine. This takes up to a minute, and only the first time.", file=sys.stderr)


class _Cache(caching.NullCache):
    """Keeps a file for each build of a function, which is one set of argument types on one kind of processor.

    A file starts with a checksum of its name and contents, since damaged machine code would crash Python or give
    wrong results. A file that is missing, damaged or cannot be written only costs a compile.
    """

    def __init__(self, kernel: Kernel, *, by_address: bool) -> None:
        self._name = re.sub(r"\W", "", kernel.frozen.function.__qualname__)
        self._allocates = kernel._options["_nrt"]
        self._by_address = by_address

    def path(self, signature: Any) -> Path:
        """The file of the build for these argument types."""
        processor = registry.cpu_target.target_context.codegen().magic_tuple()
        arguments = [_described_type(kind) for kind in sigutils.normalize_signature(signature)[0]]
        build = hashlib.sha256(repr((processor, arguments, self._by_address)).encode()).hexdigest()[:12]
        return cache_folder() / f"{self._name}-{build}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        path = self.path(sig)
        with suppress(OSError):
            stored = path.read_bytes()
            code = stored[_CHECKSUM_BYTES:]
            if stored[:_CHECKSUM_BYTES] == _checksum(path, code):
                rtsys.initialize(target_context)
                if self._allocates:  # a user's rate may need any of Numba's library, which is slow to import
                    target_context.refresh()
                with suppress(ImportError, AttributeError):  # a class that it names has moved
                    return compiler.CompileResult._rebuild(target_context, *pickle.loads(code))
        if self._by_address:  # as the engine's processes are, which are slow to compile
            _announce()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if data.library.has_dynamic_globals:  # it holds addresses that only this process has
            return
        path, code = self.path(sig), serialize.dumps(data._reduce())
        partial = path.with_name(f"{uuid.uuid4().hex[:16]}.partial")
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(_checksum(path, code) + code)
            partial.replace(path)
        with suppress(OSError):
            partial.unlink()


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


def _described_type(kind: Any) -> Any:
    """A Numba type as text. The name of a named tuple's type leaves out its module and its fields' names."""
    if isinstance(kind, numba.types.NamedTuple | numba.types.NamedUniTuple):
        return kind.instance_class.__module__, kind.fields, [_described_type(member) for member in kind.types]
    return str(kind)
