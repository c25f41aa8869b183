import time

import world

_ABSENT = {"rp2": 5, "esp32": 19}  # EIO, ENODEV
_RESET_DATE = {"rp2": 1609459200, "esp32": 946684800}


def reset_cause():
    return world.reset_cause


def soft_reset():
    raise SystemExit


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING, IRQ_RISING = 0, 1, 1, 4, 8

    def __init__(self, number, mode=None, pull=None, value=None):
        if number == "LED" and world.port != "rp2":
            raise ValueError("invalid pin")
        self.number, self.mode, self.level = number, mode, 1 if pull else value or 0
        self.history = []
        world.pins[number] = self

    def value(self, level=None):
        if level is None:
            return self.level
        self.level = int(level)
        self.history = self.history[-40:] + [self.level]
        return None

    def irq(self, handler, trigger):
        self.handler = handler


class SPI:
    def __init__(self, number, baudrate, *, sck, mosi, miso):
        if number is None or (world.port == "rp2" and number != sck.number >> 3 & 1):
            raise ValueError("bad SCK pin")
        self.mode = 0

    def _selected(self):
        wired = [number for bus, number in world.buses.wired if bus == "spi"]
        return [n for n in wired if n in world.pins and not world.pins[n].level]

    def init(self, *, polarity, phase):
        assert not self._selected(), "the mode changed with a chip selected"
        self.mode = 2 * polarity + phase

    def write_readinto(self, sent, received):
        (cs,) = self._selected()
        received[:] = sent
        world.buses.spi(cs, self.mode).transfer(received)


class I2C:
    def __init__(self, number, *, sda, scl, freq):
        if number is None or (world.port == "rp2" and number != sda.number >> 1 & 1):
            raise ValueError("bad SDA pin")
        self.scan = world.buses.scan

    def _call(self, method, address, data):
        try:
            method(address, data)
        except OSError:
            raise OSError(_ABSENT[world.port]) from None

    def writeto(self, address, data):
        self._call(world.buses.writeto, address, data)

    def readfrom_into(self, address, data):
        self._call(world.buses.readfrom_into, address, data)


class UART:
    """On a line of even parity, which is 0. A frame goes out only while pin 2 enables it."""

    def __init__(self, number, baudrate, *, parity, stop, tx, rx):
        self.parity, self.sending, self.received = parity, b"", b""

    def write(self, data):
        self.sending = data

    def flush(self):
        if self.parity == 0 and world.pins[2].level:
            world.buses.rs485().write(self.sending)

    def any(self):
        arrived = world.buses.rs485().read()
        self.received += arrived if arrived and not world.pins[2].level else b""
        return len(self.received)

    def read(self):
        data, self.received = self.received, b""
        return data or None


class RTC:
    def datetime(self, fields=None):
        if fields is None:
            now = time.gmtime((world.rtc or _RESET_DATE[world.port]) + world.now_ms() // 1000)
            return now[:3] + (now[6],) + now[3:6] + (0,)
        year, month, day, _, hour, minute, second, _ = fields
        days = (year - (month < 3)) * 1461 // 4 + (153 * ((month + 9) % 12) + 2) // 5 + day - 719484
        world.rtc = 86400 * days + 3600 * hour + 60 * minute + second - world.now_ms() // 1000
        world.changed()
        return None


class WDT:
    def __init__(self, *, timeout):
        if world.port == "rp2" and timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        self.timeout = timeout
        self.feed()

    def feed(self):
        world.watchdog = (self.timeout, world.now_ms())
        world.changed()


class Timer:
    def __init__(self, number, **settings):
        if (number == -1) != (world.port == "rp2"):
            raise ValueError("invalid Timer number")
        if settings:
            self.init(**settings)

    def init(self, *, period, callback, hard=False):
        if hard and world.port == "esp32":
            raise ValueError("hard Timers are not implemented")
        self.period, self.callback, self.hard = period, callback, hard
        world.start_timer(self)


class Counter:
    FALLING = 2

    def __init__(self, number, source, *, edge, filter_ns):
        assert world.port == "esp32" and filter_ns <= 12_800
        self.chip, self.count = world.buses.counter(source.number, 0), 0

    def value(self):
        self.count += self.chip.take()
        return self.count
