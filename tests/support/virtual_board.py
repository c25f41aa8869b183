"""MicroPython's unix port behind a pty, behaving as a Pico W does on USB.

A soft reset starts a new interpreter, and keeps the clock, the watchdog and the radio. The
watchdog's reset, like a power cut, clears them.
"""

import json
import os
import pty
import select
import signal
import subprocess
import termios
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path

from support import program
from support.standins import world

_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_MAIN_BEGINS = b"\0"
_START = """
import sys, os, vfs
_mounts = [(vfs.VfsPosix(path), at) for at, path in %r]
vfs.umount("/")
for _fs, _at in _mounts: vfs.mount(_fs, _at)
os.chdir("/")
sys.path[:] = ["", ".frozen", "/lib", "/standins", "/simulator"]
import power_on
if %r and "main.py" in os.listdir():
    try:
        print(end="\\0")
        execfile("main.py")
    except SystemExit: os.system("kill -9 $PPID")
    except BaseException as error: sys.print_exception(error)
"""


class VirtualBoard:
    def __init__(self, folder, bytecode, config):
        self.flash, self._outside, simulator = (
            folder / n for n in ("flash", "outside", "simulator")
        )
        for path in (self.flash, self._outside, simulator):
            path.mkdir()
        (simulator / "pvtherm").symlink_to(bytecode / "pvtherm")
        self._mounts = [("/", str(self.flash)), ("/outside", str(self._outside))]
        self._mounts += [("/simulator", str(simulator))]
        self._mounts += [("/standins", str(Path(__file__).with_name("standins")))]
        self.wiring = {"config": config, "faults": {}, "access_point": ["my-network", "s3cret"]}
        self.wiring["weather"] = {"poa_global": 800, "temp_air": 25, "wind_speed": 4}
        self.wiring["missing_pins"] = []
        self.bytes_per_second = None
        self.watchdog_resets = 0
        self._hard_reset("power_on")
        self._cut = self._closed = self._raw = False
        self._command = [program("micropython"), "-X", "heapsize=1M", "-i"]
        self._usb, self._host_end = pty.openpty()
        tty.setraw(self._host_end)
        os.set_blocking(self._usb, False)
        self.port = os.ttyname(self._host_end)
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def cut_power(self):
        self._cut = True
        while self._cut:
            time.sleep(0.01)

    def close(self):
        self._closed = True
        self._thread.join()
        os.close(self._usb)
        os.close(self._host_end)

    def clock_error(self):
        """In seconds, of the board's own clock."""
        return (self._kept["rtc_ms"] - self.wiring["powered_ms"]) / 1000

    def _hard_reset(self, cause):
        self._kept = world.after_hard_reset(cause)
        self.wiring["powered_ms"] = time.time_ns() // 1_000_000

    def _run(self):
        while not self._closed:
            (self._outside / "wiring.json").write_text(
                json.dumps(self.wiring | {"kept": self._kept})
            )
            (self._outside / "kept.json").unlink(missing_ok=True)
            (self._outside / "start.py").write_text(_START % (self._mounts, not self._raw))
            console, its_end = pty.openpty()
            tty.setraw(its_end)
            modes = termios.tcgetattr(its_end)
            modes[1] |= termios.OPOST | termios.ONLCR
            termios.tcsetattr(its_end, termios.TCSANOW, modes)
            process = subprocess.Popen(
                [*self._command, self._outside / "start.py"],
                stdin=its_end,
                stdout=its_end,
                stderr=its_end,
                env={"HOME": str(self._outside), "PATH": os.environ["PATH"]},
                start_new_session=True,
            )
            os.close(its_end)
            cause = self._relay(console, process)
            process.kill()
            process.wait()
            os.close(console)
            self._watchdog_has_expired()
            if cause:
                self._hard_reset(cause)
                self._raw = self._cut = False
            else:
                self._to_host(b"MPY: soft reboot\r\n")

    def _relay(self, console, process):
        """Returns the cause of a hard reset, or None for a soft one."""
        starting, seen = self._raw, b""
        is_up = False  # as a board's USB is only once Ctrl-C can do no harm to the interpreter
        while not self._closed and not self._cut:
            if self._watchdog_has_expired():
                self.watchdog_resets += 1
                return "watchdog"
            sources = [console, self._usb] if is_up and not starting else [console]
            ready = select.select(sources, [], [], 0.1)[0]
            if console in ready:
                try:
                    data = os.read(console, 4096).replace(b"\r\r\n", b"\r\n")
                except OSError:
                    return None
                seen = (seen + data)[-200:]
                if not is_up:
                    is_up = _MAIN_BEGINS in data or b">>> " in seen
                    data = data.replace(_MAIN_BEGINS, b"")
                if not starting:
                    if seen.rfind(b"raw REPL; CTRL-B") != seen.rfind(b">>> "):
                        self._raw = seen.rfind(b"raw REPL; CTRL-B") > seen.rfind(b">>> ")
                    self._to_host(data)
                elif seen.endswith(b">>> "):
                    os.write(console, b"\x01")
                elif seen.endswith(_RAW_PROMPT):
                    starting = False
                    self._to_host(_RAW_PROMPT)
            if self._usb in ready:
                data = os.read(self._usb, 4096)
                # Only a signal interrupts running code, and at a prompt it would end the process.
                if b"\x03" in data[:2] and not self._raw and b">>> " not in seen:
                    process.send_signal(signal.SIGINT)
                time.sleep(len(data) / self.bytes_per_second if self.bytes_per_second else 0)
                os.write(console, data)
        return "power_on"

    def _watchdog_has_expired(self):
        with suppress(OSError, IndexError):
            self._kept = json.loads((self._outside / "kept.json").read_text().split("\n")[-2])
        now = 1000 * time.time() - self.wiring["powered_ms"]
        return bool(self._kept["watchdog"]) and now > sum(self._kept["watchdog"])

    def _to_host(self, data):
        """As on USB, what nobody reads is dropped."""
        while data and select.select([], [self._usb], [], 0.2)[1]:
            with suppress(BlockingIOError):
                data = data[os.write(self._usb, data) :]
        if data:
            termios.tcflush(self._host_end, termios.TCIFLUSH)
