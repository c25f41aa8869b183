import numpy as np
import pytest
from pvlib import pvsystem

from pvtherm.analysis import SingleDiode

US_64 = SingleDiode.from_datasheet("us_64")


def test_the_us_64_meets_its_rated_point():
    assert US_64.max_power(1000, 25) == pytest.approx({"v_mp": 16.5, "i_mp": 3.88, "p_mp": 64.02})
    assert US_64.current([0, 23.8], 1000, 25) == pytest.approx([4.8, 0], abs=1e-6)


def test_the_ends_of_the_curve_follow_the_temperature_coefficients():
    cool, warm = US_64.curve(1000, 24.5), US_64.curve(1000, 25.5)
    assert warm.voltage.max() - cool.voltage.max() == pytest.approx(-0.0038 * 23.8, rel=0.001)
    assert warm.current.max() - cool.current.max() == pytest.approx(0.001 * 4.8, rel=0.05)


@pytest.mark.parametrize("module", ["us_64", "heliene_215ma"])
@pytest.mark.parametrize(("poa", "cell"), [(1000, 25), (800, 60), (50, -10)])
def test_it_agrees_with_pvlib(module, poa, cell):
    diode = SingleDiode.from_datasheet(module)
    reference = (
        diode.alpha_sc,
        diode.thermal_voltage,
        diode.photocurrent,
        diode.saturation_current,
    )
    gap = diode.activation * 8.617333e-5
    theirs = pvsystem.calcparams_desoto(
        poa, cell, *reference, np.inf, diode.series_resistance, gap, 0
    )
    curve = diode.curve(poa, cell)
    assert curve.current.to_numpy() == pytest.approx(
        pvsystem.i_from_v(curve.voltage.to_numpy(), *theirs), abs=1e-4
    )
    assert diode.max_power(poa, cell)["p_mp"] == pytest.approx(
        pvsystem.singlediode(*theirs)["p_mp"], rel=1e-5
    )


def test_darkness_gives_no_power():
    assert US_64.max_power(-2, 10)["p_mp"] == 0


@pytest.mark.parametrize("change", [{"v_mp": 21.0}, {"i_mp": 4.9}, {"v_mp": 10.0}])
def test_an_impossible_datasheet_is_refused(change):
    with pytest.raises(ValueError, match="no physical solution"):
        SingleDiode.from_datasheet({"preset": "us_64"} | change)
