"""Builds a deployed board's flash, and runs a script on it."""

import os
import subprocess
import tempfile
from pathlib import Path

from littlefs import LittleFS

from pvtherm import rig
from pvtherm.deploy import bundle
from pvtherm.deploy.keys import Key
from support import ROOT

BLOCKS = 212  # of a Pico W's file system


def filesystem(rig_file, blocks=BLOCKS, **changes):
    """Return the flash of a deployed board. Its main.py is renamed, so that it does not start."""
    content = rig.read(rig_file) | {"wifi": {"ssid": "lab", "password": "anything"}} | changes
    files = bundle.build(rig.Rig.checked(content), Key("rig-1"))
    files["not_main.py"] = files.pop("main.py")
    flash = LittleFS(
        block_size=bundle.BLOCK, block_count=blocks, prog_size=256, disk_version=0x20000
    )
    flash.mkdir("lib")
    for path, data in files.items():
        with flash.open(path, "wb") as file:
            file.write(data)
    return flash.context.buffer


def run(uf2, flash, script, chip="rp2040"):
    """Return what the script prints. The emulator runs with no network at all."""
    with tempfile.TemporaryDirectory() as folder:
        inputs = Path(folder, "flash"), Path(folder, "script")
        inputs[0].write_bytes(flash)
        inputs[1].write_text(script)
        emulator = ["node", Path(__file__).with_name("emulator.js"), chip, uf2, *inputs]
        environment = os.environ | {"NODE_PATH": str(ROOT / ".venv" / "node_modules")}
        command = ["unshare", "--net", "--map-root-user", *emulator]
        done = subprocess.run(command, env=environment, text=True, timeout=600, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()
