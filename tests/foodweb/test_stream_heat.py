"""Water temperature from air and flow, and its change with shade, against published figures and closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from foodweb.stream_heat import SUNLIGHT_W_M2, AirFit, fit_air2stream, warming_by_light

SWISS = Path(__file__).parents[3] / "shared" / "data" / "swiss_rivers"
A = (0.8, 0.35, 0.45, 0.4, 1.5, 0.8, 0.6, 0.25)


def weather(days):
    chance, day = np.random.default_rng(1), np.arange(days) % 365 + 1
    air_c = 12 - 7 * np.cos(2 * np.pi * day / 365) + chance.normal(0, 2, days)
    return air_c, np.exp(chance.normal(0, 0.6, days)), day


def test_each_day_solves_the_published_equation():
    air_c, flow, day = weather(12)
    water_c = AirFit(A, (0.01, 1, 100)).water_c(air_c, flow, day)
    for k in range(1, 12):

        def slope(_, temp_c, k=k):
            seasonal = A[4] + A[5] * np.cos(2 * np.pi * (day[k] / 365.25 - A[6])) - A[7] * temp_c
            return (A[0] + A[1] * air_c[k] - A[2] * temp_c + flow[k] * seasonal) / flow[k] ** A[3]

        assert water_c[k] == approx(solve_ivp(slope, (0, 1), [water_c[k - 1]], rtol=1e-9).y[0, -1], abs=1e-4)


def test_a_fit_to_one_noisy_year_recovers_the_others_and_the_response_to_air():
    air_c, flow, day = weather(1095)
    truth = AirFit(A, (0.01, 1, 100))
    logged = truth.water_c(air_c, flow, day) + np.random.default_rng(2).normal(0, 0.3, 1095)
    logged[:400] = logged[765:] = np.nan
    fit = fit_air2stream(air_c, flow, day, logged)
    for warmer_c in (0, 2):
        errors = fit.water_c(air_c + warmer_c, flow, day) - truth.water_c(air_c + warmer_c, flow, day)
        assert np.abs(errors).mean() < 0.08


def test_dry_days_floods_and_frost_stay_finite_and_liquid():
    air_c, flow, day = weather(365)
    flow[100:130] = 0
    fit = fit_air2stream(air_c, flow, day, AirFit(A, (0.01, 1, 100)).water_c(air_c, flow, day))
    for air, factor in ((air_c, 0), (air_c, 1000), (air_c - 40, 1)):
        water_c = fit.water_c(air, factor * flow, day)
        assert ((water_c >= 0) & (water_c < 25)).all()


@pytest.mark.skipif(not SWISS.exists(), reason="No Swiss rivers")
@pytest.mark.parametrize(
    ("river", "published_c"), [("mentue", 0.788), ("dischmabach", 0.646), ("rhone", 0.748)]
)
def test_the_errors_in_years_left_out_are_below_those_of_piccolroaz_et_al_2016(river, published_c):
    days = pd.read_csv(SWISS / f"{river}.csv", parse_dates=["date"])
    forcing = (
        days["air_c"].to_numpy(),
        days["flow_m3s"].interpolate().to_numpy(),
        days["date"].dt.day_of_year.to_numpy(),
    )
    fitted = days["period"] == "calibration"
    fit = fit_air2stream(*forcing, days["water_c"].where(fitted).to_numpy())
    assert np.sqrt(((fit.water_c(*forcing) - days["water_c"])[~fitted] ** 2).mean()) < published_c


@pytest.mark.parametrize(
    ("sunlight_w_m2", "width_m", "length_m", "flow_m3s", "change_c"),
    [(70, 2.5, 40, 0.01, 0.16), (62, 3, 200, 0.007, 0.95), (-125, 3, 1000, 0.03, -2.1), (60, 3, 10, 0, 2)],
    ids=[
        "a canopy gap (Swartz et al. 2020)",
        "thinning (Roon et al. 2021)",
        "a kilometre planted",
        "still water",
    ],
)
def test_shade_changes_the_temperature_as_the_heat_budget_says(
    sunlight_w_m2, width_m, length_m, flow_m3s, change_c
):
    found = warming_by_light(sunlight_w_m2 / SUNLIGHT_W_M2, length_m, width_m, np.array(flow_m3s, float))
    assert found == approx(change_c, rel=0.02)


@pytest.mark.skipif(not SWISS.exists(), reason="No Swiss rivers")
def test_a_glacial_river_that_stops_gets_no_warmer_than_the_air():
    days = pd.read_csv(SWISS / "rhone.csv", parse_dates=["date"]).query("date.dt.year == 2008")
    air_c, flow, day = (
        days["air_c"].to_numpy(),
        days["flow_m3s"].to_numpy(),
        days["date"].dt.day_of_year.to_numpy(),
    )
    assert (
        fit_air2stream(air_c, flow, day, days["water_c"].to_numpy()).water_c(air_c, 0 * flow, day).max()
        < air_c.max()
    )
