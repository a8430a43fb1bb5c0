import numpy as np
import pytest
from building import asset, column, grid, run
from pytest import approx

MARKET = grid(0.2, export_kw=1e4, export_price=0.1)


@pytest.mark.parametrize("step_minutes", [60, 15])
@pytest.mark.parametrize(("latitude", "longitude"), [(52, 0), (-34, 30)])
def test_clear_sky_output_centres_on_solar_noon(latitude, longitude, step_minutes):
    # On 15 April the equation of time is zero, so the sun is highest at 12:00 UTC less an hour for each 15 degrees.
    array = asset("pv", capacity_kw=100, latitude=latitude, longitude=longitude)
    output = column(run([MARKET, array], 24, start="2021-04-15 00:00", step_minutes=step_minutes), "pv")
    middles = (np.arange(len(output)) + 0.5) * step_minutes / 60
    assert np.average(middles, weights=output) == approx(12 - longitude / 15, abs=0.05)


def test_pv_on_its_own_plane_is_linear_in_light():
    array = asset("pv", capacity_kw=100, irradiance=[0, 500, 1400], loss_share=0.1)
    assert column(run([MARKET, array], 3), "pv") == approx([0, 45, 100])


@pytest.mark.parametrize(("curve", "middle"), [("linear", 50), ("cubic", 100 * (343 - 64) / (1000 - 64))])
def test_the_wind_curve(curve, middle):
    turbine = asset("wind", capacity_kw=100, wind_speed=[3, 7, 10, 20, 21], cut_in=4, rated=10, cut_out=20, curve=curve)
    assert column(run([MARKET, turbine], 5), "wind") == approx([0, middle, 100, 100, 0])
