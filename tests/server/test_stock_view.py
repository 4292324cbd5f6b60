"""Mesa's own viewer works on the model. It is rendered without a browser."""

import datetime as dt
import runpy

import ipyvuetify
import solara
from solara.widgets import GridLayout

from benchmarks._browser import STOCK_EXAMPLE


def test_the_stock_view_draws_steps_and_resets():
    example = runpy.run_path(str(STOCK_EXAMPLE))
    _, page = solara.render(solara.AppLayout(children=[example["page"]]), handle_error=False)

    def picture():
        return bytes(page.find(GridLayout).widget.items[0].value)

    def press(name):
        page.find(ipyvuetify.Btn, children=[name]).widget.click()

    first = picture()
    press("Step")
    assert example["model"].date == dt.date(1984, 5, 5)
    assert picture() != first
    press("Reset")
    assert picture() == first
    page.close()
