from support import ROOT
from support.tight_heap import SPARE, TightHeap

ALERTS_WORDS = 8000  # bytes, which are loaded on demand and must not stay


def test_in_a_tight_heap_a_rig_reconnects_only_because_it_keeps_room(bytecode, certificates):
    heap = TightHeap(bytecode, ROOT / "hardware" / "full.toml", certificates, SPARE)
    guarded, unguarded = heap.run(hours=3), heap.run(hours=1, guarded=False)
    assert guarded["connections"] >= 3 and guarded["written"] - guarded["backlog"] >= 60
    assert guarded["records"] >= guarded["written"] - guarded["backlog"]
    assert (guarded["refused_memory"], guarded["out_of_memory"], guarded["restarts"]) == (0, 0, 0)
    assert unguarded["refused_memory"]
    assert guarded["free"] - guarded["least_free"] < ALERTS_WORDS
