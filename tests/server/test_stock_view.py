"""Mesa's own viewer works on the model. It is rendered without a browser."""

import datetime as dt
import runpy

import ipyvuetify
import ipywidgets
import solara

from benchmarks._browser import STOCK_EXAMPLE


def test_the_stock_view_draws_steps_and_resets():
    example = runpy.run_path(str(STOCK_EXAMPLE))
    _, page = solara.render(example["page"], handle_error=False)

    def picture():
        grid = next(one for one in page.find(ipywidgets.Widget).widgets if hasattr(one, "grid_layout"))
        return bytes(grid.items[0].value)

    def press(name):
        page.find(ipyvuetify.Btn, children=[name]).widget.click()

    first = picture()
    press("Step")
    assert example["model"].date == dt.date(1984, 5, 5)
    assert picture() != first
    press("Reset")
    assert picture() == first
    page.close()
