"""Eight numbers at once, for kernels.

    leaves = zeros()
    for here in blocks(first, last):
        wet = patches.wet[here]
        leaves += where(wet, patches.detritus[here], 0.0)
    return total(leaves)

A block indexes an array as a slice would in NumPy. Arithmetic, comparisons, `min`, `max` and `math.sqrt` then work
lane by lane, so one rate serves a number and a block alike, provided that it chooses with `where`. Past the end of
a range a block reads zeros and writes nothing. LLVM's own vectoriser gives up on loops with many arrays or with sums;
these always use the processor's vector instructions, and give the same bits on any processor.
"""

from foodweb.core.lanes.draws import uniforms
from foodweb.core.lanes.functions import (
    ROUNDER,
    anywhere,
    exponent,
    first_lane,
    highest,
    last_lane,
    mantissa,
    power_of_two,
    total,
    where,
)
from foodweb.core.lanes.indexing import around, block, blocks, picked, places, shifted, zeros
from foodweb.core.lanes.kinds import LANES

__all__ = [
    "LANES",
    "ROUNDER",
    "anywhere",
    "around",
    "block",
    "blocks",
    "exponent",
    "first_lane",
    "highest",
    "last_lane",
    "mantissa",
    "picked",
    "places",
    "power_of_two",
    "shifted",
    "total",
    "uniforms",
    "where",
    "zeros",
]
