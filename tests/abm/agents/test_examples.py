import re
import runpy
from pathlib import Path

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_current_seekers_end_up_in_faster_water(capsys):
    runpy.run_path(str(EXAMPLES / "custom_movement.py"))
    published, seeking = map(float, re.findall(r"([\d.]+) m/s", capsys.readouterr().out))
    assert seeking > published


def test_the_herons_catch_is_in_the_books(assert_books_balance):
    names = runpy.run_path(str(EXAMPLES / "heron.py"), run_name="__main__")
    assert names["heron"].caught_g > 0
    assert names["model"].daily()["deaths_predation"].sum() > 0
    assert_books_balance(names["model"])
