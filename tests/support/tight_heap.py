"""Runs a rig's firmware on the unix port, with no more heap to spare than a Pico W has."""

import subprocess
import tempfile
from pathlib import Path

from pvtherm import rig
from pvtherm.deploy import bundle
from pvtherm.deploy.keys import Key
from support import program
from support.micropython import STANDINS

SPARE_ON_A_BOARD = 35_000  # bytes free with TLS up
SPARE = 44_000  # on the 64-bit port, whose objects are larger
_AMPLE = 1_000_000


class TightHeap:
    """The heap is sized so that `spare` bytes are free with TLS up."""

    def __init__(self, library, rig_file, certificates, spare, micropython=None):
        mqtt = {"broker": "mqtts://127.0.0.1", "ca": str(certificates / "ca.crt")}
        network = {"wifi": {"ssid": "lab", "password": "s3cret"}, "clock": {"ntp": ""}}
        network["timing"] = {"sample": 60}  # so that a month takes under an hour
        content = rig.read(rig_file) | network | {"mqtt": mqtt | {"home_assistant": True}}
        self._files = bundle.build(rig.Rig.checked(content | {"board": "pico_w"}), Key("rig-1"))
        self._library, self._size = library, _AMPLE
        self._micropython = micropython or program("micropython")
        for _ in range(2):  # the collector's own table shrinks with the heap
            self._size -= int(self.run(hours=0.2)["least_free"]) - spare

    def run(self, hours, guarded=True):
        """Until the firmware first restarts, if it does."""
        return next(self.runs(hours, guarded))

    def runs(self, hours, guarded=True):
        """The figures of each boot, on one flash."""
        with tempfile.TemporaryDirectory() as flash:
            Path(flash, "lib").mkdir()
            for path, content in self._files.items():
                Path(flash, path).write_bytes(content)
            done = 0
            while done < hours:
                figures = self._boot(flash, done, hours - done, *["unguarded"] * (not guarded))
                done = done + figures["hours"] if figures["restarts"] else hours
                yield figures

    def _boot(self, flash, *arguments):
        script = Path(__file__).with_name("tight_heap_script.py")
        command = [self._micropython, "-X", f"heapsize={self._size}", script]
        with Path(flash, "console.txt").open("w+") as console:
            done = subprocess.run(
                [*command, *map(str, arguments)],
                cwd=flash,
                env={"MICROPYPATH": f":{flash}:{STANDINS}:{self._library}:.frozen"},
                stdout=console,
                stderr=subprocess.PIPE,
                text=True,
            )
            console.seek(0)
            said = [line for line in console if not line.startswith("{")]
        assert done.returncode == 0, "".join(said[-8:]) + done.stderr
        figures = {name: float(n) for name, n in map(str.split, done.stderr.splitlines())}
        return figures | {"out_of_memory": sum("allocation" in line for line in said)}
