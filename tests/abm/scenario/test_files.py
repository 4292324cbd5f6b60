import pytest

from abm.scenario.loading import load_scenario
from foodweb.errors import InputError, InputWarning


@pytest.fixture
def surveys(tmp_path):
    def load(text, **census):
        (tmp_path / "fish.csv").write_text(text)
        keys = {
            f"census.{key}": value for key, value in (census | {"file": str(tmp_path / "fish.csv")}).items()
        }
        return load_scenario("ball-creek-2005", keys).census.surveys

    return load


def catches(*counts, site="A"):
    rows = (f"{site},1990-05-15,{number},60,{count}\n" for number, count in enumerate(counts, 1))
    return "site,date,pass,length_mm,count\n" + "".join(rows)


pytestmark = pytest.mark.filterwarnings("ignore::statistical_tools.notes.InputNote")


def test_a_survey_without_an_estimate_is_explained_and_passes_cures_it(surveys):
    with pytest.warns(InputWarning, match=r"no estimate.*1990-05-15 \(adults: one pass only.*census\.passes"):
        assert surveys(catches(9))[0].adults is None
    assert surveys(catches(9), passes=3)[0].adults == 9


def test_a_count_of_zero_shows_a_pass(surveys):
    assert surveys(catches(9, 0))[0].adults == 9


@pytest.mark.parametrize(
    ("text", "census", "key"),
    [
        (catches(9, 4) + "B,1990-05-15,1,60,1\n", {}, "site"),
        (catches(9, 4), {"site": "B"}, "site"),
        (catches(9, 4), {"species": "CB"}, "columns"),
        (catches(9, 4, 1), {"passes": 2}, "passes"),
        ("date,adults\n1990-05-15,3\n", {"site": "A"}, "columns"),
    ],
)
def test_errors_name_the_scenario_s_key(surveys, text, census, key):
    with pytest.raises(InputError, match=rf"census\.{key}"):
        surveys(text, **census)
