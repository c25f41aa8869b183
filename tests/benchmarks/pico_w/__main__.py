"""Heap, flash and timings on an emulated Pico W: python -m benchmarks.pico_w UF2 [RIG.toml]

UF2 is a stock MicroPython for the Pico W, from micropython.org. This needs Linux, Mosquitto and
pip install ".[emulator]". It deploys the rig over USB, and takes its records over TLS.
"""

import argparse
import json
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

from benchmarks.pico_w import confinement, patient_tls
from benchmarks.pico_w.emulator import WEATHER
from pvrig.control.update_files import IMAGE, STAGED, STATE
from pvtherm import rig
from pvtherm.deploy import (
    board_check,
    bundle,
    config_diff,
    doctor,
    image,
    install,
    keys,
    remote_rig,
    session,
)
from pvtherm.deploy.ota import OtaUpdate
from pvtherm.errors import UserError
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.mqtt.remote_control import RemoteControl, send
from support import ROOT, eventually, is_listening, micropython, updating
from support.brokers import Mosquitto, Watcher
from support.certificates import make_certificates

HERE = Path(__file__).parent
REFERENCE = ROOT / "hardware" / "pico_w.toml"
TLS_PORT, REPL_PORT, CLOSED_PORT = confinement.PORTS[:3]
RECORDS = 3
LEFT_TO_SEND = 2000  # bytes
PATIENCE_S = 900  # the emulator computes at about a fortieth of a board's speed


def described(path, folder, port=TLS_PORT):
    """The rig, moved to the emulator's network, with short records so that some come soon."""
    broker = {"broker": f"mqtts://{confinement.HOST}:{port}", "ca": str(folder / "ca.crt")}
    content = rig.read(path) | {
        "board": "pico_w",
        "wifi": {"ssid": confinement.NETWORK, "password": "anything"},
        "mqtt": broker | {"keepalive": 600},
        "timing": {"sample": 2, "record": 6},
        "journal": {"write_every": 1},
    }
    content["clock"] = content.get("clock", {}) | {"ntp": ""}
    return rig.Rig.checked(content)


def flash_of_0_1(folder):
    """As release 0.1 leaves it, with a journal that fills its quota."""
    stored, files = ROOT / "tests" / "fixtures" / "0.1", folder / "old"
    shutil.unpack_archive(stored / "board.zip", files)
    shutil.copytree(stored / "flash", files / "data")
    config = json.loads((files / "rig.json").read_text())
    config["mqtt"]["host"] = ""
    config["clock"]["ntp"] = ""
    (files / "rig.json").write_text(json.dumps(config))
    for n in range(29):
        (files / "data" / "journal" / f"filler-{n}").write_bytes(bytes(16_000))
    micropython.run(folder, HERE / "old_flash_script.py", files, folder / "flash.bin", heap="8M")
    return folder / "flash.bin"


def start_emulator(stack, *arguments):
    command = [sys.executable, "-m", "benchmarks.pico_w.emulator", *map(str, arguments)]
    process = subprocess.Popen(command, cwd=ROOT / "tests", stdin=subprocess.DEVNULL)
    stack.callback(process.wait)
    stack.callback(process.kill)
    eventually(lambda: process.poll() is not None or is_listening(REPL_PORT), PATIENCE_S)
    session.COMMAND_TIMEOUT_S = session.READ_TIMEOUT_S = session.INTERRUPT_ATTEMPTS = (
        install.START_TIMEOUT_S
    ) = PATIENCE_S
    return f"socket://127.0.0.1:{REPL_PORT}"


def report_records(watcher):
    def made_here():
        return [record for record in watcher.of("record") if record["interval"] == 6]

    eventually(lambda: len(made_here()) >= RECORDS, PATIENCE_S)
    record = made_here()[-1]
    print(f"\nrecord {record['seq']}, flags {record['flags']}")
    for field, value in record.items():
        if (given := WEATHER.get(field.rstrip("_0123456789"))) is not None:
            print(f"  {field:20}{value!s:>8} of {given}")


def report_heap(watcher):
    statuses = [status for status in watcher.of("status") if status["online"]]
    free, largest = ([s[key] for s in statuses] for key in ("free_heap", "largest_free_block"))
    print(f"heap free with TLS up: {min(free):,} to {max(free):,} B")
    print(f"largest free block: {min(largest):,} to {max(largest):,} B")


def report_command(broker, watcher, device):
    """set_model loads the catalogue, which is the most code that a running rig loads."""
    count = len(watcher.of("status"))
    send(BrokerUrl.parse(broker.url), "pvtherm", device, PATIENCE_S, "set_model", model="adaptive")
    eventually(lambda: len(watcher.of("status")) > count, PATIENCE_S)
    print(f"heap free after a command: {watcher.of('status')[-1]['free_heap']:,} B")


