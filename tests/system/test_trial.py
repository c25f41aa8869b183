"""main.py and whole images, on MicroPython and real littlefs."""

from itertools import pairwise

import pytest

from pvrig import VERSION
from support.updating import firmware, rig_file, run, survived_cuts

pytestmark = pytest.mark.slow

CRASH = "Recorder._record = lambda self: 1 / 0"
HANG = "async def _for_ever(self):\n    await __import__('asyncio').Event().wait()\n"
RECEIVER = "pvrig.control.ota_receiver"
MUTE = "Outbox.backlog = lambda self: 0"


def test_an_update_is_kept_at_the_cost_of_no_record(bytecode, tmp_path):
    (end,) = run(bytecode, tmp_path, [firmware() | rig_file(mains_hz=60)])
    assert (end["outcome"]["state"], end["outcome"]["version"], end["lost"]) == ("kept", "next", 0)
    assert {later - time for time, later in pairwise(end["times"])} == {10}


@pytest.mark.parametrize(
    ("update", "why"),
    [
        (lambda: firmware("pvrig.app", "import nothing"), "it did not start: ImportError"),
        (lambda: firmware("pvrig.app", "while True: __import__('time').sleep(1)"), "it hung"),
        (lambda: firmware("pvrig.measure", CRASH), "ZeroDivisionError"),
        (lambda: firmware("pvrig.app", "raise SystemExit"), "it restarted three times"),
        (lambda: firmware("pvrig.measure", HANG + "Sampler.next = _for_ever"), "stalled: sampler"),
        (lambda: firmware("pvrig.journal", "Journal.append = lambda *_: 0"), "it wrote no record"),
        (lambda: firmware("pvrig.link", MUTE), "no record of its own was acknowledged"),
        (lambda: firmware(RECEIVER, "import nothing"), "could not take another update: Import"),
        (
            lambda: firmware(RECEIVER, "OtaReceiver._piece = lambda *_: None"),
            "rig.json arrived damaged",
        ),
        (lambda: firmware("pvrig.control.commands", "dispatch = 0"), "could not take another"),
        (lambda: firmware("pvrig.thermal.learner", "bytes(10**9)"), "MemoryError"),
        (lambda: rig_file(wifi={"ssid": "lab", "password": "typo"}), "Wi-Fi: wrong password"),
        (lambda: rig_file(mqtt={"broker": "mqtt://127.0.0.1:1884"}), "did not reach the broker"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_update_is_undone_with_its_reason_and_its_records(bytecode, tmp_path, update, why):
    undone, next_one = run(bytecode, tmp_path, [update(), rig_file(mains_hz=60)])
    assert (undone["outcome"]["state"], undone["outcome"]["version"]) == ("undone", VERSION)
    assert why in undone["outcome"]["why"] and undone["lost"] == 0
    assert next_one["outcome"]["state"] == "kept"


def test_a_power_cut_leaves_a_rig_that_finishes_its_update_and_takes_another(bytecode, tmp_path):
    assert survived_cuts(bytecode, tmp_path, 16).items() >= {"cuts": 16, "survived": 16}.items()
