"""Runs a rig's firmware on the unix port, with no more heap to spare than a board has."""

import json
import subprocess
import tempfile
from pathlib import Path

from pvrig.control.update_files import STATE
from pvrig.journal import flash
from pvtherm import rig
from pvtherm.deploy import bundle
from pvtherm.deploy.keys import Key
from support import program, updating
from support.micropython import STANDINS

SPARE = (
    44_000  # bytes free with TLS up, on the 64-bit port, whose objects are larger than a board's
)
_AMPLE = 1_000_000


class TightHeap:
    """A rig on a heap of `size` bytes. With `certificates` it uses TLS."""

    def __init__(self, library, rig_file, certificates=None, micropython=None, **changes):
        mqtt = {"broker": "mqtt://127.0.0.1", "home_assistant": True}
        if certificates:
            mqtt |= {"broker": "mqtts://127.0.0.1", "ca": str(certificates / "ca.crt")}
        network = {"wifi": {"ssid": "lab", "password": "s3cret"}, "clock": {"ntp": ""}}
        network["timing"] = {"sample": 60}  # so that a month takes under an hour
        content = rig.read(rig_file) | network | {"mqtt": mqtt} | changes
        self._key = Key("rig-1")
        self._files = bundle.build(rig.Rig.checked(content), self._key)
        self._library, self.size = library, _AMPLE
        self._micropython = micropython or program("micropython")

    def leave(self, figure, free):
        """Size the heap so that a figure of a short run, such as least_free, is `free` bytes."""
        for _ in range(2):  # the collector's own table shrinks with the heap
            self.size -= int(self.run(hours=0.2)[figure]) - free
        return self

    def run(self, hours, guarded=True):
        """Until the firmware first restarts, if it does."""
        return next(self.runs(hours, guarded))

    def runs(self, hours, guarded=True, commands=(), update=None):
        """The figures of each boot, on one flash. It is sent the commands, and then the update."""
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            self._deploy(folder, [*commands, *self._update_commands(update)])
            done = delivered = 0
            while done < hours:
                arguments = done, hours - done, delivered, *["unguarded"] * (not guarded)
                figures = self._boot(folder, *arguments)
                done = done + figures["hours"] if figures["restarts"] else hours
                delivered = int(figures["delivered"])
                yield figures | {"update": flash.load(f"{folder}/data{STATE}").get("state")}

    def _update_commands(self, files):
        if not files:
            return []
        sent = updating.commands(self._key, files)
        pieces = [piece for each in sent["pieces"].values() for piece in each.values()]
        return [sent["offer"], *pieces, sent["install"]]

    def _deploy(self, folder, commands):
        for path in ("lib", "data"):
            (folder / path).mkdir()
        for path, content in self._files.items():
            (folder / path).write_bytes(content)
        note = {"cause": "deploy", "crash": None, "time_ms": None}
        flash.save(f"{folder}/data/restart.json", note)
        flash.save(f"{folder}/data{STATE}", {"counter": updating.COUNTER})
        if commands:
            lines = (each if isinstance(each, str) else json.dumps(each) for each in commands)
            (folder / "commands.txt").write_text("".join(line + "\n" for line in lines))

    def _boot(self, folder, *arguments):
        script = Path(__file__).with_name("tight_heap_script.py")
        command = [self._micropython, "-X", f"heapsize={self.size}", script]
        with Path(folder, "console.txt").open("w+") as console:
            done = subprocess.run(
                [*command, *map(str, arguments)],
                cwd=folder,
                env={"MICROPYPATH": f":{folder}:{STANDINS}:{self._library}:.frozen"},
                stdout=console,
                stderr=subprocess.PIPE,
                text=True,
            )
            console.seek(0)
            said = [line for line in console if not line.startswith("{")]
        assert done.returncode == 0, "".join(said[-8:]) + done.stderr
        figures = {name: float(n) for name, n in map(str.split, done.stderr.splitlines())}
        failures = [line for line in said if "allocation" in line or "emory" in line]
        return figures | {"out_of_memory": len(failures), "said": failures[:3] + said[-3:]}
