"""Defines, reads and checks the rig file."""

from pvtherm.rig.loading import load, read, read_table, reference
from pvtherm.rig.rig_file import Rig

__all__ = ["Rig", "load", "read", "read_table", "reference"]
