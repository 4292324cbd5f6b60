"""Swap the published movement rule for your own, and see what it does to the sculpin."""

from abm import Sculpin, StreamModel


class CurrentSeeker(Sculpin):
    """An adult that goes to the fastest water nearby that no other fish is in, whatever the prey."""

    def move(self) -> None:
        if self.adult and self.holds_territory and self.cell.wet:
            choices = [self.cell, *(cell for cell in self.cell.neighborhood if cell.wet and cell.is_empty)]
            self.cell = max(choices, key=lambda cell: cell.velocity_ms)
        else:
            super().move()


for kind in (Sculpin, CurrentSeeker):
    model = StreamModel("ball-creek-2005", rng=1, sculpin_class=kind)
    model.advance(90)
    adults = model.agents_by_type[Sculpin].select(lambda fish: fish.adult)
    weight = sum(adults.get("weight_g")) / len(adults)
    velocity = sum(fish.cell.velocity_ms for fish in adults) / len(adults)
    print(f"{kind.__name__}: {len(adults)} adults of {weight:.2f} g, in water of {velocity:.2f} m/s")
