"""One emulated Pico W with its sensors: python -m benchmarks.pico_w.emulator UF2 PORT RIG [FLASH]

RIG is a rig.json, FLASH is a littlefs image to start with, and the REPL is on that TCP port.
"""

import asyncio
import dataclasses
import json
import sys
import time
from pathlib import Path

from benchmarks.pico_w import confinement, wires
from pvtherm.sim.simulated_buses import SimulatedBuses
from support.bench import SetWeather

_FRAME_COUNT_AT, _WINDOW = 4, 4  # a byte of the radio's header; frames
WEATHER = {"poa_global": 800, "temp_air": 25, "wind_speed": 2, "temp_module": 48}
_FLASH_END = 2 * 1024 * 1024
_TICK_S = 0.004


class BoardTime:
    def __init__(self, mcu):
        self._clock = mcu.clock

    @property
    def ms(self):
        return int(self._clock.nanos / 1e6)


def attach_sensors(mcu, config):
    wired = SimulatedBuses(config, SetWeather(**WEATHER), BoardTime(mcu), seed=1).wired

    def on(bus):
        return {place: chip for (kind, place), chip in wired.items() if kind == bus}

    wires.Spi(mcu, config["spi"]["id"], on("spi"))
    wires.I2c(mcu, config["i2c"], on("i2c"))
    for uart in mcu.uart:
        uart.check_interrupts = lambda: None  # it would interrupt without end, so Modbus is mute
    for spec in config["sensors"]:
        if spec["driver"] == "pulse":
            wires.ReedSwitch(mcu, spec["pin"], hertz=WEATHER["wind_speed"] / spec["slope"])


def let_it_sleep(device):
    """rp2040py answers every USB poll at once, which keeps the board awake. A real host is silent.

    A sleeping board would then outrun the broker, so it is held to the wall clock.
    """
    usb, console, simulator = device.mcu.usb_ctrl, device.cdc, device.simulator
    answer, execute = usb.on_endpoint_read, simulator._execute_batch
    owed, due = [], 0.0

    def on_poll(endpoint, size):
        if endpoint == console._out_endpoint and not console.tx_fifo.item_count:
            owed[:] = [(endpoint, size)]
        else:
            answer(endpoint, size)

    def tick():
        nonlocal due
        if owed and console.tx_fifo.item_count:
            on_poll(*owed.pop())
        due = max(due, time.monotonic() - 5 * _TICK_S) + _TICK_S
        simulator.stopped = due > time.monotonic()  # which ends the batch of instructions
        alarm.schedule(1e9 * _TICK_S)

    def execute_when_due():
        if time.monotonic() < due:
            time.sleep(0.001)
        else:
            execute()
        simulator.stopped = False

    usb.on_endpoint_read, simulator._execute_batch = on_poll, execute_when_due
    alarm = device.mcu.clock.create_alarm(tick)
    alarm.schedule(1e6)


def keep_the_radio_s_credit_near():
    """The driver may send until its 8-bit count of frames reaches the credit that the radio gives.

    rp2040py also counts the frames that come in, so after 256 it laps the driver, which stalls.
    """
    from rp2040py.external.cyw43.bus import GSPIBus

    write = GSPIBus._write_wlan

    def write_within_a_window(bus, frame):
        bus._bus_data_credit = frame[_FRAME_COUNT_AT] + _WINDOW
        write(bus, frame)

    GSPIBus._write_wlan = write_within_a_window


async def main(uf2, port, rig, flash=None):
    confinement.pin_to_loopback()
    keep_the_radio_s_credit_near()
    from rp2040py.boards import BOARDS
    from rp2040py.cli.socket_repl import SocketInteractiveRepl
    from rp2040py.device.mp_device import MicroPythonDevice

    board = dataclasses.replace(BOARDS["pico_w"], image=Path(uf2).resolve(strict=True))
    device = MicroPythonDevice(board=board)
    if flash:
        content = Path(flash).read_bytes()
        device.mcu.flash[_FLASH_END - len(content) : _FLASH_END] = content
    attach_sensors(device.mcu, json.loads(Path(rig).read_text()))
    let_it_sleep(device)
    await device.astart(timeout=300)
    await SocketInteractiveRepl(device.cdc, device.simulator, sys.exit, port=int(port)).start()
    await device.simulator.wait_for(asyncio.Event(), None)  # raises if the emulator fails


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
