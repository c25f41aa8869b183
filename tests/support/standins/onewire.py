import world


def OneWire(pin):
    return world.buses.onewire(pin.number)
