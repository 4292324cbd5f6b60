import math
import sys
from collections import namedtuple
from typing import NamedTuple

import numba
import numpy as np
import pytest

from foodweb.core import compiled
from foodweb.core.structs import Packed, call, copy_row

SOURCE = """
from foodweb.core.compiled import kernel
SCALE = {scale}

@kernel
def callee(x):
    return {body}

@kernel
def caller(x):
    return callee(x)
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("THALWEG_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def module(body="SCALE * x", scale=2):
    """The kernels as a new process would import them."""
    exec(SOURCE.format(body=body, scale=scale), names := {"__name__": "nowhere"})
    return names


def hits(kernel):
    return sum(kernel._for_python.stats.cache_hits.values())


def test_a_kernel_is_cached_until_a_callee_or_a_constant_changes():
    assert module()["caller"](21) == 42
    again = module()["caller"]
    assert (again(21), hits(again)) == (42, 1)
    assert module(body="SCALE + x")["caller"](21) == 23
    assert module(scale=3)["caller"](21) == 63


def test_a_kernel_replaced_by_assignment_is_not_cached_as_the_stock_one():
    patched = module()
    patched["callee"] = numba.njit(lambda x: -x)
    assert patched["caller"](21) == -21
    assert module()["caller"](21) == 42


DAMAGE = {
    "cut short": lambda data: data[:40],
    "emptied": lambda data: b"",
    "a zeroed block": lambda data: data[:1024] + bytes(1024) + data[2048:],
    "a flipped bit": lambda data: data[:700] + bytes([data[700] ^ 1]) + data[701:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.system
def test_a_damaged_cache_file_is_made_again(cache, damage):
    module()["caller"](21)
    (path,) = cache.rglob("*.nbc")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    first, second = module()["caller"], module()["caller"]
    assert [(first(21), hits(first)), (second(21), hits(second))] == [(42, 0), (42, 1)]


def test_a_file_under_the_name_of_another_build_is_not_run(cache):
    module()["caller"](21), module()["caller"](0.25)
    one, other = cache.rglob("*.nbc")
    contents = one.read_bytes(), other.read_bytes()
    other.write_bytes(contents[0]), one.write_bytes(contents[1])
    again = module()["caller"]
    assert (again(21), again(0.25), hits(again)) == (42, 0.5, 0)


def test_two_kinds_of_processor_share_no_file(cache, monkeypatch):
    module()["caller"](21)
    codegen = type(compiled.registry.cpu_target.target_context.codegen())
    monkeypatch.setattr(codegen, "magic_tuple", lambda self: ("another", "processor"))
    other = module()["caller"]
    assert (other(21), hits(other), len(list(cache.rglob("*.nbc")))) == (42, 0, 2)


def test_a_named_tuple_whose_fields_change_places_is_compiled_again():
    for fields in (["first", "second"], ["second", "first"]):
        pair = namedtuple("Pair", fields)(first=1.0, second=2.0)
        assert module(body="x.first")["caller"](pair) == 1


@pytest.mark.system
def test_new_code_runs_where_nothing_can_be_cached(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("THALWEG_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert [module(scale=scale)["caller"](21) for scale in (2, 3)] == [42, 63]


def test_a_compile_is_announced_though_another_python_has_filled_the_cache(monkeypatch, capsys):
    def build():
        for remembered in (compiled._toolchain, compiled._announce):
            remembered.cache_clear()
        compiled.kernel(lambda x: None).address(numba.int64)
        return "Compiling" in capsys.readouterr().err

    with monkeypatch.context() as other:
        other.setattr(sys.implementation, "cache_tag", "cpython-399")
        assert build()
    assert [build(), build()] == [True, False]


def test_a_kernel_divides_as_numpy_does():
    assert module(body="x / 0.0")["caller"](1.0) == math.inf


class Numbers(NamedTuple):
    whole: int
    real: float
    truth: bool


class Columns(NamedTuple):
    small: np.ndarray
    large: np.ndarray


class Whole(NamedTuple):
    numbers: Numbers
    columns: Columns
    grid: np.ndarray
    shift: float


def test_a_kernel_reads_and_writes_a_packed_tuple_and_calls_another_by_address():
    @compiled.kernel
    def fill(w, row):
        w.grid[row, 2] = w.numbers.whole * w.numbers.real + w.numbers.truth + w.shift
        copy_row(w.columns, 0, w.columns, row)

    whole = Whole(
        Numbers(-3, 0.5, True), Columns(np.int8([7, 0]), np.array([2.5, 0])), np.zeros((2, 3)), 10.0
    )
    packed = Packed(whole)
    address = fill.address(numba.typeof(packed), numba.int64)
    compiled.kernel(lambda w, address, row: call(address, (w, row)))(packed, address, 1)
    assert whole.grid.tolist() == [[0, 0, 0], [0, 0, 9.5]]
    assert [column.tolist() for column in whole.columns] == [[7, 7], [2.5, 2.5]]
    wider = whole._replace(grid=np.zeros((2, 5)), shift=20.0)
    fill(Packed(wider, packed), 1)
    assert wider.grid[1].tolist() == [0, 0, 19.5, 0, 0] and whole.grid[1, 2] == 9.5
    with pytest.raises(ValueError, match="contiguous"):
        Packed(whole._replace(grid=whole.grid[:, ::2]))


@pytest.mark.parametrize(
    ("body", "reason"),
    [("[x, x][0]", "cannot make a list or an array"), ("x.lenght", "Unknown attribute 'lenght'")],
)
def test_a_kernel_that_cannot_be_compiled_is_named_in_one_line(body, reason):
    with pytest.raises(compiled.KernelError, match=rf"^.*, line \d: callee cannot be compiled.*{reason}.*$"):
        module(body=body)["caller"](1.0)


def test_ordinary_python_means_in_a_kernel_what_it_means_outside():
    def ordinary(columns):
        count, inverses, powers = 0, 0.0, 0.0
        for i in range(len(columns.large)):
            v = columns.large[i]
            if v < 1.5:
                count += 1
            inverses += 1.0 / v
            powers += v**0.75 + math.exp(v)
        columns.small[-2] = columns.large[-1]
        return count, inverses, powers, columns.small[len(columns.small) - 2]

    columns = Columns(np.zeros(10), np.linspace(1, 1.9, 10))
    found = compiled.kernel(ordinary)(Packed(columns))
    assert found == pytest.approx(ordinary(columns)) and (found[0], found[3]) == (5, 1.9)
