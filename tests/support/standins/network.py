"""After extmod/network_cyw43.c with the cyw43 driver, and ports/esp32/network_wlan.c."""

import world

_JOIN_MS = 600
_RP2 = {"idle": 0, "joining": 1, "up": 3, "no_network": -2, "bad_password": -3, "security": -1}
_ESP32 = {"idle": 1000, "joining": 1001, "up": 1010, "no_network": 201, "security": 210}
_HANDSHAKE_TIMEOUT = 15  # how an ESP32 meets a wrong WPA2 password
_country = "XX"


def country(code):
    global _country
    assert len(code) == 2
    _country = code


class WLAN:
    """One radio, whatever the number of objects, and a soft reset does not touch it.

    Once up, it says so until it is told to leave. A Pico's can be `stalled`: it then passes
    nothing and joins nothing until its power is cut.
    """

    IF_STA, PM_NONE = 0, 0x10
    SEC_WPA_WPA2, SEC_WPA3 = 0x400006, 0x1000004

    def __init__(self, interface):
        if world.port == "rp2":
            self.deinit = self._cut_power

    def _change(self, **changes):
        world.kept["radio"].update(changes)
        world.changed()

    def _cut_power(self):
        """`active` goes on saying what it was last told."""
        self._change(powered=False, stalled=False, state="idle")

    def active(self, on=None):
        radio = world.kept["radio"]
        if on and not radio["powered"]:
            starts = radio.get("power_ups", 0) + 1
            regulated = _country if world.port == "rp2" else "XX"
            self._change(powered=True, power_ups=starts, power_saving=True, country=regulated)
        if on is False:
            self._change(state="idle", powered=radio["powered"] and world.port == "rp2")
        if on is not None:
            self._change(active=on)
        return radio["active"]

    def config(self, *, pm=None, reconnects=None):
        if reconnects is not None:
            if world.port == "rp2":
                raise ValueError("unknown config param")
            self._change(gives_up=reconnects >= 0)
        if pm is not None:
            self._change(power_saving=pm != WLAN.PM_NONE)

    def connect(self, ssid, password, **options):
        radio = world.kept["radio"]
        bssid = options.pop("bssid", None) or next(iter(world.signals))
        if options and world.port == "esp32":
            raise TypeError("extra keyword arguments given")
        if not (radio["active"] and radio["powered"]) or radio["state"] != "idle":
            raise OSError("Wifi Internal Error")
        offered = "wpa3" if options.get("security") == WLAN.SEC_WPA3 else "wpa2"
        speaks = [offered] if world.port == "rp2" else ["wpa2", "wpa3"]
        self._change(state="joining", login=[ssid, password], speaks=speaks, since=world.now_ms())
        self._change(rssi=world.signals[bssid])

    def scan(self):
        ssid = world.access_point[0].encode()
        return [(ssid, bssid, 6, dbm, 3, False) for bssid, dbm in world.signals.items()]

    def disconnect(self):
        if not world.kept["radio"]["active"]:
            raise OSError("Wifi Not Started")
        self._change(state="idle")

    def _outcome(self):
        radio = world.kept["radio"]
        if not world.access_point or world.access_point[0] != radio["login"][0]:
            return "no_network"
        if world.security not in radio["speaks"]:
            return "security"
        return "up" if world.access_point[1] == radio["login"][1] else "bad_password"

    def status(self, what=None):
        if what == "rssi":
            return world.kept["radio"]["rssi"]
        radio = world.kept["radio"]
        due = radio["state"] == "joining" and world.now_ms() - radio["since"] >= _JOIN_MS
        if due and not radio["stalled"]:
            self._change(state=self._outcome())
        if world.port == "rp2":
            return _RP2[radio["state"]]
        if radio["state"] == "bad_password":  # the reason shows only once it has stopped trying
            return _HANDSHAKE_TIMEOUT if radio.get("gives_up") else _ESP32["joining"]
        return _ESP32[radio["state"]]

    def isconnected(self):
        return self.status() == (_RP2 if world.port == "rp2" else _ESP32)["up"]

    def ifconfig(self):
        return world.addresses
