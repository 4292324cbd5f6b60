"""Screenshots of `thalweg serve`."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from playwright.sync_api import Page

from abm import StreamModel
from benchmarks._browser import STREAM, chromium, click_patch, jump_to, thalweg_server, wait_for_date

PATIENCE_MS = 300_000
MOST_RANGE_M = 12
"""The followed fish has held territories within this length of stream, so that its track is short."""


@contextmanager
def opened() -> Iterator[Page]:
    """Ball Creek on its first morning, with seed 1."""
    with thalweg_server("ball-creek", "--seed", "1") as address, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(PATIENCE_MS)
        page.goto(address)
        page.wait_for_selector(STREAM)
        yield page


def lively_morning() -> tuple[dt.date, int, int]:
    """The morning after a takeover, with many adults and trout about but no crowd of fry, and the winner's patch."""
    model, mornings = StreamModel("ball-creek", rng=1), []
    model.advance(365)
    for _ in range(730):
        model.step()
        fish = model.fish()
        winners = fish[(fish["last_move"] == "takeover") & fish["x"].between(4, 25)]
        spans = model.territories().groupby("id")["x"].agg(np.ptp) if len(winners) else {}
        winners = winners[winners["id"].map(spans) <= MOST_RANGE_M]
        score = fish["adult"].sum() + min(model.cohorts()["count"].sum(), 15) - len(fish) / 10
        mornings += [(score, model.date, winner.x, winner.y) for winner in winners.itertuples()]
    return max(mornings)[1:]


def visualiser() -> bytes:
    """The stream, with one sculpin followed."""
    date, x, y = lively_morning()
    with opened() as page:
        jump_to(page, date - dt.timedelta(1))
        page.get_by_role("button", name="Step").click()
        wait_for_date(page, date)
        page.wait_for_timeout(2000)  # for the fish to glide into place
        click_patch(page, x, y)
        page.get_by_label("Growth curve").wait_for()
        page.wait_for_timeout(1000)
        return page.screenshot()


def territories() -> bytes:
    """The map of a year's territories, and the holders of a contested patch that is now empty."""
    model = StreamModel("ball-creek", rng=1)
    model.advance(3 * 365)
    takeovers = model.territories().query("began == 'takeover'").groupby(["x", "y"]).size()
    occupied = [
        patch for fish in (model.fish(), model.cohorts()) for patch in zip(fish["x"], fish["y"], strict=True)
    ]
    x, y = takeovers.drop(occupied, errors="ignore").idxmax()
    with opened() as page:
        jump_to(page, model.date)
        page.get_by_role("tab", name="History").click()
        page.get_by_role("button", name="Map this period").click()
        page.get_by_role("button", name="Time held").click()
        page.wait_for_selector("canvas[data-layer='map:Time held']")
        click_patch(page, x, y)
        page.get_by_label("Timeline of holders").wait_for()
        page.wait_for_timeout(2000)
        return page.screenshot()
