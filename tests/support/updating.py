"""Updates for a board on the unix port, signed beforehand by the host's own code."""

import json
from pathlib import Path

from pvrig.control.update_files import IMAGE, RIG, STATE
from pvrig.journal import flash
from pvtherm import rig
from pvtherm.deploy import bundle, image
from pvtherm.deploy.keys import Key
from pvtherm.deploy.update_messages import UpdateMessages
from support import micropython

BOARD_ID = "e6614104032b5f2a"  # the stand-in's
COUNTER = 2**40  # the board's, before its first update
PIECE = 540  # bytes
NETWORK = {
    "wifi": {"ssid": "lab", "password": "s3cret"},
    "mqtt": {"broker": "mqtt://127.0.0.1"},
    "clock": {"ntp": ""},
    "timing": {"sample": 5, "record": 10},
    "journal": {"write_every": 1},
}


def described(**changes):
    return rig.Rig.checked(rig.reference() | NETWORK | changes)


def rig_file(**changes):
    return {RIG: bundle.rig_json(described(**changes))}


def firmware(module="pvrig", appended="VERSION = 'next'"):
    """An image with a line added to one of its modules."""
    sources = image.linked_sources()
    return {IMAGE: image.build(sources | {module: f"{sources[module]}{appended}\n"})}


def commands(key, files, counter=COUNTER + 1):
    def command(name, fields):
        return json.dumps({"id": name, "command": "update"} | fields)

    orders = UpdateMessages(key, BOARD_ID, files, counter)
    pieces = {
        name: {
            at: command("piece", orders.piece(name, at, PIECE))
            for at in range(0, len(content), PIECE)
        }
        for name, content in files.items()
    }
    steps = {
        "offer": command("offer", orders.offer(0)),
        "install": command("install", orders.install()),
    }
    return steps | {"pieces": pieces, "counter": orders.counter}


def run(library, folder, updates, *arguments):
    """Deploys the reference rig, and sends it each of the updates in turn."""
    key = Key("rig-1")
    for path, content in bundle.build(described(), key).items():
        (folder / "flash" / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / "flash" / path).write_bytes(content)
    return send(library, folder, key, updates, *arguments)


def send(library, folder, key, updates, *arguments):
    """To the board whose files are in `folder`/flash."""
    (folder / "flash" / "data").mkdir(exist_ok=True)
    flash.save(f"{folder}/flash/data{STATE}", {"counter": COUNTER})
    sent = [commands(key, files, n) for n, files in enumerate(updates, COUNTER + 1)]
    (folder / "updates.json").write_text(json.dumps(sent))
    script = Path(__file__).with_name("update_script.py")
    output = micropython.run(library, script, folder, *arguments, heap="24M")
    return json.loads(output.splitlines()[-1])


def survived_cuts(library, folder, count):
    """How many of the cuts left a rig that finished its update, lost nothing, and took another."""
    updates = [firmware() | rig_file(mains_hz=60), rig_file(model={"wind_height": 2})]
    result = run(library, folder, updates, count)

    def is_sound(end):
        outcome = end["outcome"] or {}
        return (outcome.get("state"), outcome.get("version"), end["lost"]) == ("kept", "next", 0)

    cuts = result.pop("cuts")
    return result | {"cuts": len(cuts), "survived": sum(all(map(is_sound, ends)) for ends in cuts)}
