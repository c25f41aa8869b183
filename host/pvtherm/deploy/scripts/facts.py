# Runs on the board: gathers the facts that the host's doctor.py checks.
import asyncio
import binascii

TYPE_CHECKING = False
if TYPE_CHECKING:
    from helpers import firmware

# This script must also work with the firmware of release 0.1.
config, board, app = firmware().load()


def sensors() -> list[dict[str, object]]:
    """Read each sensor once."""

    async def sample() -> None:
        await app.sampler.wait(3000)  # for pulses to count
        for channel in app.sampler.channels:
            value, fault = await channel.read(), channel.fault
            found.append({"value": value, "fault": fault and (fault.reason, fault.hint)})

    found: list[dict[str, object]] = []
    asyncio.run(sample())
    return [dict(spec, **found[i]) for i, spec in enumerate(config["sensors"])]


def buses() -> tuple[list[int], dict[int, list[str]]]:
    """Return the I2C addresses, and the ROM ids on each 1-Wire pin."""
    roms = {}
    for spec in config["sensors"]:
        if "rom" in spec:
            devices = board.buses.onewire(spec["pin"]).scan()
            roms[spec["pin"]] = [binascii.hexlify(rom).decode() for rom in devices]
    return board.buses.i2c().scan() if config["i2c"] else [], roms


def clock() -> tuple[int | None, str | None]:
    """Return the time and the DS3231's state."""
    chip = app.timekeeper.chip
    try:
        state = chip and ("running" if chip.read() else "stopped")
    except OSError:
        state = "absent"
    return app.clock.now_ms() // 1000 if app.clock.is_set() else None, state


def wifi() -> tuple[str, int] | None:
    """Join Wi-Fi. Return the IP address and the signal in dBm."""
    if not config["wifi"]:
        return None
    board.network.suspect()  # release 0.1 would trust a link made with other settings
    try:
        asyncio.run(board.network.join())
    except OSError:
        if not config["wifi"].get("fallback"):
            raise
        asyncio.run(board.network.join())
    return board.network.wlan.ifconfig()[0], board.network.wlan.status("rssi")


def broker() -> str:
    """Test the broker. Call this last: it frees start-up code, as a running rig does."""
    address = f"{config['mqtt']['host']}:{config['mqtt']['port']}"
    if forget_the_start := getattr(firmware(), "forget_the_start", None):
        forget_the_start()
        globals().update(config=None, sensors=None, buses=None, clock=None, wifi=None)
    app.uplink.stop()
    asyncio.run(app.uplink.session())
    return address
