import numpy as np
import pytest

from pvrig.sensors.max31855 import millivolts
from support.bench import Bench

SENSOR = {"quantity": "temp_module", "driver": "max31855", "cs": 17}


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        ("FDBC1900", -40.02),
        ("FEC0EC00", -20.01),
        ("000C1900", -0.02),
        ("03BC1900", 59.98),
        ("06401900", 99.96),
    ],
)
def test_frames_are_corrected_to_nist(tmp_path, frame, expected):
    rig = Bench(tmp_path, sensor=[SENSOR])
    rig.chips["temp_module_1"].transfer = lambda data: data.__setitem__(
        slice(4), bytes.fromhex(frame)
    )
    assert rig.read("temp_module_1") == pytest.approx(expected, abs=0.006)


def test_voltages_match_nist():
    found = [millivolts(celsius) for celsius in (-40, -20, 25, 60, 100)]
    assert found == pytest.approx([-1.5269, -0.7775, 1.0002, 2.4365, 4.0962], abs=0.00011)


@pytest.mark.parametrize("cold_junction", [-10, 25, 60])
def test_it_is_smooth_from_minus_40_to_120(tmp_path, cold_junction):
    rig = Bench(tmp_path, sensor=[SENSOR])
    chip = rig.chips["temp_module_1"]
    chip.cold_junction = cold_junction
    for celsius in np.arange(-40, 120, 0.7):
        chip.probe.sense = lambda spread, celsius=celsius: celsius
        assert rig.read("temp_module_1") == pytest.approx(celsius, abs=0.22)  # half a count is 0.14
