"""Whether a rig can always reconnect over TLS: python -m benchmarks.heap MICROPYTHON [DAYS]

MICROPYTHON is a 32-bit build of the unix port, whose objects are as large as a board's.
"""

import sys
import tempfile
from pathlib import Path

from support import ROOT, micropython
from support.certificates import make_certificates
from support.tight_heap import SPARE_ON_A_BOARD, TightHeap

_SUMMED = ("hours", "connections", "refused_memory", "out_of_memory", "restarts")


def summary(boots):
    figures = {name: sum(boot[name] for boot in boots) for name in _SUMMED}
    figures |= {name: min(boot[name] for boot in boots) for name in ("least_free", "least_block")}
    figures |= {name: boots[-1][name] for name in ("written", "backlog")}
    return ", ".join(f"{name} {figure:,.0f}" for name, figure in figures.items())


if __name__ == "__main__":
    days = float(sys.argv[2]) if sys.argv[2:] else 30
    with tempfile.TemporaryDirectory() as name:
        library = micropython.compile_tree(Path(name))
        largest = ROOT / "hardware" / "four_modules.toml"
        heap = TightHeap(
            library, largest, make_certificates(library), SPARE_ON_A_BOARD, sys.argv[1]
        )
        print("keeping no room for TLS:", summary([heap.run(6, guarded=False)]))
        boots = []
        for boot in heap.runs(24 * days):
            boots.append(boot)
            print("as it is, so far:", summary(boots))
