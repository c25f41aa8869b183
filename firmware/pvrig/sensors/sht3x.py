"""Sensirion SHT3x: as the SHT4x, but for its command, its wait and its humidity scale."""

from pvrig.sensors.sht4x import Sht4x


class Sht3x(Sht4x):
    read_ms = 16  # 15 at most
    MEASURE = b"\x24\x00"  # high repeatability, no clock stretching
    HUMIDITY = (100, 0)
