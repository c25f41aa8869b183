"""Fault detection for sensors and modules: the alert rules, and their scores."""
