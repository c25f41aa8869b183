"""The heap that a started rig holds on a Pico W: python -m benchmarks.quick_pico UF2

It needs Linux, pip install ".[emulator]", and npm install --prefix .venv rp2350js@2.0.1.
"""

import sys

from benchmarks.quick_pico.board import filesystem, run
from pvrig.thermal.families import FAMILIES
from support import ROOT

MEASURE = """
import gc
gc.collect()
empty = gc.mem_free()
__import__("not_main").mount_image()
from pvrig.boards import start
app = start.load()
start.forget_the_start()
gc.collect()
print("holds", empty - gc.mem_free(), "of", empty, "bytes")
"""
NAMES = """
__import__("not_main").mount_image()
from pvrig.boards import start
app = start.load()
for name in %r:
    with start.OnDemand():
        __import__("pvrig." + name)
__import__("micropython").qstr_info()
"""
ON_DEMAND = ["boards.joining", "boards.rp2_wifi", "link.dns", "link.sntp", "link.tls"]
ON_DEMAND += ["control.commands", "control.sync_commands", "control.settings_commands"]
ON_DEMAND += ["alerts.events", "control.rehearsal", "control.trial", "model_lookup"]
ON_DEMAND += [f"thermal.families.{family}" for family in FAMILIES]


if __name__ == "__main__":
    for name in ("pico_w.toml", "four_modules.toml"):
        for mode in ("full", "light"):
            flash = filesystem(ROOT / "hardware" / name, mode=mode)
            print(name, mode, run(sys.argv[1], flash, MEASURE), flush=True)
    print(name, run(sys.argv[1], filesystem(ROOT / "hardware" / name), NAMES % ON_DEMAND))