def leave_an_update_cut_short(board, key, newer):
    """Over the air, a whole image takes the emulator an hour. So only its end goes that way."""
    files = {IMAGE: [len(newer), key.update_key().file_mac([newer])]}
    state = {"v": 1, "counter": 1, "state": "receiving", "files": files}
    board.write(IMAGE + STAGED, newer[:-LEFT_TO_SEND])
    board.write("data" + STATE, json.dumps(state).encode())


def report_updates(broker, watcher, newer, misdirected):
    """A new image, which is kept; and then a rig file with a wrong broker, which is not."""
    image.firmware, remote_rig.ASK_AGAIN_S = lambda: newer, PATIENCE_S
    for subject in (None, misdirected):
        url = BrokerUrl.parse(broker.url)
        with closing(RemoteControl(url, "pvtherm", misdirected.device)) as remote:
            remote.connect(PATIENCE_S)
            update = OtaUpdate(
                remote_rig.RemoteRig(remote, misdirected.device, 4 * PATIENCE_S), subject
            )
            print("\nupdate:", update.changes())
            update.offer()
            began = remote.status["uptime"]
            update.send(lambda done, total: logging.info("%d of %d B", done, total))
            print(f"sent in {remote.status['uptime'] - began} s of the board's time")
            try:
                update.install()
            except UserError as error:
                print(error)
            print({key: remote.status[key] for key in ("version", "reset_cause", "update")})
    last = remote.status["journal"]["last"]  # so those made on trial count too
    eventually(lambda: any(record["seq"] >= last for record in watcher.of("record")), PATIENCE_S)
    times = sorted({r["time"] for r in watcher.of("record") if r["interval"] == 6})
    print(f"{len(times)} records, of {(times[-1] - times[0]) // 6 + 1} intervals")
    report_heap(watcher)


def report_doctor(board):
    """It needs more heap than the rig does, for its scripts."""
    board.run(f"machine.RTC().datetime({(*time.gmtime()[:3], 0, *time.gmtime()[3:6], 0)})")
    verdicts = []
    for verdict, subject, text in doctor.run_checks(board):
        print(f"{verdict:6}{subject:36}{text}")
        verdicts.append(verdict)
    return "FAULT" not in verdicts


def report_board(port):
    with session.connect(port) as board:
        print(f"flash free: {board.call('free_bytes') // 1024} KiB")
        board.run((HERE / "timings_script.py").read_text())
        board.run("figures = timings(firmware)")
        while figure := board.run("for each in figures: print('=' + repr(each)); break", slow=True):
            print("  {:44}{:9.2f} ms".format(*figure))


def main(arguments, folder, stack):
    make_certificates(folder, broker=confinement.HOST)
    broker = stack.enter_context(closing(Mosquitto(folder)))
    patient_tls.serve(TLS_PORT, broker.port, folder, PATIENCE_S)
    watcher = stack.enter_context(closing(Watcher(broker.port)))
    subject = described(arguments.rig, folder)
    os.environ[keys.FOLDER_VARIABLE] = str(folder)
    key = keys.Key(subject.device)
    files = bundle.build(subject, key)
    config_diff.save_as_sent(key, files["rig.json"])
    (folder / "rig.json").write_bytes(files["rig.json"])
    print(*(f"{path}: {len(content):,} B" for path, content in files.items()), sep="\n")
    flash = [flash_of_0_1(folder)] if arguments.upgrade else []
    port = start_emulator(stack, arguments.uf2.resolve(), REPL_PORT, folder / "rig.json", *flash)
    with session.connect(port) as board:
        board_check.check_board(board, subject)
        print(f"flash free before: {board.call('free_bytes') // 1024} KiB")
        install.copy(board, subject, files)
        if arguments.doctor:
            return report_doctor(board)
        if arguments.update:
            newer = updating.firmware()[IMAGE]
            leave_an_update_cut_short(board, key, newer)
            install._forget_failures_and_updates = lambda session: None  # a deploy would drop it
        install.start(board, subject)
    report_records(watcher)
    report_heap(watcher)
    report_command(broker, watcher, subject.device)
    if arguments.update:
        report_updates(broker, watcher, newer, described(arguments.rig, folder, port=CLOSED_PORT))
    report_board(port)
    return True


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("uf2", type=Path)
    parser.add_argument("rig", type=Path, nargs="?", default=REFERENCE)
    parser.add_argument("--upgrade", action="store_true", help="begin with a full 0.1 board")
    parser.add_argument("--update", action="store_true", help="update it, and have one undone")
    parser.add_argument("--doctor", action="store_true", help="only deploy, and run doctor")
    given = parser.parse_args()
    confinement.enter_namespace()
    logging.basicConfig(format="%(relativeCreated)9d ms  %(message)s", level=logging.INFO)
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as temporary, ExitStack() as resources:
        passed = main(given, Path(temporary), resources)
    print(f"took {time.monotonic() - began:.0f} s")
    sys.exit(0 if passed else "a fault")
