"""Retake visualiser.png: `python docs/images/visualiser.py`, in a checkout with the development extras."""

import datetime as dt
import io
from pathlib import Path

from PIL import Image

from abm import StreamModel
from benchmarks._browser import STREAM, chromium, click_patch, jump_to, thalweg_server, wait_for_date


def lively_morning() -> tuple[dt.date, int, int]:
    """The morning after a takeover, with many adults and trout about but no crowd of fry, and the winner's patch."""
    model, mornings = StreamModel("ball-creek", rng=1), []
    model.advance(365)
    for _ in range(730):
        model.step()
        fish = model.fish()
        winners = fish[(fish["last_move"] == "takeover") & fish["x"].between(4, 25)]
        score = fish["adult"].sum() + min(model.cohorts()["count"].sum(), 15) - len(fish) / 10
        mornings += [(score, model.date, winner.x, winner.y) for winner in winners.itertuples()]
    return max(mornings)[1:]


def main() -> None:
    date, x, y = lively_morning()
    with thalweg_server() as address, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        page.wait_for_selector(STREAM)
        jump_to(page, date - dt.timedelta(1))
        page.get_by_role("button", name="Step").click()
        wait_for_date(page, date)
        page.wait_for_timeout(2000)  # for the fish to glide into place
        click_patch(page, x, y)
        page.get_by_label("Growth curve").wait_for()
        page.wait_for_timeout(1000)
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    # Dropping each colour's two lowest bits cannot be seen, and keeps the file under 500 kB.
    picture.point(lambda level: level | 3).save(Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()
