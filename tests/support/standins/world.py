"""What the stand-in modules are wired to. They run on CPython and on the unix port.

They follow MicroPython's source and the chips' documents, and raise where a real port would.
"""

import gc
import sys

port = "rp2"
buses = None  # pvtherm.sim.simulated_buses.SimulatedBuses
now_ms = None  # a function: the time since the last hard reset
pins = {}
missing_pins = ()  # those that this build of the port leaves out
timers = []
access_point = None  # (ssid, password), or None when it is off
security = "wpa2"  # the access point's: or "wpa3", or "enterprise"
addresses = ("127.0.0.1",) * 4  # from DHCP: ours, the mask, the gateway, the first DNS server
idf_blocks = (35_512, 15_036)  # on an ESP32, the free blocks outside Python's heap
psram = 4 << 20  # bytes, on an ESP32
signals = {b"first ": -61}  # the network's access points, with dBm. An ESP32 joins the first
i2c_bits_owed = 0  # a chip that was cut off in a read holds SDA low for this many clocks


def after_hard_reset(cause):
    """All that a soft reset keeps. The cause is "power_on", "watchdog" or "reset"."""
    radio = {"powered": False, "active": False, "state": "idle", "stalled": False, "login": None}
    return {
        "cause": cause,
        "rtc_ms": None,  # Unix ms less now_ms(), once set
        "watchdog": None,  # the timeout in ms, and when it was last fed
        "radio": radio,
    }


kept = after_hard_reset("power_on")


def changed():
    """Called when `kept` changes, for whoever keeps it over a reset."""


def start_timer(timer):
    timers.append(timer)


def rtc_ms():
    at_reset = {"rp2": 1609459200_000, "esp32": 946684800_000}[port]
    return (kept["rtc_ms"] or at_reset) + now_ms()


def forget_plain_firmware():
    """Unload what the simulator has imported of pvrig, or it would hide the image's modules."""
    for name in [name for name in sys.modules if name.split(".")[0] == "pvrig"]:
        del sys.modules[name]


def grow_the_table_of_names():
    """It grows in large steps. A board stays below the next, but the stand-ins' names do not."""
    n, step = 0, 0
    while step < 8000:
        before, n = gc.mem_alloc(), n + 1
        getattr(sys, f"n{n}", None)
        step = gc.mem_alloc() - before
