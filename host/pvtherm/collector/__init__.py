"""Stores the rigs' messages, checks the health of rigs and server, and notifies the owner."""

from pvtherm.collector.collector import Collector
from pvtherm.collector.health import Health
from pvtherm.collector.status import CollectorStatus

__all__ = ["Collector", "Health", "CollectorStatus"]
