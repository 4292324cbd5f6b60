"""In Chromium: a change of stream, a second file and a restart of the server lose none of the user's work."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks._browser import CHROMIUM, chromium, jump_to, thalweg_server, wait_for_date

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

PATIENCE_MS = 180_000


def test_work_survives():
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(PATIENCE_MS)
        panel, species = page.get_by_role("tabpanel"), page.get_by_label("Species in the charts")
        with thalweg_server() as address:
            page.goto(address)
            jump_to(page, "1984-06-01")
            species.select_option("Rainbow trout")
            page.get_by_role("tab", name="Act").click()
            page.get_by_label("Action", exact=True).select_option("stock")
            page.get_by_label("Species", exact=True).fill("brook trout")
            page.get_by_role("button", name="Add action").click()
            expect(species).to_contain_text("Brook trout")
            expect(species).to_have_value("Rainbow trout")

            for scenario, start in (("mack-creek", "1987-10-06"), ("ball-creek", "1984-05-04")):
                page.get_by_label("Scenario", exact=True).select_option(scenario)
                wait_for_date(page, start)
            page.get_by_role("button", name="Go back").click()
            wait_for_date(page, "1984-06-01")
            expect(panel).to_contain_text("Stocked 20 brook trout")

            for name in ("flow.csv", "logger.csv"):
                sent = {"name": name, "mimeType": "text/plain", "buffer": b"date,value\n2020-01-01,1\n"}
                page.get_by_label("Open files").set_input_files(sent)
                expect(panel).to_contain_text(name)
            expect(panel).to_contain_text("flow.csv")
            page.get_by_role("tab", name="Data").press("ArrowLeft")
        with thalweg_server(port=urlsplit(address).port):
            page.get_by_role("button", name="Restore").click()
            wait_for_date(page, "1984-06-01")
            expect(panel).to_contain_text("Stocked 20 brook trout")
