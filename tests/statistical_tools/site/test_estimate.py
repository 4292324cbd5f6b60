import pytest

from foodweb.errors import InputWarning
from statistical_tools.site import Stream, estimate_site

pytestmark = pytest.mark.filterwarnings("ignore::foodweb.errors.InputWarning")
TROUT = {"Salvelinus", "Salmo", "Oncorhynchus"}


def estimate(province, area_km2, latitude, longitude, elevation_m, slope, **options):
    place = {"latitude": latitude, "longitude": longitude, "elevation_m": elevation_m}
    return estimate_site(
        Stream(province=province, area_km2=area_km2, habitat={"slope": slope}, **place), **options
    )


def genera(result):
    return set(result.fish["species"].str.split().str[0])


@pytest.mark.parametrize(
    "stream",
    [
        ("blue-ridge", 6.9, 35.05, -83.45, 900, 6),
        ("appalachian-plateau", 6, 39.6, -79.2, 600, 5),
        ("ridge-and-valley", 20, 40.8, -77.7, 550, 3),
    ],
)
def test_a_cold_steep_stream_gets_trout_and_sculpin(stream):
    found = genera(estimate(*stream))
    assert found & TROUT
    assert "Cottus" in found


@pytest.mark.parametrize(
    "stream",
    [
        ("piedmont", 60, 36.5, -79, 120, 0.2),
        ("piedmont", 6, 38.5, -77.8, 50, 3),
        ("ridge-and-valley", 300, 39.3, -78.2, 150, 0.2),
    ],
)
def test_a_warm_stream_gets_no_trout(stream):
    result = estimate(*stream)
    assert not genera(result) & TROUT
    assert result.fish["share_pct"].sum() == pytest.approx(100)
    assert 3 < result.fish["kg_per_ha"].sum() < 146
    assert 3 < result.fish["capacity_kg_ha"].sum() < 146


def test_shade_helps_trout_and_each_part_names_its_origin():
    result = estimate("appalachian-plateau", 8, 41.6, -77.8, 550, 5, practices=["riparian"])
    trout = result.fish.set_index("hsi_group").loc["brook_trout"]
    assert trout["restored"] > trout["suitability"]
    assert "borrowed" in result.sources["capacity"]
    assert result.sources["elevation_m"] == "given"


def test_a_stream_outside_the_mid_atlantic_is_warned_of():
    with pytest.warns(InputWarning, match="outside the mid-Atlantic"):
        estimate("blue-ridge", 20, 44, -72, 400, 2)
