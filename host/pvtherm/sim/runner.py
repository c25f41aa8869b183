"""Runs the firmware on a simulated board until the virtual clock reaches its end."""

import asyncio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.app import App
    from pvtherm.sim.virtual_clock import VirtualClock

_MAX_LEAD = 96  # records that sampling may run ahead of a connected broker
_POLL_S = 0.05
_DRAIN_TIMEOUT_S = 10  # at the end of a run, how long to wait for a broker that takes no records


async def run(app: "App", clock: "VirtualClock", linger: float = 0) -> int:
    """Run the app until the clock ends, and return the number of records left unsent.

    The rig then stays connected for `linger` seconds of real time. A reboot raises Reboot.
    """

    async def pace() -> None:
        await asyncio.sleep(0)
        while app.uplink.connected and app.outbox.backlog() > _MAX_LEAD:
            await asyncio.sleep(0.001)

    async def measure() -> None:
        try:
            await app.measure()
        except asyncio.CancelledError:
            pass
        finally:
            finishing.cancel()
            app.uplink.stop()

    async def finish() -> None:
        await clock.finished.wait()
        app.recorder.save()
        app.uplink.wake()
        await _drain(app)
        await asyncio.sleep(linger)
        if app.uplink.connected:
            await _drain(app)
        measuring.cancel()

    clock.pace = pace
    measuring, finishing = asyncio.create_task(measure()), asyncio.create_task(finish())
    await app.uplink.run()
    await measuring
    return app.outbox.backlog()


async def _drain(app: "App") -> None:
    """Wait until the backlog is sent, or until it has stopped changing for too long."""
    stalled, before = 0.0, 0
    while app.outbox.backlog() and stalled < _DRAIN_TIMEOUT_S:
        stalled = stalled + _POLL_S if app.outbox.backlog() == before else 0
        before = app.outbox.backlog()
        await asyncio.sleep(_POLL_S)
