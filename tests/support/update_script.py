"""On the unix port: main.py and its images on real littlefs, updated in virtual time. Prints JSON.

update_script.py FOLDER [CUTS] takes the board's files from FOLDER/flash, and the owner's updates
from FOLDER/updates.json. With CUTS, the power goes at that many points of the first update.
"""

import asyncio
import json
import os
import sys

import littlefs
import machine
import vfs
import world
from broker_stream import BrokerStream
from virtual_time import VirtualTime

from pvtherm.sim.simulated_buses import SimulatedBuses
from pvtherm.sim.weather import GeneratedWeather

FOLDER, START = sys.argv[1], 1797595200
PATIENCE_MS = 1_800_000


class Finished(BaseException):
    pass


class WatchdogReset(BaseException):
    pass


class Owner(BrokerStream):
    """The broker, a stream to it, and behind it whoever sends an update."""

    def __init__(self, update):
        self.update, self.outcome, self.records = update, None, {}
        self.gives_up_at, self.ops_at_install = time.now + PATIENCE_MS, None

    async def open_connection(self, host, port, ssl, server_hostname):
        if port != 1883:
            raise OSError(111)
        super().__init__()
        self._incoming = b""
        return self, self

    def write(self, data):
        self._incoming += data
        while len(data := self._incoming) >= 2:
            start = 3 if data[1] & 0x80 else 2
            end = start + (data[1] & 0x7F) + (data[2] << 7 if start == 3 else 0)
            if end > len(data):
                break
            self._incoming = data[end:]
            self._answer_to(data[0], data[start:end])

    def _answer_to(self, kind, body):
        self.answer({0x10: b"\x20\2\0\0", 0xC0: b"\xd0\0"}.get(kind, b""))
        if kind == 0x82:
            self.answer(b"\x90\3" + body[:2] + b"\1")
            self._has_offered = False
        elif kind & 0xF6 == 0x32:
            end = 2 + body[1]
            self.answer(b"\x40\2" + body[end : end + 2])
            self._hear(body[2:end].decode().split("/")[-1], json.loads(body[end + 2 :]))

    def _hear(self, kind, message):
        if kind == "status" and not self._has_offered and message["update"].get("state") != "trial":
            self._has_offered = True
            self._send(self.update["offer"])
        if kind == "record":
            self.records[message["seq"]] = message["time"]
        elif kind == "status" and message["update"].get("counter") == self.update["counter"]:
            if message["update"]["state"] in ("kept", "undone"):
                self.outcome = dict(message["update"], version=message["version"])
        elif kind == "reply" and message["ok"] and message["id"] != "install":
            pieces = self.update["pieces"]
            due = [pieces[name].get(str(have)) for name, have in message["have"].items()]
            due = [piece for piece in due if piece]
            self.ops_at_install = None if due else len(flash.ops)
            self._send(due[0] if due else self.update["install"])

    def _send(self, command):
        body = b"\0\1t" + command.encode()
        self.answer(bytes((0x30, len(body) & 0x7F | 0x80, len(body) >> 7)) + body)


class RecordedFlash(littlefs.Flash):
    ops = ()

    def _change(self, start, content):
        if isinstance(self.ops, list):
            self.ops.append((start, content))
        return super()._change(start, content)


class LazyGc:
    """This heap holds the flash too, and is slow to collect."""

    collect = threshold = staticmethod(lambda *_: -1)
    mem_free = staticmethod(lambda: 1000)


def interrupts():
    global fired
    while fired + 1000 <= time.now:
        fired += 1000
        for timer in world.timers:
            timer.callback(timer)
    if world.kept["watchdog"] and time.now > sum(world.kept["watchdog"]):
        raise WatchdogReset
    if time.now > owner.gives_up_at or (owner.outcome and len(owner.records) >= 2):
        raise Finished


def unmount_the_image():
    try:
        vfs.umount(sys.path.pop(0) if sys.path[0] == "/image" else "/image")
    except (AttributeError, OSError):
        pass  # it has no umount of its own, but is gone all the same; or it was never mounted


def boot():
    """Until the next reset. True unless the owner is done."""
    for name in [name for name in sys.modules if name.startswith("pvrig")]:
        del sys.modules[name]
    world.timers.clear()
    time.new_event_loop()
    littlefs.mount(flash)
    os.chdir("/flash")
    try:
        with open("main.py") as file:
            exec(file.read(), {"__name__": "__main__"})
        raise AssertionError("main.py has ended at the REPL")
    except SystemExit:
        world.kept["soft"] = True
    except (WatchdogReset, machine.HardReset) as reset:
        world.kept = world.after_hard_reset(
            "watchdog" if isinstance(reset, WatchdogReset) else "reset"
        )
    except Finished:
        return False
    finally:
        unmount_the_image()
    return True


def carry_out(update):
    """From a power-on, but with the clock kept, until the rig has said how the update ended."""
    global owner
    owner = Owner(update)
    asyncio.open_connection = owner.open_connection
    world.kept = dict(world.after_hard_reset("power_on"), rtc_ms=1000 * START)
    while boot():
        pass
    journal = sys.modules["pvrig.boards.start"].app.journal
    times = [record["time"] for record in journal.records()]
    return {"outcome": owner.outcome, "times": times, "lost": journal.last - len(times)}


def with_cuts(first, second, count):
    """Half of the points are from the order to install on, where nearly every write differs."""
    cut, flash.ops = bytearray(flash.data), []
    carry_out(first)
    ops, flash.ops, turn = flash.ops, (), owner.ops_at_install
    late = min(count // 2, len(ops) - turn)
    points = [turn * n // (count - late) for n in range(count - late)]
    points += [turn + (len(ops) - turn) * n // late for n in range(late)]
    results = []
    for n, (start, content) in enumerate(ops):
        if n in points:
            flash.data[:] = cut
            flash.data[start : start + len(content) // 2] = content[: len(content) // 2]
            results.append([carry_out(update) for update in (first, second)])
        cut[start : start + len(content)] = content
    return {"writes": len(ops), "writes_from_install": len(ops) - turn, "cuts": results}


fired, owner = 0, None
time, flash = VirtualTime(START, interrupts), RecordedFlash(212)
with open(FOLDER + "/updates.json") as updates_file, open(FOLDER + "/flash/rig.json") as rig_file:
    updates, config = json.load(updates_file), json.load(rig_file)
world.access_point = (config["wifi"]["ssid"], config["wifi"]["password"])
world.buses = SimulatedBuses(config, GeneratedWeather(1, START), time, 0)
world.forget_plain_firmware()
littlefs.mount(flash, fresh=True)
littlefs.copy(FOLDER + "/flash", "/flash")
sys.modules["gc"] = LazyGc
result = with_cuts(*updates, int(sys.argv[2])) if sys.argv[2:] else [carry_out(u) for u in updates]
print("\n" + json.dumps(result))
