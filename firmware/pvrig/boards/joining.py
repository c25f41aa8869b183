"""Restarts the radio and joins a Wi-Fi network. A board loads this only while it does so."""

import asyncio

import network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pvrig.schemas import WifiConfig

_POLLS, _POLL_S = 80, 0.25


def station() -> network.WLAN:
    return network.WLAN(network.WLAN.IF_STA)


async def join(
    wlan: network.WLAN, settings: "WifiConfig", port: "Any", cut_power: bool, notes: set[str]
) -> None:
    """Join the network, or raise OSError with the reason. `port` is rp2_wifi or esp32_wifi."""

    async def joined() -> None:
        reason = "no answer"
        for _ in range(_POLLS):
            await asyncio.sleep(_POLL_S)
            if wlan.isconnected():
                return
            reason = port.JOIN_FAILURES.get(wlan.status(), reason)
        raise OSError("Wi-Fi: " + reason)

    if wlan.active():  # connect raises if an earlier attempt is under way
        wlan.disconnect()
        wlan.active(False)
    if cut_power:
        port.cut_radio_power(wlan)
    await asyncio.sleep(1)
    if settings["country"]:
        network.country(settings["country"])
    wlan.active(True)
    wlan.config(pm=wlan.PM_NONE)
    await port.connect(wlan, settings, joined, notes)
