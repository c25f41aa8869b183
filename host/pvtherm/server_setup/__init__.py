"""Writes the files of a permanent server: Mosquitto with TLS, and a login for each rig."""
