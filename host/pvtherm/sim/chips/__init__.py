"""Simulated chips, as a driver sees them: registers, conversion times, noise and quantisation.

They are written from the datasheets and share no code with the drivers, so that a mistake on
either side makes a test fail.
"""
