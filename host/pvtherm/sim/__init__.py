"""The simulator: a third board for the firmware, beside the Pico and the ESP32.

Most modules also run on MicroPython's unix port. Only `simulation`, `deployed`, `demo` and
`demo_rig`, which set the simulator up from the command line, need CPython.
"""
