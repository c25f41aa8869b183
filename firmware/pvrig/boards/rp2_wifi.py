"""Joining Wi-Fi on the Pico W and Pico 2 W. The module esp32_wifi defines the same names."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable

    from network import WLAN

    from pvrig.interfaces import Json
    from pvrig.schemas import WifiConfig

JOIN_FAILURES = {
    2: "joined, but given no address",
    -1: 'the join failed: a network with only WPA3 needs wifi.security = "wpa3"',
    -2: "no such network (it must be 2.4 GHz)",
    -3: "wrong password",
}


def cut_radio_power(wlan: "WLAN") -> None:
    """Power the radio off. active(False) leaves it running, with any stall and its old country."""
    wlan.deinit()


async def connect(
    wlan: "WLAN", settings: "WifiConfig", joined: "Callable[[], Awaitable[None]]", notes: set[str]
) -> None:
    """Join the network. The radio chooses among its access points."""
    options: Json = {"security": wlan.SEC_WPA3} if settings.get("security") == "wpa3" else {}
    wlan.connect(settings["ssid"], settings["password"] or "", **options)
    await joined()
