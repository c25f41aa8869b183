import json
from pathlib import Path

import pytest

from pvtherm import rig
from pvtherm.deploy import bundle
from pvtherm.deploy.keys import Key
from pvtherm.rig.pinouts import BOARDS
from support import micropython

pytestmark = pytest.mark.slow


def on_littlefs(bytecode, *arguments):
    script = Path(__file__).with_name("littlefs_script.py")
    return json.loads(micropython.run(bytecode, script, *arguments, heap="8M"))


@pytest.fixture
def firmware(tmp_path):
    for path, content in bundle.build(rig.Rig.checked(rig.reference()), Key("rig-1")).items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_bytes(content)
    return tmp_path


def test_a_thousand_power_cuts_lose_no_finished_record(bytecode):
    result = on_littlefs(bytecode, "cuts")
    assert (result["cuts"], result["lost"]) == (1000, 0)
    assert result["first"] > 1  # so cuts also met the starting and deleting of files


def test_a_pico_w_holds_three_weeks_beside_two_images(bytecode, firmware):
    (firmware / "second image").write_bytes((firmware / bundle.IMAGE).read_bytes())
    result = on_littlefs(bytecode, "fill", firmware, BOARDS["pico_w"].quota_kib, 30, 600)
    assert 21 <= result["days_held"] < 30
    assert result["least_free_kib"] >= 32 and result["refused"] == 0


def test_a_full_disk_makes_room_unaided_at_about_one_erase_a_record(bytecode, firmware):
    (firmware / "someone's file").write_bytes(bytes(660_000))
    result = on_littlefs(bytecode, "fill", firmware, BOARDS["pico_w"].quota_kib, 5, 60)
    assert result["days_held"] < 5 and result["refused"] == 0 and result["erases_a_record"] < 1.2
