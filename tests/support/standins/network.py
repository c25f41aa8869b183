import world

_IDLE, _JOINING, _UP, _NO_NETWORK, _BAD_PASSWORD = range(5)
_STATUS = {"rp2": (0, 1, 3, -2, -3), "esp32": (1000, 1001, 1010, 201, 202)}
_JOIN_MS = 600


def country(code):
    assert len(code) == 2


class WLAN:
    """One radio, whatever the number of objects. Once up, it says so until it is switched off."""

    IF_STA, PM_NONE = 0, 0x10
    on, state, power_saving, login, since = False, _IDLE, True, None, 0
    starts = 0

    def __init__(self, interface):
        pass

    def active(self, on=None):
        if on is not None and on != WLAN.on:
            WLAN.on, WLAN.state, WLAN.power_saving = on, _IDLE, True
            WLAN.starts += on
        return WLAN.on

    def config(self, *, pm):
        WLAN.power_saving = pm != WLAN.PM_NONE

    def connect(self, ssid, password):
        if not WLAN.on or WLAN.state != _IDLE:
            raise OSError("Wifi Internal Error")
        WLAN.state, WLAN.login, WLAN.since = _JOINING, (ssid, password), world.now_ms()

    def disconnect(self):
        if not WLAN.on:
            raise OSError("Wifi Not Started")
        WLAN.state = _IDLE

    def status(self, what=None):
        if what == "rssi":
            return -61
        if WLAN.state == _JOINING and world.now_ms() - WLAN.since >= _JOIN_MS:
            found = world.access_point and world.access_point[0] == WLAN.login[0]
            right = world.access_point == WLAN.login
            WLAN.state = _UP if right else _BAD_PASSWORD if found else _NO_NETWORK
        return _STATUS[world.port][WLAN.state]

    def isconnected(self):
        return self.status() == _STATUS[world.port][_UP]

    def ifconfig(self):
        return ("127.0.0.1",) * 4
