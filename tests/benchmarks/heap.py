"""Whether a rig delivers on a board's heap: python -m benchmarks.heap MICROPYTHON CASE [DAYS]

MICROPYTHON is a 32-bit build of the unix port, whose objects are as large as a board's.
"""

import os
import sys
import tempfile
from pathlib import Path

from support import ROOT, micropython, updating
from support.certificates import make_certificates
from support.tight_heap import TightHeap

BALLAST = 12_000  # bytes: what MicroPython 1.29 takes of a Pico W's heap
# About the least bytes that a Pico W has free with TLS up, from benchmarks.pico_w.
FREE = {"pico_w.toml": 56_900, "four_modules.toml": 32_300}
PICO_CASES = {
    "reference-ballast": ("pico_w.toml", BALLAST),
    "four": ("four_modules.toml", 0),
    "four-ballast": ("four_modules.toml", BALLAST),
}
# Bytes of a heap that are gone before the firmware starts: asyncio, and the table of names.
BEFORE_THE_START = 13_700
_SUMMED = ("hours", "connections", "refused_memory", "out_of_memory", "restarts")
_LAST = ("written", "delivered", "backlog", "light", "update")


def summary(boots):
    figures = {name: round(sum(boot[name] for boot in boots)) for name in _SUMMED}
    figures |= {name: min(boot[name] for boot in boots) for name in ("least_free", "least_block")}
    return figures | {name: boots[-1].get(name) for name in _LAST}


def pico(library, port, case, days=30):
    name, ballast = PICO_CASES[case]
    heap = TightHeap(library, ROOT / "hardware" / name, make_certificates(library), port)
    heap.leave("least_free", FREE[name]).size -= ballast
    print("keeping no room for TLS:", summary([heap.run(2, guarded=False)]))
    return heap.runs(24 * days)


def esp32(library, port, case, days=7):
    """The case esp32-112000 has a heap of that many bytes. It is sent a model and an update."""
    heap = TightHeap(library, ROOT / "hardware" / "esp32.toml", None, port)
    heap.leave("free_at_start", int(case.removeprefix("esp32-")) - BEFORE_THE_START)
    command = {"id": "1", "command": "set_model", "model": "faiman"}
    return heap.runs(24 * days, commands=[command], update=updating.firmware())


if __name__ == "__main__":
    port, case, *days = sys.argv[1:]
    with tempfile.TemporaryDirectory() as name:
        os.environ["PVTHERM_KEYS"] = name
        library, boots = micropython.compile_tree(Path(name)), []
        for boot in (pico if case in PICO_CASES else esp32)(library, port, case, *map(float, days)):
            boots.append(boot)
            print("so far:", summary(boots), flush=True)
