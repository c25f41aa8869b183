"""The pvtherm firmware. It runs unchanged on MicroPython and CPython."""

VERSION = "0.3.0"
