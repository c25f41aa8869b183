"""Runs a script on a stock MicroPython image, on an emulated Pico with no radio."""
