import pytest

from pvtherm.sim.chips.chip import Chip


@pytest.mark.parametrize("board", ["pico_w", "esp32"])
@pytest.mark.parametrize(("at", "bits"), [(0, 9), (0, 1), (70, 5)])
def test_a_chip_that_holds_the_bus_is_clocked_free(hardware, board, at, bits):
    hardware.wire(board, wifi=None, mqtt={})
    hardware.loop.call_at(at, setattr, hardware.world, "i2c_bits_owed", bits)
    hardware.boot(185)
    readings = [(r["poa_global"], r["temp_air"]) for r in hardware.app.journal.records()]
    assert readings == 3 * [pytest.approx((800, 25), abs=1)]


class NeedsRepeatedStart(Chip):
    """A chip that forgets its command at a stop condition, as an SMBus chip does."""

    command = None

    def write(self, data):
        self.command = data[0]

    def read(self, count):
        return bytes([0xFF if self.command is None else self.command + 1] * count)

    def stop(self):
        self.command = None


def test_a_register_can_be_read_with_a_repeated_start(hardware):
    hardware.wire(wifi=None, mqtt={})
    buses = hardware.world.buses
    buses.wired["i2c", 0x5A] = NeedsRepeatedStart(buses.chips["temp_air"].probe)
    bus, with_stop, without = hardware.load().board.buses.i2c(), bytearray(1), bytearray(1)
    bus.writeto(0x5A, b"\7")
    bus.readfrom_into(0x5A, with_stop)
    bus.readfrom_mem_into(0x5A, 7, without)
    assert (with_stop, without) == (b"\xff", b"\x08")
