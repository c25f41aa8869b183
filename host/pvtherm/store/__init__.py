"""The database of records."""

from pvtherm.store.batch import Batch
from pvtherm.store.connection import Damaged, Unavailable
from pvtherm.store.record_rows import COLUMNS
from pvtherm.store.selection import Selection
from pvtherm.store.store import Store

__all__ = ["COLUMNS", "Batch", "Damaged", "Selection", "Store", "Unavailable"]
