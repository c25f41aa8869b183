"""The heap that a started rig holds on a Pico W: python -m benchmarks.quick_pico UF2

It needs Linux, pip install ".[emulator]", and npm install --prefix .venv rp2350js@2.0.1.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from littlefs import LittleFS

from pvtherm import rig
from pvtherm.deploy import bundle
from pvtherm.deploy.keys import Key
from support import ROOT

BLOCKS = 212  # of a Pico W's file system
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


def filesystem(rig_file):
    """Return the flash of a deployed board. Its main.py is renamed, so that it does not start."""
    content = rig.read(rig_file) | {"wifi": {"ssid": "lab", "password": "anything"}}
    files = bundle.build(rig.Rig.checked(content), Key("rig-1"))
    files["not_main.py"] = files.pop("main.py")
    flash = LittleFS(
        block_size=bundle.BLOCK, block_count=BLOCKS, prog_size=256, disk_version=0x20000
    )
    flash.mkdir("lib")
    for path, data in files.items():
        with flash.open(path, "wb") as file:
            file.write(data)
    return flash.context.buffer


def run(uf2, flash, script):
    """Return what the script prints. The emulator runs with no network at all."""
    with tempfile.TemporaryDirectory() as folder:
        inputs = Path(folder, "flash"), Path(folder, "script")
        inputs[0].write_bytes(flash)
        inputs[1].write_text(script)
        emulator = ["node", Path(__file__).with_name("emulator.js"), uf2, *inputs]
        environment = os.environ | {"NODE_PATH": str(ROOT / ".venv" / "node_modules")}
        command = ["unshare", "--net", "--map-root-user", *emulator]
        return subprocess.check_output(command, env=environment, text=True, timeout=600).strip()


if __name__ == "__main__":
    for name in ("pico_w.toml", "four_modules.toml"):
        print(name, run(sys.argv[1], filesystem(ROOT / "hardware" / name), MEASURE))
