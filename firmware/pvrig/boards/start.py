"""Starts the logger on a board, and restarts it whatever goes wrong."""

import asyncio
import json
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
from pvrig.control.update_files import RIG
from pvrig.on_demand import OnDemand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pvrig.interfaces import Json

_REPL_S = 900  # after Ctrl-C, until the watchdog takes a forgotten board back to logging
_RESTART_S = 5
_OFFLINE_S, _STILL_OFFLINE_S = 6 * 3600, 24 * 3600  # until the first hard reset, and the next
_POLL_S = 10

app: App | None = None
watchdog: Watchdog | None = None


class ConfigError(Exception):
    pass


def load(
    to_run: bool = False, image: "Any" = None, rig: str = RIG, on_trial: bool = False
) -> "tuple[Json, Board, App]":
    """The host's scripts call this too, to look at the rig."""
    global watchdog
    try:
        with open(rig) as file:
            config = json.load(file)
        if config["version"] != 1:
            raise ValueError("it is of another version")
        try:
            os.mkdir(restart_note.STORAGE)
        except OSError:
            pass  # it exists; or the flash has failed, which the journal reports
        board = Board(config, image, on_trial)
        if to_run:  # before the journal is read: a soft reset leaves the hardware counting down
            watchdog = Watchdog(board.port)
            board.read_restart_note()
        return config, board, App(config, board)
    except (OSError, ValueError, KeyError, TypeError, ImportError) as error:
        raise ConfigError(f"cannot start from rig.json ({error!r}): run pvtherm deploy again")


def main(image: "Any" = None, rig: str = RIG, on_trial: bool = False) -> None:
    """main.py calls this, and is never updated: its arguments cannot change."""
    print("pvtherm", VERSION)
    try:
        _log_until_restart(image, rig, on_trial)
    except MemoryError:
        print("error: out of memory")  # even to say why: the restart gives a new heap
    except KeyboardInterrupt:
        if watchdog:
            watchdog.allow(_REPL_S)
        print(f"stopped: Ctrl-D restarts, and so does the watchdog in {_REPL_S} s")
        return
    machine.soft_reset()  # a hard one would clear a Pico's clock


def _log_until_restart(image: "Any", rig: str, on_trial: bool) -> None:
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
    """Constructors and the like, which would hold 7 kB of heap."""
    with OnDemand():
        from pvrig.boards.linked import START_ONLY

    for module, owner, name in START_ONLY:
        if loaded := sys.modules.get(module):
            # A class would go on holding what delattr took from it.
            setattr(getattr(loaded, owner) if owner else loaded, name, None)


def _describe(error: Exception) -> str:
    if isinstance(error, ConfigError):
        return str(error)
    try:
        from pvrig.boards.crash import traceback

        return traceback(error)
    except MemoryError:
        return "MemoryError"


async def _run(board: Board, app: App) -> None:
    async def supervise() -> None:
        assert watchdog
        stalled = await watchdog.supervise(app.tasks)
        print("error: stalled:", stalled)
        restart_note.leave("watchdog", crash="stalled: " + stalled)

    async def reset_when_long_offline() -> None:
        """The last resort, for a network stack or a heap that nothing else will mend.

        Never with the clock unset: records can be dated only in the boot that made them.
        """
        remaining_s = _STILL_OFFLINE_S if board.reset_cause == "offline" else _OFFLINE_S
        while remaining_s > 0 or not app.clock.is_set():
            await asyncio.sleep(_POLL_S)
            if app.uplink.tls_out_of_memory() and app.clock.is_set():
                app.recorder.stop("memory")
            remaining_s = _OFFLINE_S if app.uplink.connected else remaining_s - _POLL_S
        app.recorder.stop("offline")

    tasks = [
        app.run(),
        supervise(),
        indicate(app.recorder, app.uplink, board.led),
    ]
    if app.settings.config["mqtt"]["host"]:
        tasks.append(reset_when_long_offline())
    await asyncio.gather(*tasks)
