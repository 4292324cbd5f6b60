"""SplitMix64's hash of a block of whole numbers."""

from typing import Any

from numba import types

from foodweb.core.lanes.indexing import stored_in
from foodweb.core.lanes.kinds import LANES, NUMBERS, WORDS, block_type, intrinsic, lanes_type, spread

STEP, FIRST, SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_BITS_OF_ONE = 0x3FF0000000000000


@intrinsic
def uniforms(_: Any, key: Any, indices: Any, here: Any) -> Any:
    """For a block of an array of indices, those values of the sequence from `key`, as 53-bit numbers from 0 up to 1."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def mixed(z: Any, shift: int) -> Any:
            return builder.xor(z, builder.lshr(z, WORDS(shift)))

        index = builder.add(stored_in(context, builder, indices, values[1], values[2]), WORDS(1))
        z = builder.add(spread(builder, values[0]), builder.mul(index, WORDS(STEP)))
        z = builder.mul(mixed(z, 30), WORDS(FIRST))
        z = mixed(builder.mul(mixed(z, 27), WORDS(SECOND)), 31)
        # Few processors convert 64-bit lanes to floats, so the bits go behind a 1, all but the last.
        from_one = builder.bitcast(builder.or_(builder.lshr(z, WORDS(12)), WORDS(_BITS_OF_ONE)), NUMBERS)
        last_bit = builder.icmp_unsigned("!=", builder.and_(z, WORDS(1 << 11)), WORDS(0))
        return builder.fsub(
            from_one, builder.select(last_bit, NUMBERS([1.0 - 2.0**-53] * LANES), NUMBERS([1.0] * LANES))
        )

    return (lanes_type(types.uint64, indices, block_type), build) if indices.dtype == types.int64 else None
