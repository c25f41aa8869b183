"""From messages to rows; whether all is well; and telling the owner."""

from pvtherm.collector.collector import Collector
from pvtherm.collector.health import Health
from pvtherm.collector.status import CollectorStatus

__all__ = ["Collector", "Health", "CollectorStatus"]
