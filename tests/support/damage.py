"""Damages a SQLite file, as a worn memory card does."""

import random
import sqlite3
from contextlib import closing

PAGE = 4096


def damage(path, table="records", at=0.3, kind="noise", pages=2):
    """Overwrite leaf pages of a table or an index, at a share of the way through it."""
    with closing(sqlite3.connect(path)) as db:
        query = "SELECT pageno FROM dbstat WHERE name = ? AND pagetype = 'leaf' ORDER BY path"
        leaves = [number for (number,) in db.execute(query, (table,))]
    with open(path, "r+b") as file:
        for number in leaves[int(at * len(leaves)) :][:pages]:
            kept = PAGE // 2 if kind == "half" else 0
            file.seek((number - 1) * PAGE + kept)
            file.write(
                bytes(PAGE) if kind == "zeros" else random.Random(number).randbytes(PAGE - kept)
            )
