"""Add an agent of your own: a heron that wades the reach and takes sculpin. Its habits are invented."""

from mesa.discrete_space import CellAgent

from abm import Sculpin, StreamModel


class Heron(CellAgent):
    """Each day it wades to a wet patch nearby, and strikes at the largest sculpin there."""

    def __init__(self, model: StreamModel, success: float = 0.3) -> None:
        super().__init__(model)
        self.cell = model.grid.all_cells.select(lambda cell: cell.wet).select_random_cell()
        self.success, self.caught_g = success, 0.0

    def step(self) -> None:
        if water := [cell for cell in self.cell.get_neighborhood(radius=3) if cell.wet]:
            self.cell = self.random.choice(water)
        prey = [agent for agent in self.cell.agents if isinstance(agent, Sculpin)]
        if prey and self.random.random() < self.success:
            fish = max(prey, key=lambda fish: fish.length_mm)
            self.caught_g += fish.weight_g
            fish.remove("predation")


def setup(model: StreamModel) -> None:
    """With this the file is a plugin: `thalweg serve --plugin examples/heron.py` shows the heron at work."""
    Heron(model)


if __name__ == "__main__":
    model = StreamModel("ball-creek-2005", rng=1)
    heron = Heron(model)
    model.advance(180)
    taken = model.daily()["deaths_predation"].sum()
    print(f"The heron took {taken} sculpin, weighing {heron.caught_g:.0f} g.")
