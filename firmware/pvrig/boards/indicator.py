"""Local output: each sample printed over USB, and the status LED."""

import asyncio

from machine import Pin

from pvrig.record import all_flags

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.link.uplink import Uplink
    from pvrig.measure.recorder import Recorder

_OK, _OFFLINE, _FAULT = 1, 2, 3  # flashes
_FLASH_S, _CYCLE_S = 0.1, 2


async def indicate(recorder: "Recorder", uplink: "Uplink", led: int | str | None) -> None:
    """Print each new sample, and flash the LED: 1 flash for OK, 2 for offline, 3 for a flag."""
    try:
        pin = None if led is None else Pin(led, Pin.OUT)
    except (OSError, ValueError):
        pin = None  # a Pico W's LED is part of its radio, which logging must not need
    shown, flagged = recorder.latest, False
    while True:
        if recorder.latest is not shown:
            shown, live = recorder.latest, recorder.live()
            flagged = bool(all_flags(live))
            print(*uplink.encode(live), sep="")
        flashes = _FAULT if flagged else _OK if uplink.connected else _OFFLINE
        for level in (1, 0) * flashes:
            if pin:
                pin.value(level)
            await asyncio.sleep(_FLASH_S)
        await asyncio.sleep(_CYCLE_S - 2 * flashes * _FLASH_S)
