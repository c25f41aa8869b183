from pathlib import Path

import pytest

from pvtherm import rig
from support import ROOT, micropython
from support.tight_heap import SPARE, TightHeap

pytestmark = pytest.mark.slow

# Bytes held once the app is built, on the 64-bit unix port. Growth there is no less than a board's.
HELD_BY_0_2 = {"pico_w.toml": 145_376, "four_modules.toml": 180_608}
ALLOWED_GROWTH = 6000
ALERTS_WORDS = 8000  # bytes, which are loaded on demand and must not stay


def test_in_a_tight_heap_a_rig_reconnects_only_because_it_keeps_room(bytecode, certificates):
    heap = TightHeap(bytecode, ROOT / "hardware" / "full.toml", certificates).leave(
        "least_free", SPARE
    )
    guarded, unguarded = heap.run(hours=3), heap.run(hours=1, guarded=False)
    assert guarded["connections"] >= 3 and guarded["written"] - guarded["backlog"] >= 60
    assert guarded["records"] >= guarded["written"] - guarded["backlog"]
    assert (guarded["refused_memory"], guarded["out_of_memory"], guarded["restarts"]) == (0, 0, 0)
    assert unguarded["refused_memory"]
    assert guarded["free"] - guarded["least_free"] < ALERTS_WORDS


def held(name, folder, **changes):
    content = rig.read(ROOT / "hardware" / name) | {"wifi": {"ssid": "lab", "password": "x"}}
    micropython.deploy(rig.Rig.checked(content | changes), folder)
    script = Path(__file__).with_name("resident_heap_script.py")
    return int(micropython.run(folder, script, folder=folder))


@pytest.mark.parametrize("name", HELD_BY_0_2)
def test_the_heap_that_a_rig_holds_is_under_its_ceiling(name, tmp_path):
    assert held(name, tmp_path) <= HELD_BY_0_2[name] + ALLOWED_GROWTH


def test_light_mode_loads_no_learner_and_frees_a_fifth_of_the_heap(tmp_path):
    full, light = (held("pico_w.toml", tmp_path / mode, mode=mode) for mode in ("full", "light"))
    assert light < 0.8 * full
