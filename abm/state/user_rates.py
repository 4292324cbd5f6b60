"""How a process hands its built-in values to a user's rate, which writes its own over them."""

import numpy as np

from abm.plugins.catalogue import Slot
from abm.state.world import World
from foodweb.core.compiled import kernel
from foodweb.core.structs import call


@kernel(inline=True)
def run_rate(w: World, number: int, first: int, last: int, subject: int) -> None:
    """Run one of `w.plugin.rates` on a range of rows. For patches, `subject` is the fish or species that asks."""
    call(
        w.plugin.rates[number].address,
        (w, np.int64(number), np.int64(first), np.int64(last), np.int64(subject)),
    )


@kernel(inline=True)
def apply_rates(w: World, slot: Slot, first: int, last: int, subject: int) -> None:
    """Run whichever rates the user has put in a slot."""
    for number in range(len(w.plugin.rates)):
        if w.plugin.rates[number].slot == slot.value:
            run_rate(w, number, first, last, subject)


@kernel(inline=True)
def rate_for(w: World, slot: Slot, row: int, usual: float) -> float:
    """One value: the user's rate for a row, or else the usual."""
    w.plugin.amount[0] = usual
    apply_rates(w, slot, row, row + 1, 0)
    return w.plugin.amount[0]
