"""What the stand-in modules are wired to. They run on CPython and on the unix port.

They reproduce the ports' documented quirks, and raise where a real one would.
"""

port = "rp2"
buses = None  # pvtherm.sim.buses.SimulatedBuses
now_ms = None  # a function: the time since power-on
pins = {}
reset_cause = 1
rtc = None  # Unix seconds less now_ms() // 1000, once set
watchdog = None  # the timeout in ms, and when it was last fed
timers = []
access_point = None  # (ssid, password), or None when it is off


def changed():
    """Called when the clock or the watchdog changes, for whoever keeps them over a reset."""


def start_timer(timer):
    timers.append(timer)
