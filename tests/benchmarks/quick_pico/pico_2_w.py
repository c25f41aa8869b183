"""Whether the image boots and logs on a Pico 2 W: python -m benchmarks.quick_pico.pico_2_w UF2

The real main.py runs the reference rig briefly. No sensor is wired, so their values are null.
The emulator's timers never fire, so this tries neither the watchdog nor main.py's care of the REPL.
"""

import sys

from benchmarks.quick_pico.board import filesystem, run
from support import ROOT

BLOCKS = 640  # of a Pico 2 W's file system
RIG = {"board": "pico_2_w", "wifi": None, "mqtt": {}, "led": 22}
RIG |= {"timing": {"sample": 1, "record": 1}, "journal": {"write_every": 1}}
SCRIPT = """
import asyncio, gc, machine, os, sys
import not_main

async def stop_after_three_records():
    start = sys.modules["pvrig.boards.start"]
    while start.app.journal.last < 3:
        await asyncio.sleep(0.2)
    raise KeyboardInterrupt

asyncio.create_task(stop_after_three_records())
not_main._start(machine.WDT(timeout=8000))
for record in sys.modules["pvrig.boards.start"].app.journal.records():
    print("read back:", record["seq"], record["uptime"], record["flags"])
gc.collect()
print(sys.implementation._machine, "has", gc.mem_free(), "bytes free, and", os.listdir("lib"))
"""

if __name__ == "__main__":
    flash = filesystem(ROOT / "hardware" / "pico_w.toml", BLOCKS, **RIG)
    print(run(sys.argv[1], flash, SCRIPT, "rp2350"))
