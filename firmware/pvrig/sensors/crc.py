"""The CRC that Modbus and 1-Wire use."""


def reflected_crc(data: bytes | bytearray, polynomial: int, crc: int) -> int:
    """Return the CRC of `data`, least significant bit first. `crc` is the initial value."""
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ polynomial if crc & 1 else crc >> 1
    return crc
