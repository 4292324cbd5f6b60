import numpy as np
import pandas as pd
import pytest

from foodweb.errors import InputError, InputWarning
from statistical_tools.site import hydro, regional_channel, transfer_flow, typical_year, water_temperature

MONTHS = pd.date_range("2020-01-01", periods=12, freq="MS")


def test_ridge_and_valley_example():
    channel = regional_channel("Ridge & Valley", 6.896)
    assert (channel.flow_m3s, channel.width_m, channel.depth_m) == pytest.approx(
        (0.188, 3.49, 0.167), rel=3e-3
    )
    assert regional_channel("blue_ridge", 6.896).width_m == channel.width_m


@pytest.mark.parametrize(
    ("province", "cfs"),
    [
        ("piedmont", (1.35 * 10**0.99, 0.87 * 10**0.92, 1.84 * 10**1.06)),
        ("appalachian plateau", (3.41 * 10**0.85, 1.83 * 10**0.76, 4.97 * 10**0.94)),
    ],
)
def test_flow_and_bounds_of_ten_square_miles(province, cfs):
    channel = regional_channel(province, 25.89988)
    flows = np.array([channel.flow_m3s, channel.flow_lower_m3s, channel.flow_upper_m3s])
    assert flows / 0.0283168 == pytest.approx(cfs, rel=1e-5)


@pytest.mark.parametrize("area_km2", [0.02, 5000])
def test_an_extrapolation_warns_and_stays_within_its_bounds(area_km2):
    with pytest.warns(InputWarning, match="2 to 400 square miles"):
        bounds = regional_channel("piedmont", area_km2).bounds().dropna()
    assert ((bounds["lower"] < bounds["estimate"]) & (bounds["estimate"] < bounds["upper"])).all()


@pytest.mark.parametrize(
    ("province", "area_km2", "message"),
    [
        ("piedmond", 10, "Did you mean 'piedmont'"),
        ("piedmont", -1, "from 0.01"),
        ("piedmont", np.nan, "area"),
    ],
)
def test_bad_descriptions(province, area_km2, message):
    with pytest.raises(InputError, match=message):
        regional_channel(province, area_km2)


def test_transfer_is_half_by_area_and_half_by_mean_flow():
    channel, gauge = regional_channel("piedmont", 20), pd.Series([1.0, 3.0] * 6, MONTHS)
    flows = transfer_flow(channel, gauge, gauge_area_km2=80)
    assert flows.iloc[1] == pytest.approx((20 * 3 / 80 + channel.flow_m3s * 3 / 2) / 2)
    with pytest.warns(InputWarning, match="is smaller"):
        transfer_flow(channel, gauge, gauge_area_km2=10)
    with pytest.warns(InputWarning, match="every month"):
        transfer_flow(channel, gauge[:5], gauge_area_km2=80)
    with pytest.raises(InputError, match="not all zero"):
        transfer_flow(channel, 0 * gauge, gauge_area_km2=80)


def test_water_follows_air_and_does_not_freeze():
    assert water_temperature(np.array([20.0, 0.0, -20.0])).tolist() == [20, 5, 0]


def test_a_typical_year_keeps_the_mean_flow_and_the_summer_given():
    channel = regional_channel("ridge-and-valley", 40)
    year = typical_year(channel, latitude=39, elevation_m=300, summer_temp_c=18)
    assert year["flow_m3s"].mean() == pytest.approx(channel.flow_m3s)
    assert year.set_index("month").loc[[7, 8], "water_temp_c"].mean() == pytest.approx(18)
    assert year.attrs["sources"]["flow_m3s"].startswith("borrowed")
    with pytest.warns(InputWarning, match="outside the region"):
        typical_year(channel, latitude=30, elevation_m=300)


def test_the_temperature_regressions_are_those_of_the_nrsa(shared_data):
    visits, habitat = (
        pd.read_csv(shared_data / "nrsa" / name) for name in ("visits.csv", "habitat_2008-09.csv")
    )
    sites = visits.merge(habitat, on="UID").dropna(subset="NHDWAT_NEDELEV_MIN").drop_duplicates("site")
    terms = np.c_[np.ones(len(sites)), sites.lat, sites.NHDWAT_NEDELEV_MIN / 1000, np.log10(sites.WSAREASQKM)]
    for shipped, values in (
        (hydro.ANNUAL_AIR_C, (sites.TMAX_ANN + sites.TMIN_ANN) / 2),
        (hydro.JULY_AIR_C, (sites.TMAX_JUL + sites.TMIN_JUL) / 2),
        (hydro.SUMMER_WATER_C, sites.modelled_julaug_water_temp_c),
    ):
        assert np.linalg.lstsq(terms[:, : len(shipped)], values)[0] == pytest.approx(shipped, rel=1e-3)
