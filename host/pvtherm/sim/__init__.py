"""The simulator, a third board for the firmware.

All of it keeps to the MicroPython subset, so that the unix port can run it too.
"""
