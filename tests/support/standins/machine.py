import time

import world

_ABSENT = {"rp2": 5, "esp32": 19}  # EIO, ENODEV
_TIMED_OUT = 110
_CAUSES = {
    "rp2": {"power_on": 1, "watchdog": 3, "reset": 3},  # machine.reset() fires the watchdog
    "esp32": {"power_on": 1, "reset": 2, "watchdog": 3},
}
PWRON_RESET, _ESP32_SOFT_RESET = 1, 5
_WATCHDOG_REASON = 0x40058008  # on an RP2040


class HardReset(BaseException):
    pass


def reset_cause():
    if world.port == "esp32" and world.kept.get("soft"):
        return _ESP32_SOFT_RESET
    return _CAUSES[world.port][world.kept["cause"]]


def unique_id():
    return b"\xe6\x61\x41\x04\x03\x2b\x5f\x2a"


def soft_reset():
    raise SystemExit


def reset():
    raise HardReset


def dht_readinto(pin, buffer):
    time.sleep_ms(273)
    world.buses.dht_readinto(pin.number, buffer)


class _Memory:
    def __getitem__(self, address):
        assert world.port == "rp2" and address == _WATCHDOG_REASON
        return {"power_on": 0, "watchdog": 1, "reset": 2}[world.kept["cause"]]


mem32 = _Memory()


class Pin:
    IN, OUT, OPEN_DRAIN, PULL_UP, IRQ_FALLING, IRQ_RISING = 0, 1, 2, 1, 4, 8

    def __init__(self, number, mode=None, pull=None, value=None):
        if (number == "LED" and world.port != "rp2") or number in world.missing_pins:
            raise ValueError("invalid pin")
        self.number, self.mode, self.level = number, mode, 1 if pull else value or 0
        self.history = []
        world.pins[number] = self
        if mode is not None and number in (I2C.sda, I2C.scl):
            I2C.has_its_pins = False

    def value(self, level=None):
        if level is None:
            if self.number == I2C.sda:
                return int(not world.i2c_bits_owed and (self.mode is None or self.level))
            return self.level
        if self.number == I2C.scl and self.mode == Pin.OPEN_DRAIN and level > self.level:
            world.i2c_bits_owed = max(world.i2c_bits_owed - 1, 0)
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
    """As on rp2, nothing here frees a bus that a chip is holding."""

    sda = scl = None
    has_its_pins = False

    def __init__(self, number, *, sda, scl, freq):
        if number is None or (world.port == "rp2" and number != sda.number >> 1 & 1):
            raise ValueError("bad SDA pin")
        I2C.sda, I2C.scl, I2C.has_its_pins = sda.number, scl.number, True

    def scan(self):
        return [] if world.i2c_bits_owed else world.buses.scan()

    def _call(self, method, address, data):
        if world.i2c_bits_owed or not I2C.has_its_pins:
            raise OSError(_TIMED_OUT)
        try:
            method(address, data)
        except OSError:
            raise OSError(_ABSENT[world.port]) from None

    def writeto(self, address, data):
        self._call(world.buses.writeto, address, data)

    def readfrom_into(self, address, data):
        self._call(world.buses.readfrom_into, address, data)

    def readfrom_mem_into(self, address, register, data):
        self._call(lambda a, d: world.buses.readfrom_mem_into(a, register, d), address, data)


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
            seconds, ms = divmod(world.rtc_ms(), 1000)
            now = time.gmtime(seconds)
            return now[:3] + (now[6],) + now[3:6] + (1000 * ms if world.port == "esp32" else 0,)
        year, month, day, _, hour, minute, second, _ = fields
        days = (year - (month < 3)) * 1461 // 4 + (153 * ((month + 9) % 12) + 2) // 5 + day - 719484
        unix = 86400 * days + 3600 * hour + 60 * minute + second
        world.kept["rtc_ms"] = 1000 * unix - world.now_ms()
        world.changed()
        return None


class WDT:
    def __init__(self, *, timeout):
        if world.port == "rp2" and timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        self.timeout = timeout
        self.feed()

    def feed(self):
        world.kept["watchdog"] = (self.timeout, world.now_ms())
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
