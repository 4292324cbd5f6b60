"""Numba's compiler, without the work that a kernel does not need.

Numba optimises every function with all that it calls, twice over, and makes machine code of it. A kernel that only
other kernels call needs none of that, since its caller links in its code and optimises the whole. This uses Numba's
private classes, so any release of Numba that has not been tried gets the usual compiler, which is only slower.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba.core import codegen, compiler, types

TRIED = (0, 62) <= numba.version_info.short <= (0, 68)
_PLAIN_MODULES = ("_operator", "builtins", "math")
_signatures: dict[Any, Any] = {}


class _NoEngine:
    """A code generator that has no machine code to tell of its function's environment."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def set_env(self, name: str, environment: Any) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)


class _Library(codegen.JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """Only with a frame pointer does LLVM align the stack. Spilled lanes would else straddle cache lines."""
        for function in module.functions:
            if not function.is_declaration:
                set.add(function.attributes, '"frame-pointer"="all"')  # llvmlite's own `add` refuses it
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _ForLinking(_Library):
    @property
    def codegen(self) -> Any:
        return _NoEngine(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _OptimisedOnce(_Library):
    def _optimize_final_module(self) -> None:
        """The first round serves reference counts, which kernels lack. `lanes` takes the vectoriser's place."""
        passes, builder = self._codegen._module_pass_manager(loop_vectorize=False)
        passes.run(self._final_module, builder)


@contextmanager
def _remembering(context: Any, flags: Any) -> Iterator[None]:
    """Numba tries every overload of `+`, `[]` or `max` anew at each use. This keeps what it found."""
    if "resolve_function_type" in vars(context):  # a caller's compiler is already doing so
        yield
        return
    resolve, thresholds = context.resolve_function_type, gc.get_threshold()

    def remembered(function: Any, arguments: Any, keywords: Any) -> Any:
        meant = function.typing_key if isinstance(function, types.Function) else function
        if keywords or getattr(meant, "__module__", None) not in _PLAIN_MODULES:
            return resolve(function, arguments, keywords)
        if (key := (flags.nrt, function, *arguments)) not in _signatures:
            _signatures[key] = resolve(function, arguments, keywords)
        return _signatures[key]

    context.resolve_function_type = remembered
    gc.set_threshold(
        200_000
    )  # compiling makes millions of objects, which the collector would scan again and again
    try:
        yield
    finally:
        del context.resolve_function_type
        gc.set_threshold(*thresholds)


class _Compiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        with _remembering(self.state.typingctx, self.state.flags):
            return super().compile_extra(function)


class _AddressCompiler(_Compiler):
    def compile_extra(self, function: Any) -> Any:
        if not self.state.flags.nrt:  # a user's rate may make arrays, and has no lanes
            self.state.library = _OptimisedOnce(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _CalleeCompiler(_Compiler):
    def compile_extra(self, function: Any) -> Any:
        if not self.state.flags.nrt:  # a user's rate may print, which needs its function's environment
            self.state.library = _ForLinking(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def with_fewer_builds(dispatcher: Any, *, inline: bool) -> Any:
    """Numba builds a function anew for each constant and each width of integer that it is called with.

    This builds it once for them all. An inlined function keeps the widths, since an unsigned index is faster.
    """
    template = dispatcher.get_call_template

    def general(kind: Any) -> Any:
        narrow = kind in (types.int32, types.uint32) and not inline
        return types.int64 if narrow or isinstance(kind, types.IntegerLiteral) else kind

    if TRIED:
        dispatcher.get_call_template = lambda kinds, named: template(tuple(map(general, kinds)), named)
    return dispatcher


FOR_PYTHON = _Compiler if TRIED else compiler.Compiler
FOR_ADDRESS = _AddressCompiler if TRIED else compiler.Compiler
FOR_CALLEES = _CalleeCompiler if TRIED else compiler.Compiler
