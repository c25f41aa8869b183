"""The image that boards run does what the plain source does."""

import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from pvtherm import rig
from support import micropython
from support.drivers import CASES

SCRIPT = Path(__file__).with_name("whole_day_script.py")
MODULES = (None, "west", "east", "north")
DATASHEET = {"preset": "us_64"}  # few enough volts for an INA219


def with_every_driver():
    """Return a rig's settings. A quantity that is already measured goes to a further module."""
    sensors, modules = [], Counter()
    for n, (sensor, _) in enumerate(CASES):
        quantity = sensor["quantity"]
        module = MODULES[modules[quantity] % len(MODULES)]
        modules[quantity] += 1
        place = {key: 30 + n for key in ("cs", "pin") if key in sensor}
        if "input" in sensor and "address" not in sensor:
            place["input"] = str(sum("input" in s and "address" not in s for s in sensors))
        sensors.append(sensor | place | {"module": module})
    content = rig.reference() | {"sensor": sensors, "spread": True, "module": DATASHEET}
    content |= {"modules": dict.fromkeys(MODULES[1:], DATASHEET), "clock": {"ds3231": True}}
    content["rs485"] = {"tx": 0, "rx": 1, "de": 2, "baud": 9600, "parity": "even"}
    return rig.Rig.checked(content | {"timing": {"sample": 60, "record": 300}})


def day(bytecode, folder, *arguments):
    lines = micropython.run(bytecode, SCRIPT, *arguments, folder=folder).splitlines()
    records = [json.loads(line[7:]) for line in lines if line.startswith("record ")]
    return records, int(lines[-1].split()[1])


@pytest.mark.slow
def test_the_linked_image_gives_the_records_of_the_plain_source(bytecode, tmp_path):
    for name in "linked", "plain":  # not in threads, in which Python 3.11's parser may fail
        micropython.deploy(with_every_driver(), tmp_path / name)
    with ThreadPoolExecutor() as pool:
        other = pool.submit(day, bytecode, tmp_path / "linked", "linked")
        plain, plain_modules = day(bytecode, tmp_path / "plain")
    linked, linked_modules = other.result()
    assert linked == plain and linked_modules < plain_modules / 2
    assert len(plain) >= 288 and plain[-1]["modules"]["west"]["model"] == "fuentes"
    morning, noon = plain[120], plain[145]
    for part, failed in zip(*([r, *r["modules"].values()] for r in (morning, noon)), strict=True):
        assert part["flags"] == []
        assert "temp_module_1:failed" in failed["flags"]
