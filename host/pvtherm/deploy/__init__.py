"""Builds the firmware image, works on a board over USB, and updates rigs over the air."""
