"""A quick part of the two benchmarks of trout: the field experiments, and the real streams."""

import numpy as np
import pandas as pd
import pytest

from abm import StreamModel
from abm.site import build_site, load_description
from benchmarks import responses, streams


@pytest.fixture(scope="module")
def runner():
    """A short reach of Mack Creek serves, since its trout do not depend on the reach's length."""
    seeds = {responses.MACK: range(1, 2), responses.BALL: range(1, 4)}
    return responses.Runner(seeds, {responses.MACK: {"reach.length_m": 60}})


@pytest.mark.parametrize("experiment", [responses.canopy, responses.temperature, responses.floods])
def test_trout_respond_as_in_field_experiments(runner, experiment):
    assert [row for row in experiment(runner) if not row.holds] == []


def test_streams_left_out_of_the_fit_keep_their_trout_and_follow_their_year_classes(shared_data):
    left_out = [site for site in streams.surveyed_sites() if not site.in_fit][::4]
    rows = pd.DataFrame(row for site in left_out for row in streams.scores(site, *streams.built(site)))
    assert not rows["extinct"].any()
    assert np.log(rows["adult_model"] / rows["adult_seen"]).abs().median() < np.log(2)
    assert rows["juvenile_r"].median() > 0.4


DAYS = pd.date_range("2001-01-01", "2012-12-31", name="date")
SUMMER = np.cos(2 * np.pi * (DAYS.day_of_year - 205) / 365)
INVENTED = {
    "a brook of half a metre": (0.4, 0.004 * np.exp(-1.2 * SUMMER), 9 + 5 * SUMMER),
    "a snowmelt stream": (30, 0.1 + 3 * np.exp(-(((DAYS.day_of_year - 160) / 20) ** 2)), 3 + 8 * SUMMER),
    "a gauge that reads zero each August": (5, 0.1 * (DAYS.month != 8), 10 + 6 * SUMMER),
}


@pytest.mark.parametrize("name", INVENTED)
def test_small_snowmelt_and_intermittent_streams_keep_their_trout(tmp_path, name):
    area_km2, flow, temp_c = INVENTED[name]
    pd.Series(flow, DAYS, name="flow_m3s").to_csv(tmp_path / "flow.csv")
    pd.Series(np.maximum(temp_c, 0), DAYS, name="temp_c").to_csv(tmp_path / "water.csv")
    files = {"gauge": tmp_path / "flow.csv", "temperature": tmp_path / "water.csv"}
    model = StreamModel(
        build_site(load_description(area_km2=area_km2, species=["brook trout"], **files)).scenario
    )
    model.advance()
    biomass_g = model.cohort_daily()["biomass_g"].to_numpy()
    earlier, last = biomass_g[-6 * 365 : -5 * 365].mean(), biomass_g[-365:].mean()
    assert last > 0.7 * earlier and last / model.daily()["wet_area_m2"].mean() > 0.3  # g/m²
