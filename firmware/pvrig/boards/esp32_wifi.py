"""Joining Wi-Fi on the ESP32. The module rp2_wifi defines the same names."""

import asyncio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable

    from network import WLAN

    from pvrig.schemas import WifiConfig

JOIN_FAILURES = {
    15: "the handshake timed out: check the password",
    201: "no such network (it must be 2.4 GHz)",
    202: "wrong password",
    204: "the handshake timed out: check the password",
    210: "the network's security is of another kind: it must be WPA2 or WPA3 with a password",
    211: "the network's security is too weak, or it has no password",
    212: "the signal is too weak",
}
_WEAK_DBM, _BETTER_DB = -67, 6


def cut_radio_power(wlan: "WLAN") -> None:
    """Do nothing: active(False) has stopped the radio, and this port can do no more."""


async def connect(
    wlan: "WLAN", settings: "WifiConfig", joined: "Callable[[], Awaitable[None]]", notes: set[str]
) -> None:
    """Join the network. If the signal is weak, move to a stronger access point.

    The radio takes the first access point that it finds. A scan stops all tasks for about 2 s, so
    it is made only when it may help. `notes` last from one call to the next.
    """
    ssid, password = settings["ssid"], settings["password"] or ""
    wlan.config(reconnects=1)  # endless retries, the default, would hide errors
    wlan.connect(ssid, password)
    await joined()
    if "move failed" in notes:
        notes.clear()  # the stronger one did not take the rig, so stay this time
    elif (rssi := wlan.status("rssi")) < _WEAK_DBM:
        found = [(dbm, bssid) for name, bssid, _, dbm, _, _ in wlan.scan() if name == ssid.encode()]
        if found and max(found)[0] >= rssi + _BETTER_DB:
            notes.add("move failed")
            wlan.disconnect()
            await asyncio.sleep(1)
            wlan.connect(ssid, password, bssid=max(found)[1])
            await joined()
            notes.clear()
