import json
from contextlib import closing
from datetime import UTC, datetime

import pytest

from pvtherm.sim.faults import FaultyWeather
from pvtherm.sim.weather import GeneratedWeather
from pvtherm.store import Store
from support.bench import NOON, record
from support.injection import ONSET, faulty_bench
from support.stored import write


@pytest.mark.parametrize(("named", "field"), [(None, "poa_global"), ("wind_speed", "wind_speed")])
def test_a_calibration_fault_makes_one_field_read_15_percent_high_from_its_start(named, field):
    fields = ("poa_global", "wind_speed", "temp_module_1")
    sound, faulty = GeneratedWeather(1, NOON), FaultyWeather(GeneratedWeather(1, NOON))
    faulty.add("calibration", named, 1000 * (NOON + 60), float("inf"), dict.fromkeys(fields))
    for second, gain in ((30, 1), (60, 1.15)):
        ms = 1000 * (NOON + second)
        for name in fields:
            expected = sound.value(name, ms) * (gain if name == field else 1)
            assert faulty.value(name, ms) == pytest.approx(expected) != 0


@pytest.mark.slow
def test_a_corrected_calibration_error_gives_the_coefficients_of_sound_data(cli, tmp_path):
    def simulated(fault):
        (tmp_path / str(fault)).mkdir()
        rig = faulty_bench(tmp_path / str(fault), fault, 1, journal={"quota_kib": 2048})
        with closing(Store(str(tmp_path / f"{fault}.db"), create=True)) as store:
            write(store, "record", *(record(**each) for each in rig.run(6 * 86400)))
        return "--db", tmp_path / f"{fault}.db", "--end", "2027-01-01"

    def coefficients(database):
        result = json.loads(cli("coefficients", *database, "--device", "rig-1", "--json").out)
        functions = ("faiman", "sapm_module", "pvsyst_cell", "noct_sam")
        return [value for name in functions for value in result[name]["parameters"].values()]

    sound, faulty = coefficients(simulated(None)), simulated("calibration")
    assert coefficients(faulty) != pytest.approx(sound, rel=0.04)
    onset = datetime.fromtimestamp(ONSET, UTC).isoformat()
    assert (
        cli("correct", "rig-1", "poa_global", *faulty, "--gain", 1 / 1.15, "--start", onset).code
        == 0
    )
    assert coefficients(faulty) == pytest.approx(sound, rel=0.002)
