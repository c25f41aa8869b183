import pytest

from pvrig.sensors.sht4x import crc8
from support.bench import Bench


def test_the_checksum_matches_the_datasheet():
    assert [crc8(word) for word in (0xBEEF, 0x0000, 0xFFFF)] == [0x92, 0x81, 0xAC]


def test_a_known_reply_decodes(tmp_path):
    rig = Bench(tmp_path)
    rig.chips["temp_air"].read = lambda count: bytes.fromhex("666693 8000a2")
    assert rig.read("temp_air") == pytest.approx(25, abs=0.005)
    assert rig.channels["temp_air"].sensor.relative_humidity == pytest.approx(56.5, abs=0.005)


def test_an_sht3x_s_heater_is_switched_off(tmp_path):
    rig = Bench(tmp_path, sensor=[{"quantity": "temp_air", "driver": "sht3x"}])
    rig.chips["temp_air"].is_heater_on = True
    assert rig.read("temp_air") == pytest.approx(25, abs=0.1)
