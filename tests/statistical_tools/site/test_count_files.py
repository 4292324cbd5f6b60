import pandas as pd

from statistical_tools.site.inputs import read_counts


def counts(**columns):
    return read_counts(pd.DataFrame({"species": "brook trout", **columns}))


def test_the_first_visits_of_two_years_are_two_visits():
    assert counts(site="A", year=[2018, 2019], visit=1, count=5)["visit"].nunique() == 2


def test_streams_that_share_a_site_code_stay_apart_and_case_does_not_split_a_site():
    assert list(counts(stream=["Ash", "Elm"], site=1, count=5)["site"]) == ["Ash 1", "Elm 1"]
    assert counts(site=["A", "a", "A"], count=5)["site"].nunique() == 1


def test_a_tally_is_found_under_a_field_sheets_heading():
    assert list(counts(site="A", **{"No. of fish": [7]})["count"]) == [7]
