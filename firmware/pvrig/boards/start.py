"""Starts the logger on a board, and restarts it whatever goes wrong."""

import asyncio
import os
import sys
import time

import machine

from pvrig import VERSION
from pvrig.app import App, Reboot
from pvrig.boards import restart_note
from pvrig.boards.board import Board
from pvrig.boards.indicator import indicate
from pvrig.boards.watchdog import Watchdog
from pvrig.control.update_files import FAILURES, RIG, STARTS
from pvrig.durations import DAY_S, HOUR_S
from pvrig.journal import flash
from pvrig.on_demand import OnDemand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pvrig.schemas import Config

_REPL_S = 900  # after Ctrl-C, the watchdog restarts the logger in this time
_RESTART_S = 5
_OFFLINE_HOURS = 6  # until the first hard reset; the next ones come a day apart
_POLL_S = 10
_SOUND_RUN_S = 6 * HOUR_S  # after a run this long, earlier failures no longer count
_FEW_UNDATED_MS = 900_000

app: App | None = None
watchdog: Watchdog | None = None


class ConfigError(Exception):
    """The app cannot be built from rig.json."""


def load(
    to_run: bool = False, image: "Any" = None, rig: str = RIG, on_trial: bool = False
) -> "tuple[Config, Board, App]":
    """Read the rig file, and return it with the board and the app.

    `to_run` also starts the watchdog and reads the restart note. The host's scripts leave it False.
    """
    global watchdog
    try:
        config: Any = flash.read(rig)
        if config["version"] != 1:
            raise ValueError("it is of another version")
        try:
            os.mkdir(restart_note.STORAGE)
        except OSError:
            pass  # it exists; or the flash has failed, which the journal reports
        board = Board(config, image, on_trial)
        if to_run:  # before the journal is read: the watchdog runs on through a soft reset
            watchdog = Watchdog(board.port)
            board.read_restart_note()
        built = App(config, board)
    except (OSError, ValueError, LookupError, TypeError, ImportError, ArithmeticError) as error:
        with OnDemand():
            from pvrig.control.spares import restore_rig

        is_restored = not on_trial and restore_rig()
        cure = "its spare copy is restored" if is_restored else "run pvtherm deploy again"
        raise ConfigError(f"cannot start from rig.json ({error!r}): {cure}")
    if to_run and not built.settings.config["on_trial"]:
        with OnDemand():
            from pvrig.control.spares import keep_spare_image, keep_spare_rig

        keep_spare_rig(board.root)
        if image:  # release 0.2's main.py passes none, and cannot use a spare
            keep_spare_image(free_bytes=board.flash_bytes()[0])
    return config, board, built


def main(image: "Any" = None, rig: str = RIG, on_trial: bool = False) -> None:
    """Run the logger, then restart. The signature is fixed, since main.py is never updated."""
    print("pvtherm", VERSION)
    try:
        _log_until_restart(image, rig, on_trial)
    except MemoryError:
        print("error: out of memory")  # too little even for a report; restarting frees the heap
    except KeyboardInterrupt:
        if watchdog:
            watchdog.allow(_REPL_S)
        restart_note.leave(restart_note.STOPPED, restart_note.take().get("crash"))
        print(f"stopped: Ctrl-D restarts, and so does the watchdog in {_REPL_S} s")
        return
    machine.soft_reset()  # a hard reset would clear a Pico's clock


def _log_until_restart(image: "Any", rig: str, on_trial: bool) -> None:
    """Run the app until it asks for a restart or crashes, and save the reason."""
    global app
    try:
        board, app = load(to_run=True, image=image, rig=rig, on_trial=on_trial)[1:]
        forget_the_start()
        asyncio.run(_run(board, app))
    except Reboot as reboot:
        if reboot.args[0] == "offline" and app:
            board.hard_reset("offline", app.clock.now_ms())
        restart_note.leave(reboot.args[0])
    except Exception as error:
        text = _describe(error)
        print("error:", text)
        restart_note.leave("crash", crash=text[-200:])
        if on_trial:
            from pvrig.control.trial import abort_trial

            abort_trial(restart_note.STORAGE, "it crashed: " + text[-180:])
        time.sleep(_RESTART_S)
    finally:
        if app:
            app.journal.flush()


def forget_the_start() -> None:
    """Free the constructors and other start-up functions, which would hold 7 kB of heap."""
    with OnDemand():
        from pvrig.boards.linked import START_ONLY

    for module, owner, name in START_ONLY:
        if loaded := sys.modules.get(module):
            # Not delattr: a class would keep its reference to the deleted function.
            setattr(getattr(loaded, owner) if owner else loaded, name, None)


def _describe(error: Exception) -> str:
    """Return the text of a crash report."""
    if isinstance(error, ConfigError):
        return str(error)
    try:
        from pvrig.boards.crash import traceback

        return traceback(error)
    except MemoryError:
        return "MemoryError"


async def _run(board: Board, app: App) -> None:
    """Run the app with the board's own tasks: the watchdog, the LED and the offline reset."""

    async def supervise() -> None:
        assert watchdog
        stalled = await watchdog.supervise(app.tasks)
        print("error: stalled:", stalled)
        restart_note.leave("watchdog", crash="stalled: " + stalled)

    async def reset_when_long_offline() -> None:
        """Restart after hours offline, or when the link has run out of memory: the last resort.

        A record can be dated only in its own boot. So it waits for the clock to be set, unless
        there are only a few records so far.
        """
        limit_s = _OFFLINE_HOURS * HOUR_S
        remaining_s = DAY_S if board.reset_cause == "offline" else limit_s
        while remaining_s > 0 or not app.clock.is_set():
            await asyncio.sleep(_POLL_S)
            may_restart = app.clock.is_set() or board.uptime_ms() < _FEW_UNDATED_MS
            if app.uplink.is_out_of_memory() and may_restart:
                app.recorder.stop("memory")
            remaining_s = limit_s if app.uplink.connected else remaining_s - _POLL_S
        app.recorder.stop("offline")

    async def forget_failures() -> None:
        """Clear main.py's count at the first record, and the app's after a long run."""
        while app.journal.capacity() is None:
            await asyncio.sleep(1)
        flash.remove(board.storage + STARTS)
        await asyncio.sleep(_SOUND_RUN_S)
        flash.remove(board.storage + FAILURES)

    tasks = [
        app.run(),
        forget_failures(),
        supervise(),
        indicate(app.recorder, app.uplink, board.led),
    ]
    if app.settings.config["mqtt"]["host"]:
        tasks.append(reset_when_long_offline())
    await asyncio.gather(*tasks)
