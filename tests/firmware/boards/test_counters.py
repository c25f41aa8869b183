"""Pulse counting, on a reed switch that bounces for 1 ms as it closes and as it opens."""

import pytest
from pioemu import emulate

DAVIS = {"quantity": "wind_speed", "driver": "pulse", "preset": "davis_6410", "pin": 15}


def reed(seconds, hertz):
    since_close = seconds % (1 / hertz)
    closed_for = 0.3 / hertz
    bouncing = since_close < 0.001 or 0 <= since_close - closed_for < 0.001
    return int(seconds * 7000) % 2 if bouncing else int(since_close > closed_for)


def counter(hardware, board, **changes):
    hardware.wire(board, sensor=[DAVIS | changes])
    return hardware.load().board.buses.counter(15, (DAVIS | changes).get("debounce_ms", 2))


@pytest.mark.slow
@pytest.mark.parametrize("hertz", [5, 60])
def test_the_pio_program_counts_each_closure_once(hardware, hertz):
    clock = counter(hardware, "pico_w")._machine.freq
    from pvrig.boards.pio_counter import _debounced_count as program

    *_, (_, state) = emulate(
        program,
        stop_when=lambda _, state: state.clock >= clock,
        input_source=lambda cycle: reed(cycle / clock, hertz),
    )
    assert -state.x_register & 0xFFFFFFFF == hertz


def test_the_pio_count_survives_the_wrap_of_its_register(hardware):
    subject = counter(hardware, "pico_w")
    hardware.sleep(10)
    assert subject.take() == int(10 * 2 / 1.00584)


@pytest.mark.parametrize("hertz", [5, 60])
@pytest.mark.parametrize("late", [0, 0.0004])
def test_the_esp32_s_handler_counts_each_closure_once(hardware, hertz, late):
    subject, pin = counter(hardware, "esp32"), hardware.world.pins[15]
    hardware.sleep(700)  # long enough for the microsecond ticks to wrap
    for step in range(50_000):
        if reed(step / 50_000, hertz) != (reed((step - 1) / 50_000, hertz) if step else 1):
            hardware.loop.now, pin.level = (
                700 + step / 50_000 + late,
                reed(step / 50_000 + late, hertz),
            )
            pin.handler(pin)
    assert subject.take() == hertz


def test_the_esp32_counts_a_clean_signal_in_hardware(hardware):
    subject = counter(hardware, "esp32", debounce_ms=0)
    hardware.sleep(10)
    assert subject.take() == int(10 * 2 / 1.00584)
